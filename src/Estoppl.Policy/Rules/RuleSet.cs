namespace Estoppl.Policy;

/// <summary>The rules for one agent on one server. It keeps no state between calls and is safe to share between threads.</summary>
public sealed class RuleSet
{
    private readonly RuleLayers layers;
    private readonly RuleLayers[] otherCase;
    private readonly ProjectRules[] projects;
    private readonly RuleSet[] otherCaseRules;
    private readonly RuleSet[] restrictions;
    private readonly ListRules[] lists;
    private readonly CustomRule[][] chains;
    private readonly AmountRules amounts;
    private readonly Exemptions exemptions;
    private readonly SelfProtection? protection;
    private readonly RedactedNames redacted;

    /// <param name="otherCase">The rules of tables that name the agent or the server in another letter case. They only restrict.</param>
    /// <param name="projects">The rules of a project's config files. They only restrict too.</param>
    internal RuleSet(
        RuleLayers layers,
        SelfProtection? protection,
        RuleLayers[] otherCase,
        IEnumerable<string>? alsoRedacted = null,
        ProjectRules[]? projects = null)
    {
        this.layers = layers;
        this.otherCase = otherCase;
        RedactFields = [.. layers.RedactFields.Union(otherCase.SelectMany(other => other.RedactFields)).Union(alsoRedacted ?? [])];
        redacted = new RedactedNames(RedactFields);
        lists = [new(CallKind.Tool, layers, redacted), new(CallKind.Resource, layers, redacted), new(CallKind.Prompt, layers, redacted)];
        chains = layers.CustomChains;
        exemptions = new Exemptions(layers.Exemptions);
        amounts = new AmountRules(layers, redacted);
        this.protection = layers.Switch(table => table.ProtectEstoppl) == false ? null : protection;
        var others = Array.ConvertAll(otherCase, other => new RuleSet(other, protection, [], RedactFields));
        ObserveOnly = layers.Switch(table => table.ObserveOnly) == true && others.All(other => other.ObserveOnly);

        // A table in observe mode must not be enforced just because a name was spelt in another letter case.
        otherCaseRules = Array.FindAll(others, other => other.ObserveOnly == ObserveOnly);
        FailOpen = layers.Switch(table => table.FailOpen) == true && otherCaseRules.All(other => other.FailOpen);
        this.projects = Array.ConvertAll(projects ?? [], project => project with { Rules = project.Rules.Under(this) });
        restrictions = [.. otherCaseRules, .. this.projects.SelectMany(project => project.Rules.restrictions.Prepend(project.Rules))];
        HidesTools = !ObserveOnly
            && (layers.Switch(table => table.HideBlockedTools) == true || restrictions.Any(other => other.HidesTools));
    }

    /// <summary>Decisions are to be recorded but not enforced. <see cref="Decide"/> answers the same either way.</summary>
    public bool ObserveOnly { get; }

    /// <summary>A call that needs review is to be forwarded when nobody can be asked.</summary>
    public bool FailOpen { get; }

    /// <summary>Whether <see cref="Hides"/> can be true for any tool.</summary>
    public bool HidesTools { get; }

    public IReadOnlyList<string> RedactFields { get; }

    /// <summary>Null when the config defines no roles.</summary>
    public Role? Role => layers.Role;

    /// <summary>The tables of this file that apply: those that name the agent and the server exactly come first.</summary>
    internal IEnumerable<RuleLayers> AllLayers => otherCase.Prepend(layers);

    /// <summary>The same rules, which also keep another policy's redacted fields out of their texts.</summary>
    public RuleSet Redacting(IEnumerable<string> fields) => new(layers, protection, otherCase, RedactFields.Union(fields), projects);

    /// <summary>The roles that a project's config gives the agent. They bind it beside <see cref="Role"/>.</summary>
    public IEnumerable<Role> ProjectRoles => projects.Select(project => project.Rules.Role).OfType<Role>();

    /// <summary>Calls a minute; 0 is unlimited.</summary>
    public int RateLimitFor(string tool) => LayersLimiting(tool).RateLimitFor(tool);

