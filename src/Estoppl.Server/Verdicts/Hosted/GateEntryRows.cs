using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>
/// The entries of a hosted ledger for one transaction. They are its machine's rows of <c>entries</c>. New ones wait here until the
/// Gate's work is done, and are then stored like a workstation's batch.
/// </summary>
internal sealed class GateEntryRows(BlockingSql sql, Machine machine) : IEntryRows
{
    private readonly List<(Entry Entry, string Subject)> appended = [];

    public List<Entry> Appended => appended.ConvertAll(row => row.Entry);

    /// <summary>Indexes the entries that are sought by their kind. Those that belong to a call are found through the call.</summary>
    public static Task IndexAsync(Transaction sql, Machine machine, IEnumerable<Entry> entries)
    {
        var rare = entries.Where(entry => entry.Kind != EntryKind.Call && entry.Text(EntryField.CallId) is null).ToList();
        return sql.InsertAsync(
            "gate_entries (entry, kind)",
            "ON CONFLICT DO NOTHING",
            rare.Select(entry => EntryRows.IdOf(machine.Id, entry.Position)).ToArray(),
            rare.Select(entry => entry.Kind).ToArray());
    }

    public void Insert(Entry entry, string kind, string subject, byte[] subtrees) => appended.Add((entry, subject));

    public IEnumerable<Entry> EntriesAbout(string subject, bool payloads) =>
    [
        .. sql.Run(blocking => new CopiedEntries(blocking, machine).EntriesAboutAsync(subject, payloads)),
        .. appended.Where(row => row.Subject == subject).Select(row => row.Entry),
    ];

    public IEnumerable<Entry> NewestOfKind(string kind)
    {
        foreach (var entry in Appended.Where(entry => entry.Kind == kind).Reverse())
        {
            yield return entry;
        }

        // Most callers want only the first, so each is read when it is asked for.
        foreach (var id in IdsOf(kind, after: 0).OrderDescending())
        {
            foreach (var entry in Load([id], payloads: true))
            {
                yield return entry;
            }
        }
    }

    public IEnumerable<Entry> OfKindAfter(string kind, long position) =>
    [
        .. Load([.. IdsOf(kind, position)], payloads: false),
        .. Appended.Where(entry => entry.Kind == kind && entry.Position > position),
    ];

    private List<long> IdsOf(string kind, long after) => sql.Query(
        "SELECT entry FROM gate_entries WHERE kind = $1 AND entry > $2 AND entry <= $3",
        row => row.Number(0),
        kind, EntryRows.IdOf(machine.Id, after), EntryRows.IdOf(machine.Id, machine.Size));

    private IEnumerable<Entry> Load(long[] ids, bool payloads) =>
        sql.Run(blocking => EntryRows.FindAsync(blocking, ids, payloads)).Values.OrderBy(entry => entry.Position);
}
