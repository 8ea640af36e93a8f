namespace Estoppl.Policy;

/// <summary>
/// Finds the line of a rule from its id and the call's names. It needs no arguments and no history, so it works the same while a call
/// is decided and later, from a recorded policy.
/// </summary>
public static class RuleLocator
{
    /// <summary>In the user's config or in a project's on top of it. Null for a rule that no config has, such as a kill switch.</summary>
    public static RulePlace? Find(EstopplConfig config, RuleQuery query) => Find(config.Layers, query);

    /// <param name="layers">Each file by itself, the user's first.</param>
    public static RulePlace? Find(IEnumerable<EstopplConfig> layers, RuleQuery query)
    {
        Hit? strictest = null;
        foreach (var layer in layers.Where(layer => query.ProjectFile is null || layer.Path == query.ProjectFile))
        {
            if (FindIn(layer, query) is not { } hit)
            {
                continue;
            }

            // A project's default changes nothing, so only what it sets can be the stricter.
            if (strictest is null || (hit.Strictness > strictest.Strictness && hit.Place.Line > 0))
            {
                strictest = hit with { Place = hit.Place with { File = layer.Path } };
            }
        }

        return strictest?.Place;
    }

    private static Hit? FindIn(EstopplConfig config, RuleQuery query)
    {
        var name = query.Rule.Detail ?? "";
        var settings = config.SettingsFor(query.Server, query.Tool);
        switch (query.Rule.Kind)
        {
            case RuleKind.Guard:
                return OfFinding(config, settings.Guards, name);
            case RuleKind.Disabled when !settings.IsEnabled:
                return new Hit(new RulePlace("", settings.EnabledLine, "enabled"));
            case RuleKind.Budget when config.Budgets.FirstOrDefault(budget => budget.Name == name) is { } budget:
                return new Hit(new RulePlace("", budget.Line, "budgets"));
            case RuleKind.Flow when config.Flows.FirstOrDefault(flow => flow.Name == name) is { } flow:
                return new Hit(new RulePlace("", flow.Line, "flows"));
            case RuleKind.Protection:
                return new Hit(new RulePlace("", config.Protection.Line, "protection.level"), (int)config.Protection.Level);
            case RuleKind.ReviewLimit:
                return new Hit(config.PlaceOf("review", "max_open_per_agent"));
        }

        var rules = config.RulesFor(query.AgentId, query.Server);
        if (rules.AllLayers.Select(layers => InRules(layers, query)).FirstOrDefault(place => place is not null) is not { } found)
        {
            return null;
        }

        return new Hit(found, query.Rule.Kind == RuleKind.RateLimit ? -rules.RateLimitFor(query.Name ?? "") : 0);
    }

    private static Hit? OfFinding(EstopplConfig config, GuardPlan plan, string rule)
    {
        var guard = GuardRules.GuardOf(rule);
        if (guard == "pins")
        {
            var isNew = rule == GuardRules.AddedTool && config.PlaceOf("pins", "on_new").Line > 0;
            var action = isNew ? config.Pins.OnNew : config.Pins.OnChange;
            return new Hit(config.PlaceOf("pins", isNew ? "on_new" : "on_change"), (int)action);
        }

        // A mask that cannot be carried out, or would be saved, comes from whichever guard redacts.
        if (guard == "redact")
        {
            guard = GuardNames.All.FirstOrDefault(each => plan[each] == GuardAction.Redact) ?? guard;
        }

        if (!GuardNames.All.Contains(guard))
        {
            return null;
        }

        var place = plan.SourceOf(guard) is { } value ? RulePlace.Of(value) : new RulePlace("", 0, $"guards.{guard}");
        return new Hit(place, (int)(plan.Waives(rule) ? GuardAction.Paused : plan[guard]));
    }

    private static RulePlace? InRules(RuleLayers layers, RuleQuery query)
    {
        var name = query.Name ?? "";
        var kind = (int)query.Kind;
        switch (query.Rule.Kind)
        {
            case RuleKind.BlockTools or RuleKind.BlockResources or RuleKind.BlockPrompts:
                return InLists(layers.Restricting(table => table.Block[kind]), query);
            case RuleKind.ReviewTools or RuleKind.ReviewResources or RuleKind.ReviewPrompts:
                return InLists(layers.Restricting(table => table.Review[kind]), query);
            case RuleKind.AllowTools or RuleKind.AllowResources or RuleKind.AllowPrompts:
                var lacking = layers.Permitting(table => table.Allow[kind]).FirstOrDefault(list => !list.Permits(name));
                return lacking?.Source is { } allowed ? RulePlace.Of(allowed) : null;
            case RuleKind.MaxAmount:
                return layers.PlaceOf("max_amount_usd", table => table.MaxAmount == layers.Lowest(each => each.MaxAmount));
            case RuleKind.ReviewAboveAmount:
                return layers.PlaceOf("human_review_above_usd", table => table.ReviewAbove == layers.Lowest(each => each.ReviewAbove));
            case RuleKind.Custom:
                return CustomRuleOf(layers, query) is { } rule ? RulePlace.Of(rule.Source, rule.PatternFor(name)) : null;
            case RuleKind.Role when layers.Role is { } role && role.Name == query.Rule.Detail:
                return role.PlaceRefusing(name);
            case RuleKind.RateLimit when layers.RateLimitFor(name) > 0:
                return layers.RatePlaceFor(name);
            case RuleKind.SelfProtection:
                return layers.PlaceOf("protect_estoppl", table => table.ProtectEstoppl is not null)
                    ?? new RulePlace("", 0, "rules.protect_estoppl");
            default:
                return null;
        }
    }

    internal static CustomRule? CustomRuleOf(RuleLayers layers, RuleQuery query)
    {
        var named = layers.CustomChains.SelectMany(chain => chain).Where(rule => rule.Id.Detail == query.Rule.Detail).ToList();
        return named.Find(rule => rule.Source.Line == query.Line)
            ?? named.Find(rule => rule.Covers(query.Kind, query.Name ?? ""))
            ?? named.FirstOrDefault();
    }

    private static RulePlace? InLists(NameList[] lists, RuleQuery query)
    {
        foreach (var list in lists)
        {
            if (list.ItemRestricting(query.Name ?? "") is { } item)
            {
                return RulePlace.Of(item, item.AsString());
            }
        }

        // A resource's recorded address may be masked or cut, so that no pattern fits it any more.
        return query.Kind == CallKind.Resource && lists is [{ Source: { } only }] ? RulePlace.Of(only) : null;
    }

    /// <param name="Strictness">Compares the same setting between files.</param>
    private sealed record Hit(RulePlace Place, int Strictness = 0);
}
