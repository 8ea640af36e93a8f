using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Says where a rule stands, for the entry that records its decision or finding.</summary>
internal static class RuleSources
{
    public static RuleQuery QueryFor(this CallContext context, RuleId rule) =>
        new(rule, context.AgentId, context.Caller.Server, context.Name.Length == 0 ? null : context.Name)
        {
            Kind = CallMethods.KindOf(context.Method) ?? CallKind.Tool,
        };

    public static RuleQuery QueryFor(this CallContext context, Decision decision) =>
        context.QueryFor(decision.RuleId) with { Line = decision.Line, ProjectFile = decision.ProjectFile };

    /// <summary>Null for a decision that no line of a policy makes, such as the refusal of a malformed message.</summary>
    public static RuleSource? SourceOf(this CallContext context, Decision decision)
    {
        if (decision.RuleId.Kind == RuleKind.None)
        {
            return null;
        }

        if (decision.RuleId.IsTeamRule)
        {
            var team = context.Policy.Team?.Policy;
            return InTeamPolicy(team?.Config, team?.Version, context.QueryFor(decision));
        }

        if (decision is { RuleId.Kind: RuleKind.ProjectConfig, ProjectFile: { } broken })
        {
            return new RuleSource(broken, Math.Max(1, decision.Line), "", Pattern: null);
        }

        // A team server's own Gate has no file, and where that server keeps its data is nothing for its users to see.
        var source = Of(RuleLocator.Find(context.Policy.Config, context.QueryFor(decision)));
        var isHosted = context.Caller.Entrance is Enforcement.Entrance or "gateway";
        return source is not null && isHosted ? source with { File = RuleSource.ServerSettings } : source;
    }

    public static RuleSource? SourceOf(this CallContext context, Flag flag)
    {
        var ofGuard = new Decision(Verdict.Allow, new RuleId(RuleKind.Guard, flag.Rule), "");
        return context.SourceOf(flag.Cause ?? ofGuard.InTeamPolicy(flag.TeamLine ?? flag.Observed.TeamLine));
    }

    public static void SetDecision(this EntryDraft draft, Decision decision, CallContext context)
    {
        draft.SetDecision(decision);
        draft.Fields.SetObject(EntryField.RuleSource, context.SourceOf(decision)?.ToFields());
    }

    /// <summary>Writes the findings into an entry, each with the line that gave it its action.</summary>
    public static void SetFindings(this EntryDraft draft, List<Flag> flags, CallContext context)
    {
        if (flags.Count > 0)
        {
            var findings = Flag.AsFindings(flags, context.ObserveOnly, context.SourceOf);
            draft.Fields.Set(EntryField.Findings, [.. findings.Select(finding => finding.ToFields())]);
        }
    }

    /// <summary>A kill switch stands on no line, and a rule's line is the decision's own where that has one.</summary>
    public static RuleSource InTeamPolicy(EstopplConfig? team, long? version, RuleQuery query)
    {
        var own = query with { Rule = query.Rule with { IsTeamRule = false }, ProjectFile = null };
        var place = team is null ? null : RuleLocator.Find(team, own);
        var line = query.Line > 0 ? query.Line : place?.Line ?? 0;
        var key = place?.Key ?? new RuleId(query.Rule.Kind).ToString();
        return new RuleSource(RuleSource.TeamPolicy, line, key, place?.Pattern) { TeamVersion = version };
    }

    public static RuleSource? Of(RulePlace? place) =>
        place is null ? null : new RuleSource(place.File, place.Line, place.Key, place.Pattern);
}
