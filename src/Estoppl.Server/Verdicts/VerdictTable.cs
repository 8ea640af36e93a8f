using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>Keeps the <c>verdicts</c> table in step with a Gate's ledger. The table only counts; the record is the signed entry.</summary>
internal static class VerdictTable
{
    /// <summary>Counts the verdicts in a batch, and its confirmations, whose calls are stored already or come with it.</summary>
    public static async Task AddAsync(TeamHost host, Transaction sql, Machine machine, List<Entry> batch)
    {
        var calls = batch.FindAll(entry => entry.Kind == EntryKind.Call && entry.Text(EntryField.Entrance) == Enforcement.Entrance);
        await sql.InsertAsync(
            "verdicts (entry, org, at)",
            "ON CONFLICT DO NOTHING",
            calls.Select(call => EntryRows.IdOf(machine.Id, call.Position)).ToArray(),
            calls.Select(_ => machine.Org).ToArray(),
            calls.Select(call => Sql.Microseconds(call.Timestamp)).ToArray());

        foreach (var confirmation in batch.Where(entry => entry.Kind == EntryKind.Confirmation))
        {
            var id = confirmation.Text(EntryField.CallId)!;
            var status = confirmation.Text(EntryField.Status);
            var entry = calls.Find(call => call.EventId == id) is { } inBatch
                ? EntryRows.IdOf(machine.Id, inBatch.Position)
                : (await CallRow.FindAsync(sql, machine.Org, [id])).FirstOrDefault()?.Entry ?? 0;
            await sql.ExecuteAsync(
                "UPDATE verdicts SET enforcement = $2 WHERE entry = $1 AND enforcement <> 'contradicted'", entry, status);
            if (status == Enforcement.Contradicted)
            {
                var alert = new Alert("verdict.contradicted", id, $"The call {id} was run against its verdict.");
                await host.Alerts.RaiseAsync(sql, machine.Org, alert);
            }
        }
    }
}
