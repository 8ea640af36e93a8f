using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A finding with the action that the config gives it. It never holds the text that was found.</summary>
/// <param name="Place">Such as <c>result.content[0].text:12-40</c>, in code points.</param>
/// <param name="Detail">Estoppl's own words, for a rule whose name does not say enough.</param>
internal sealed record Flag(string Rule, Severity Severity, string Place, GuardAction Action, string? Detail = null)
{
    private const int MaxRecorded = 32;

    /// <summary>Where the team's policy sets the action; null when it is the machine's own.</summary>
    public int? TeamLine { get; init; }

    /// <summary>The action and its team's line, counting a policy that only observes beside an enforced one.</summary>
    public (GuardAction Action, int? TeamLine) Observed { get; init; }

    /// <summary>For a budget or a flow that only logs: the objection that it would otherwise have made.</summary>
    public Decision? Cause { get; init; }

    /// <summary>The same finding with the actions of this plan.</summary>
    public Flag Under(GuardPlan plan)
    {
        var action = plan.ActionFor(Rule);
        var observed = plan.ObservedActionFor(Rule);
        return this with
        {
            Action = action,
            TeamLine = plan.TeamLineFor(Rule, action),
            Observed = (observed, plan.TeamLineFor(Rule, observed)),
        };
    }

    /// <summary>What the flags would decide if no policy only observed.</summary>
    public static Decision DecideObserved(List<Flag> flags, string subject)
    {
        var softened = flags.FindAll(flag => flag.Observed.Action > flag.Action);
        return Decide(softened.ConvertAll(flag => flag with { Action = flag.Observed.Action, TeamLine = flag.Observed.TeamLine }), subject);
    }

    /// <summary>The first of the strictest flags names the decision.</summary>
    /// <param name="subject">What was inspected, such as "The result".</param>
    public static Decision Decide(IReadOnlyCollection<Flag> flags, string subject)
    {
        if (flags.Count == 0 || flags.MaxBy(flag => flag.Action) is not { Action: >= GuardAction.Review } flag)
        {
            return Decision.Allowed;
        }

        var why = $"{subject} was flagged by {flag.Rule}, in {flag.Place}{(flag.Detail is null ? "" : $": {flag.Detail}")}.";
        return new Decision(flag.Action.Verdict(), new RuleId(RuleKind.Guard, flag.Rule), why).InTeamPolicy(flag.TeamLine);
    }

    /// <param name="observeOnly">The actions were not taken, and the record says so.</param>
    /// <param name="sourceOf">Says where a flag's action is set, for an entry.</param>
    public static IEnumerable<CallFinding> AsFindings(
        IEnumerable<Flag> flags, bool observeOnly, Func<Flag, RuleSource?>? sourceOf = null) =>
        flags.OrderByDescending(flag => (flag.Action, flag.Severity)).Take(MaxRecorded).Select(flag => new CallFinding(
            GuardRules.GuardOf(flag.Rule),
            flag.Rule,
            flag.Severity.Name(),
            flag.Place,
            flag.RecordedAction(observeOnly),
            flag.Detail ?? "")
        {
            Source = sourceOf?.Invoke(flag),
        });

    private string RecordedAction(bool observeOnly)
    {
        if (Action <= GuardAction.Log)
        {
            return Observed.Action > GuardAction.Log ? "would_" + Observed.Action.Name() : Action.Name();
        }

        return observeOnly ? "would_" + Action.Name() : Action.Name();
    }
}