    /// <summary>Whether to leave the tool out of <c>tools/list</c>: hiding is on, and it is blocked whatever its arguments.</summary>
    public bool Hides(string tool) =>
        HidesTools && (AlwaysBlocks(tool) || restrictions.Any(other => other.AlwaysBlocks(tool)));

    /// <summary>The strictest outcome of all rules. Among equally strict ones, the first names the decision.</summary>
    public Decision Decide(Call call, IPathResolver paths)
    {
        var decision = DecideByOwnRules(call, paths);
        foreach (var other in otherCaseRules)
        {
            decision = IfStricter(other.Decide(call, paths), decision);
        }

        foreach (var project in projects)
        {
            decision = IfStricter(project.Decide(call, paths), decision);
        }

        return decision;
    }

    /// <summary>
    /// For a call that <see cref="Decide"/> holds: each hold, and whatever a custom rule behind one would say if that did not match.
    /// </summary>
    public List<Decision> Objections(Call call, IPathResolver paths)
    {
        List<Decision> objections = [];
        foreach (var rules in restrictions.Prepend(this))
        {
            using var fields = new CallFields(call, paths);
            foreach (var chain in rules.chains)
            {
                var matches = chain.Select(rule => rules.Match(rule, call, fields)).OfType<Decision>();
                objections.AddRange(matches.TakeWhile(match => match.Verdict != Verdict.Allow));
            }

            if (rules.HoldByList(call, fields) is { } hold)
            {
                objections.Add(hold);
            }
        }

        return objections;
    }

    /// <summary>Whether the config or a project's has any exemption for this server.</summary>
    public bool HasExemptions => !exemptions.IsEmpty || Array.Exists(projects, project => project.Rules.HasExemptions);

    /// <summary>For an objection from outside these rules, such as a flow's: whether its own file exempts the call from it.</summary>
    public bool Exempts(Decision objection, Call call, IPathResolver paths)
    {
        var owner = objection.ProjectFile is { } file ? Array.Find(projects, project => project.File == file)?.Rules : this;
        if (owner is null || !owner.exemptions.Concern(objection.RuleId, call.Kind, call.Name))
        {
            return false;
        }

        using var fields = new CallFields(call, paths);
        return owner.exemptions.Filter(objection, call, fields) is null;
    }

    internal RuleSet With(ProjectRules project) =>
        new(layers, protection, otherCase, RedactFields.Union(project.Rules.RedactFields), [.. projects, project]);

    private static Decision IfStricter(Decision restricted, Decision decision) =>
        restricted.Verdict > decision.Verdict ? restricted : decision;

    // A project's rules quote no field that the user redacts, and guard their own file unless the user has turned that off.
    private RuleSet Under(RuleSet user) => new(layers, user.protection is null ? null : protection, otherCase, user.RedactFields);

    private Decision DecideByOwnRules(Call call, IPathResolver paths)
    {
        var list = lists[(int)call.Kind];
        using var fields = new CallFields(call, paths);
        var refusal = exemptions.Filter(list.RefuseBlocked(call.Name), call, fields)
            ?? exemptions.Filter(list.RefuseUnlisted(call.Name), call, fields)
            ?? exemptions.Filter(Role?.Refuse(call), call, fields)
            ?? protection?.Refuse(call, paths);
        if (refusal is not null)
        {
            return refusal;
        }

        var isTool = call.Kind == CallKind.Tool;
        if (isTool && exemptions.Filter(amounts.Refuse(fields), call, fields) is { } overCap)
        {
            return overCap;
        }

        var decision = Decision.Allowed;
        foreach (var chain in chains)
        {
            decision = decision.OrStricter(FirstMatch(chain, call, fields));
        }

        return decision.OrStricter(HoldByList(call, fields));
    }

    private Decision? HoldByList(Call call, CallFields fields)
    {
        var hold = lists[(int)call.Kind].Hold(call.Name);
        if (call.Kind == CallKind.Tool && hold is not null)
        {
            hold = amounts.Narrow(hold, fields);
        }

        return exemptions.Filter(hold, call, fields);
    }

    /// <summary>Whether some rule looks at the address of a resource.</summary>
    public bool ListsResources =>
        !lists[(int)CallKind.Resource].IsEmpty || chains.Any(chain => chain.Any(rule => rule.Kind == CallKind.Resource))
        || restrictions.Any(other => other.ListsResources);

