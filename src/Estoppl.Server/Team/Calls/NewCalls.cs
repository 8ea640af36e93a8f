using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>What a batch means for the index. Most calls begin and end in it, and those are worked out before the transaction.</summary>
internal sealed class NewCalls
{
    private readonly Machine machine;
    private readonly CallChanges changes;
    private readonly HashSet<string> begun = [];
    private readonly ILookup<string, Entry> later;

    public NewCalls(Machine machine, List<Entry> entries, RetentionSettings retention, DateTimeOffset now)
    {
        this.machine = machine;
        changes = new CallChanges(machine.Org, now) { Retention = retention };
        later = entries.Where(entry => entry.Kind != EntryKind.Call).ToLookup(entry => entry.Text(EntryField.CallId) ?? "");
        foreach (var call in entries.Where(entry => entry.Kind == EntryKind.Call))
        {
            var id = call.EventId;
            if (begun.Add(id))
            {
                var at = Math.Clamp(Sql.Microseconds(call.Timestamp), 0, Sql.Microseconds(now));
                changes.Put(
                    new CallRow(EntryRows.IdOf(machine.Id, call.Position), id, at, Profile: 0, Latency: -1, Later: ""),
                    new CallRecord(call, [.. later[id].Where(entry => entry.Position > call.Position)]));
            }
        }
    }

    public async Task SaveAsync(Transaction sql)
    {
        var known = await CallRow.FindAsync(sql, machine.Org, [.. begun.Union(later.Select(group => group.Key))]);

        // A ledger that was migrated or recovered sends its calls again. They count once, and stay with the first copy.
        foreach (var row in known)
        {
            changes.Forget(row.EventId);
        }

        var continued = known.FindAll(row => row.Machine == machine.Id && IsKept(row) && later.Contains(row.EventId));
        foreach (var (row, call) in await CallRow.LoadAsync(sql, continued, payloads: false))
        {
            changes.Put(row, new CallRecord(call.Call, [.. call.Later, .. later[row.EventId]]));
        }

        await changes.SaveAsync(sql);
    }

    // An erased call keeps its line for the moment until its partition is dropped.
    private bool IsKept(CallRow row) => EntryRows.PositionOf(row.Entry) > machine.Erased;
}
