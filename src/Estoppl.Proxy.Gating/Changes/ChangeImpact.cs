using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What a change of the config would have done to the newest recorded calls.</summary>
/// <param name="Summary">The calls that it decides differently than the config before it does.</param>
/// <param name="Unflagged">The calls that it decides alike, and in which a finding would no longer be raised or acted on as it was.</param>
/// <param name="Since">The time of the oldest call that was replayed; null without any.</param>
/// <param name="IsAll">The ledger has no older call.</param>
public sealed record ChangeImpact(ReplaySummary Summary, long Unflagged, DateTimeOffset? Since, bool IsAll)
{
    /// <param name="before">Null for a config that cannot be used. The recorded decisions then stand in.</param>
    public static ChangeImpact Of(LedgerReader reader, EstopplConfig? before, EstopplConfig after, DateTimeOffset now) =>
        Of(reader, before, after, now, concerns: _ => true);

    /// <param name="concerns">Whether the change can apply to a call at all.</param>
    internal static ChangeImpact Of(
        LedgerReader reader, EstopplConfig? before, EstopplConfig after, DateTimeOffset now, Func<CallRecord, bool> concerns)
    {
        var recent = RecentCalls.Read(reader, now);
        var old = before is null ? null : PolicyReplay.Over(reader, before);
        var edited = PolicyReplay.Over(reader, after);
        var summary = new ReplaySummary();
        var unflagged = 0;
        foreach (var call in recent.Calls.Where(concerns))
        {
            var was = old?.Judge(call)?.Now;
            var replayed = edited.Judge(call);
            if (replayed is not null)
            {
                replayed = replayed with { Was = was?.Verdict ?? replayed.Was };
                summary.Add(replayed);
            }

            if (replayed is not { IsChanged: true } && before is not null && LosesFinding(call, before, after))
            {
                unflagged++;
            }
        }

        return new ChangeImpact(summary, unflagged, recent.Calls.FirstOrDefault()?.Timestamp, recent.IsAll);
    }

    private static bool LosesFinding(CallRecord call, EstopplConfig before, EstopplConfig after)
    {
        var tool = call.Method is McpMethod.CallTool or McpMethod.ListTools ? call.Tool : null;
        return CallFinding.Of(call).Any(finding =>
            after.SettingsFor(call.Server, tool).Guards.ActionFor(finding.Rule)
            < before.SettingsFor(call.Server, tool).Guards.ActionFor(finding.Rule));
    }
}
