using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>The rows for a batch of entries, made before the transaction that stores them.</summary>
internal sealed class NewEntries
{
    private readonly Array[] entryColumns;
    private readonly Array[] payloadColumns;

    public NewEntries(long machine, List<Entry> entries, byte[]?[] subtrees, RetentionSettings retention, DateTimeOffset now)
    {
        var rows = entries.ConvertAll(entry => RowOf(machine, entry, retention, now));
        entryColumns =
        [
            rows.Select(row => row.Id).ToArray(),
            rows.Select(row => row.Part).ToArray(),
            rows.Select(row => row.At).ToArray(),
            rows.Select(row => row.Label).ToArray(),
            subtrees,
            rows.Select(row => row.Entry.Body).ToArray(),
            rows.Select(row => row.Entry.Signature).ToArray(),
            rows.Select(row => row.Entry.Seal?.ToString()).ToArray(),
            rows.Select(row => row.PayloadPart == 0 ? row.Entry.Payload : null).ToArray(),
        ];

        var apart = rows.FindAll(row => row.PayloadPart != 0);
        payloadColumns =
        [
            apart.Select(row => row.Id).ToArray(),
            apart.Select(row => row.PayloadPart).ToArray(),
            apart.Select(row => row.Entry.Payload).ToArray(),
        ];
    }

    public async Task SaveAsync(Transaction sql)
    {
        await sql.InsertAsync("entries (id, part, at, label, subtrees, body, signature, seal, payload)", "", entryColumns);
        await sql.InsertAsync("payloads (id, part, payload)", "", payloadColumns);
    }

    private static Row RowOf(long machine, Entry entry, RetentionSettings retention, DateTimeOffset now)
    {
        var row = new Row(entry, EntryRows.IdOf(machine, entry.Position), Sql.Microseconds(entry.Timestamp), EntryRows.LabelOf(entry));
        if (row.Label is not null || !retention.IsOn)
        {
            return row;
        }

        var at = Math.Min(row.At, Sql.Microseconds(now));
        return row with
        {
            Part = retention.CallPart(at, now),
            PayloadPart = entry.Payload is [_, ..] ? retention.PayloadPart(at, now) : 0,
        };
    }

    private readonly record struct Row(Entry Entry, long Id, long At, string? Label, long Part = 0, long PayloadPart = 0);
}
