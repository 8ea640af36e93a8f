using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Judges one recorded call again, under any policy, with the Gate's own evaluation. Its rates, budgets, flows and provenance are
/// those of the moment when it was made: the calls before it are replayed once, each with the fate that it really had.
/// </summary>
internal sealed class Rehearsal
{
    private readonly LedgerReader reader;
    private readonly DateTimeOffset now;
    private readonly PolicyReplay history;

    public Rehearsal(LedgerReader reader, RecordedCall call, EstopplConfig config, DateTimeOffset now)
    {
        this.reader = reader;
        this.now = now;
        Recorded = call;
        var record = call.Record;
        Earlier = RecentCalls.Read(reader, now, record.Call.Position, record.Timestamp - PolicyReplay.LeadOf(config)).Calls;
        history = Replay(config, Earlier, record.Timestamp);
    }

    public RecordedCall Recorded { get; }

    /// <summary>The calls before it that can have counted, oldest first.</summary>
    public List<CallRecord> Earlier { get; }

    /// <summary>What the policy would enforce, or would if it did not only observe. Pins are left out.</summary>
    /// <param name="needsGap">A rule read a part of the arguments that the ledger does not have, so the decision may be wrong.</param>
    public Decision Judge(ActivePolicy policy, out bool needsGap)
    {
        var needs = Recorded.Call.Gaps?.Needs;
        var call = history.EvaluateUnder(policy, Recorded);
        var flags = RecordedFlags(call.Context);
        var decision = call.Decide(history.State, flags);
        var enforced = call.Enforce(history.State, flags);
        needsGap = Recorded.Call.Gaps?.Needs != needs;
        return enforced.Verdict > decision.Verdict ? enforced : decision;
    }

    /// <summary>Whether a standing answer lets the call through by now.</summary>
    public bool HasStandingAnswer(ActivePolicy policy)
    {
        var call = history.EvaluateUnder(policy, Recorded);
        call.Decide(history.State, RecordedFlags(call.Context));
        return call.Protection.Answers.Count > 0;
    }

    /// <summary>The limit under which the call fits a budget, both when it was made and if it is sent again now.</summary>
    public decimal LimitNeeded(ActivePolicy policy, Budget budget)
    {
        var latest = RecentCalls.Read(reader, now, since: now - (budget.Window ?? Limits.SessionWindow));
        var limits = history.EvaluateUnder(policy, Recorded).Limits;
        var needed = Math.Max(
            limits.TotalWithCall(history.State, budget),
            limits.TotalWithCall(Replay(policy.Config, latest.Calls, now).State, budget));

        // Where the replay does not reach back far enough, the budget is taken to be used up.
        return latest.IsAll && needed > budget.Limit ? needed : Math.Max(needed, budget.Limit + budget.CostOf(Recorded.Call).Cost);
    }

    private PolicyReplay Replay(EstopplConfig config, List<CallRecord> calls, DateTimeOffset until)
    {
        var replay = PolicyReplay.Over(reader, config);
        foreach (var call in calls.Where(call => call.AgentId == Recorded.Record.AgentId))
        {
            replay.Relive(call);
        }

        replay.AdvanceTo(until);
        return replay;
    }

    // The ledger's copy has masks in the place of secrets, and no definitions, so the record stands in for the guards.
    private List<Flag> RecordedFlags(CallContext context) =>
    [
        .. CallFinding.Of(Recorded.Record.Call)
            .Where(finding => GuardPlan.Knows(finding.Rule))
            .Select(finding => new Flag(finding.Rule, Severity.Medium, finding.Place, GuardAction.Log).Under(context.Settings.Guards))
            .Where(flag => flag.Action != GuardAction.Paused),
    ];
}