    /// <summary>Whether a list blocks the call, whatever its arguments.</summary>
    public bool RefusesByName(Call call) =>
        AlwaysBlockedByList(call.Kind, call.Name) || restrictions.Any(other => other.RefusesByName(call));

    /// <summary>Where the config sets the limit of <see cref="RateLimitFor"/>.</summary>
    public int RateLineFor(string tool) => LayersLimiting(tool).RateLineFor(tool);

    /// <summary>What each rule that concerns the call makes of it, also where <see cref="Decide"/> would have stopped sooner.</summary>
    public List<TraceStep> Trace(Call call, IPathResolver paths)
    {
        using var fields = new CallFields(call, paths);
        var list = lists[(int)call.Kind];
        var isTool = call.Kind == CallKind.Tool;
        Decision?[] refusals =
        [
            list.RefuseBlocked(call.Name), list.RefuseUnlisted(call.Name), protection?.Refuse(call, paths),
            isTool ? amounts.Refuse(fields) : null,
        ];
        var steps = refusals.OfType<Decision>().Select(refusal => exemptions.Trace(refusal, call, fields)).ToList();
        steps.AddRange(list.TraceAllowLists(call.Name));
        foreach (var chain in chains)
        {
            steps.AddRange(TraceChain(chain, call, fields));
        }

        if (list.Hold(call.Name) is { } hold)
        {
            var held = isTool ? amounts.Narrow(hold, fields) : hold;
            steps.Add(held is null
                ? TraceStep.Undecided(hold.Line, hold.RuleId, "Lifted: the amount is within human_review_above_usd.")
                : exemptions.Trace(held, call, fields));
        }

        return steps;
    }

    private IEnumerable<TraceStep> TraceChain(CustomRule[] chain, Call call, CallFields fields)
    {
        var hasMatched = false;
        foreach (var rule in chain.Where(rule => rule.Covers(call.Kind, call.Name)))
        {
            if (hasMatched)
            {
                yield return TraceStep.Undecided(rule.Source.Line, rule.Id, "Not reached: an earlier rule matched.");
            }
            else if (rule.Decide(fields, redacted) is { } decision)
            {
                var step = exemptions.Trace(decision, call, fields);
                hasMatched = step.Verdict is not null;
                yield return step;
            }
            else
            {
                var note = $"No match: it asks whether {rule.DescribeCondition(redacted)}.";
                yield return TraceStep.Undecided(rule.Source.Line, rule.Id, note);
            }
        }
    }

    private RuleLayers LayersLimiting(string tool)
    {
        var tightest = layers;
        foreach (var other in restrictions)
        {
            var limit = other.layers.RateLimitFor(tool);
            var lowest = tightest.RateLimitFor(tool);
            if (limit > 0 && (lowest == 0 || limit < lowest))
            {
                tightest = other.layers;
            }
        }

        return tightest;
    }

    private bool AlwaysBlocks(string tool) => AlwaysBlockedByList(CallKind.Tool, tool) || AlwaysBlockedByCustomRule(tool);

    private bool AlwaysBlockedByList(CallKind kind, string name)
    {
        Decision?[] refusals = [lists[(int)kind].RefuseBlocked(name), lists[(int)kind].RefuseUnlisted(name)];
        return Array.Exists(refusals, refusal => refusal is not null && !exemptions.Concern(refusal.RuleId, kind, name));
    }

    private bool AlwaysBlockedByCustomRule(string tool) =>
        chains.Any(chain => chain
            .Where(rule => rule.Covers(CallKind.Tool, tool))
            .TakeWhile(rule => rule.Action == Verdict.Block)
            .Any(rule => rule.IsUnconditional && !exemptions.Concern(rule.Id, CallKind.Tool, tool)));

    private Decision? FirstMatch(CustomRule[] chain, Call call, CallFields fields)
    {
        foreach (var rule in chain)
        {
            if (Match(rule, call, fields) is { } decision)
            {
                return decision;
            }
        }

        return null;
    }

    private Decision? Match(CustomRule rule, Call call, CallFields fields) =>
        rule.Covers(call.Kind, call.Name) ? exemptions.Filter(rule.Decide(fields, redacted), call, fields) : null;
}
