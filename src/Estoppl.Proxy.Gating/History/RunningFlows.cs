using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>How far one agent has come in one flow.</summary>
/// <param name="Marks">The earlier calls that count now, oldest first.</param>
/// <param name="IsArmed">Every earlier step has happened, so the flow's call is restricted.</param>
public sealed record RunningFlow(string AgentId, Flow Flow, IReadOnlyList<FlowMark> Marks, bool IsArmed);

/// <summary>A person's view of the flows, and their way to end them.</summary>
public static class RunningFlows
{
    public static List<RunningFlow> List(LedgerReader reader, EstopplConfig config, DateTimeOffset now)
    {
        var rows = reader.State.StartingWith(FlowMemory.Prefix).ToDictionary();
        var running = new List<RunningFlow>();
        foreach (var agent in rows.Keys.Select(FlowMemory.AgentOf).Distinct())
        {
            foreach (var flow in config.Flows)
            {
                var steps = flow.After.Select(source => MarksOf(agent, flow, source)).ToList();
                if (steps.Exists(marks => marks.Count > 0))
                {
                    var all = steps.SelectMany(marks => marks).DistinctBy(mark => mark.CallId).OrderBy(mark => mark.At);
                    running.Add(new RunningFlow(agent, flow, [.. all], IsArmed: steps.TrueForAll(marks => marks.Count > 0)));
                }
            }
        }

        return running;

        List<FlowMark> MarksOf(string agent, Flow flow, FlowSource source) =>
        [
            .. rows.Where(row => FlowMemory.IsRowOf(row.Key, agent, source))
                .SelectMany(row => FlowMark.ParseAll(row.Value))
                .Where(mark => now - mark.At < flow.Within),
        ];
    }

    /// <summary>
    /// Forgets the earlier calls of one agent or of all, and signs that. Returns how many there were. The team's flows keep theirs.
    /// </summary>
    public static int Clear(LedgerWriter writer, string? agentId, string reviewer, string? reason, string channel)
    {
        var calls = 0;
        writer.Write(transaction =>
        {
            var rows = transaction.State.StartingWith(
                agentId is null ? FlowMemory.Prefix : LedgerState.NameFor(FlowMemory.Prefix, agentId));
            rows = [.. rows.Where(row => !FlowMemory.IsTeams(row.Name))];
            calls = rows.SelectMany(row => FlowMark.ParseAll(row.Value)).DistinctBy(mark => mark.CallId).Count();
            foreach (var (name, value) in rows)
            {
                FlowMemory.Forget(new LedgerState(transaction), name, value);
            }

            if (rows.Count > 0)
            {
                var draft = new EntryDraft(EntryKind.FlowsCleared);
                draft.Fields.Set(EntryField.AgentId, agentId).Set(EntryField.Reviewer, reviewer).Set(EntryField.Reason, reason)
                    .Set(EntryField.Channel, channel);
                transaction.Append(draft);
            }
        });
        return calls;
    }
}
