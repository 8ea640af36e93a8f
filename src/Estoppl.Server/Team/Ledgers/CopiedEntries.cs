using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>One machine's entries for the ledger's evidence code, which is synchronous. Use it on an <see cref="OwnThread"/>.</summary>
internal sealed class CopiedEntries(Sql sql, Machine machine) : IStoredEntries
{
    private const int PageSize = 200;

    public CopiedLedger Ledger => new(machine.Name, this, machine.Keys(), machine.Covered, machine.LegacyKey)
    {
        Person = machine.Person,
        PayloadsErased = machine.PayloadsErased,
    };

    public IEnumerable<Entry> EntriesAfter(long position, bool payloads)
    {
        for (position = Math.Max(position, machine.Erased); position < machine.Size; position += PageSize)
        {
            foreach (var entry in Wait(EntryRows.BetweenAsync(sql, machine.Id, position + 1, position + PageSize, payloads)))
            {
                yield return entry;
            }
        }
    }

    public IEnumerable<Entry> EntriesAbout(string subject, bool payloads) => Wait(EntriesAboutAsync(subject, payloads));

    /// <param name="subject">A call's id, or a policy's hash.</param>
    public async Task<List<Entry>> EntriesAboutAsync(string subject, bool payloads)
    {
        if (await CallRow.FindAsync(sql, machine.Org, [subject]) is [var row] && row.Machine == machine.Id)
        {
            return [.. (await EntryRows.FindAsync(sql, row.EntryIds, payloads)).Values.OrderBy(entry => entry.Position)];
        }

        return await EntryRows.LabelledAsync(sql, machine.Id, EntryRows.PolicyLabel(subject));
    }

    public IEnumerable<Entry> Erasures() => Wait(EntryRows.LabelledAsync(sql, machine.Id, EntryKind.Erasure));

    public Digest Subtree(long last, int level) =>
        Wait(sql.FindAsync(
            "SELECT body, subtrees FROM entries WHERE id = $1",
            row => (Digest?)LedgerCopy.SubtreeOf(row.Bytes(0), row.Bytes(1), level),
            EntryRows.IdOf(machine.Id, last)))
        ?? Wait(ErasedTiles.BetweenAsync(sql, machine.Id, last, last)).FirstOrDefault()?.Subtree(last, level)
        ?? throw new LedgerException($"Entry {last} of {machine.Name} is missing from the server's database.", suggestsTampering: true);

    /// <summary>The positions of the first and the last entry in a range of time, or null when it has none.</summary>
    public (long First, long Last)? Bounds(ExportRange range)
    {
        var size = machine.IsLegacy ? machine.Size : machine.Covered?.Size ?? 0;
        var first = FindPosition("ASC");
        if (first == 0)
        {
            return null;
        }

        return (first, FindPosition("DESC"));

        long FindPosition(string order) => EntryRows.PositionOf(Wait(sql.NumberAsync(
            $"SELECT id FROM entries WHERE id BETWEEN $1 AND $2 AND at >= $3 AND at < $4 ORDER BY id {order} LIMIT 1",
            EntryRows.IdOf(machine.Id, machine.Erased + 1), EntryRows.IdOf(machine.Id, size),
            range.From ?? DateTimeOffset.MinValue, range.To ?? DateTimeOffset.MaxValue)));
    }

    private static T Wait<T>(Task<T> task) => task.GetAwaiter().GetResult();
}
