using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A config that is learned from the ledger, and then tried on the calls that it was learned from.</summary>
/// <param name="Ordinary">The replay of those calls under it.</param>
/// <param name="LeftOut">How many calls nothing was learned from, by cause.</param>
public sealed record PolicySuggestion(string Text, ReplaySummary Ordinary, IReadOnlyDictionary<string, long> LeftOut)
{
    public static PolicySuggestion From(LedgerReader reader, EstopplConfig config, CallFilter filter, Action<long, long>? progress = null)
    {
        var habits = new Habits(new RememberedPaths());
        var leftOut = new SortedDictionary<string, long>(StringComparer.Ordinal);
        var inForce = new DryRun(config);
        var suspect = new HashSet<string>();
        var last = 0L;
        foreach (var call in Calls())
        {
            var cause = WhyNotOrdinary(call, inForce);
            if (cause is not null || !habits.Add(call.Record.AgentId, call.Record.Server, call.Call, call.Record.Timestamp))
            {
                cause ??= "oddly named";
                leftOut[cause] = leftOut.GetValueOrDefault(cause) + 1;
                suspect.Add(call.Record.EventId);
            }

            last = call.Record.Call.Position;
        }

        // A link or an odd spelling can make a learned rule refuse a call that it was learned from. So the draft is replayed,
        // and drafted again without such rules until none is left.
        var tools = KnownTools.Read(reader);
        var observed = ObservedUses(reader, filter, suspect);
        var unfit = new HashSet<(string Server, string Rule)>();
        while (true)
        {
            var draft = new PolicyDraft(config, habits, tools, unfit);
            draft.Confine(observed);
            var summary = new ReplaySummary();
            var unfitBefore = unfit.Count;
            var replay = new PolicyReplay(ConfigFile.Parse(draft.ToString(), config.Path));
            foreach (var call in Calls().TakeWhile(call => call.Record.Call.Position <= last))
            {
                if (replay.Judge(call.Record) is { } replayed && WhyNotOrdinary(call, inForce) is null)
                {
                    summary.Add(replayed);
                    if (replayed.Now is { } now && draft.Learned.Contains((call.Record.Server, now.Rule)))
                    {
                        unfit.Add((call.Record.Server, now.Rule));
                    }
                }
            }

            if (unfit.Count == unfitBefore)
            {
                return new PolicySuggestion(draft.ToString(), summary, leftOut);
            }
        }

        IEnumerable<RecordedCall> Calls() =>
            new CallListing(reader, DateTimeOffset.UtcNow) { Progress = progress }.OldestFirst(filter, payloads: true)
                .Select(RecordedCall.Of).OfType<RecordedCall>();
    }

    /// <param name="suspect">The calls that nothing is learned from.</param>
    private static List<ObservedUse> ObservedUses(LedgerReader reader, CallFilter filter, HashSet<string> suspect) =>
    [
        .. SandboxEvents.NewestFirst(reader)
            .Where(seen => seen is { Status: SandboxEvent.Observed, Key: not null } && !suspect.Contains(seen.CallId ?? ""))
            .Where(seen => !(seen.Entry.Timestamp < filter.Since || seen.Entry.Timestamp > filter.Until))
            .Select(seen => new ObservedUse(seen.Server, seen.Key!, seen.Target))
            .Distinct(),
    ];

    private static string? WhyNotOrdinary(RecordedCall call, DryRun inForce)
    {
        var record = call.Record;
        if (record.Decision == PolicyDecision.Block || record.Call.Text(EntryField.ObservedDecision) == PolicyDecision.Block)
        {
            return "blocked";
        }

        if (call.RanAt is null)
        {
            return "not approved";
        }

        if (record.Findings.Any())
        {
            return "flagged";
        }

        // Where the arguments are not whole, only the name can be held against the rules in force.
        var context = inForce.ContextOf(call.Caller, call.Call);
        var isBlockedByName = !context.Settings.IsEnabled || context.Rules.RefusesByName(call.Call);
        var isBlockedByRules = call.Gap is null && RuleEvaluation.Local(context, call.Call, inForce.Paths).Verdict == Verdict.Block;
        return isBlockedByName || isBlockedByRules ? "blocked" : null;
    }
}
