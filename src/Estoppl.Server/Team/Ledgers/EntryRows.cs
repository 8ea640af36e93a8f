using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>
/// The <c>entries</c> table. A row's id is its machine and its position, so one machine's entries lie together, in order.
/// </summary>
internal static class EntryRows
{
    public const int PositionBits = 40;
    public const long LastPosition = (1L << PositionBits) - 1;

    private const string WithPayloads =
        "SELECT id, body, signature, seal, COALESCE(payload, (SELECT p.payload FROM payloads p WHERE p.id = entries.id)) FROM entries ";

    private const string WithoutPayloads = "SELECT id, body, signature, seal, NULL FROM entries ";

    public static long IdOf(long machine, long position) => (machine << PositionBits) | position;

    public static long MachineOf(long id) => id >> PositionBits;

    public static long PositionOf(long id) => id & LastPosition;

    public static string PolicyLabel(string? hash) => $"policy {hash?[..Math.Min(hash.Length, 64)]}";

    public static async Task<Dictionary<long, Entry>> FindAsync(Sql sql, long[] ids, bool payloads)
    {
        if (ids.Length == 0)
        {
            return [];
        }

        var rows = await sql.QueryAsync(
            (payloads ? WithPayloads : WithoutPayloads) + "WHERE id = ANY($1)", row => (row.Number(0), Read(row)), ids);
        return rows.ToDictionary();
    }

    public static Task<List<Entry>> BetweenAsync(Sql sql, long machine, long first, long last, bool payloads) => sql.QueryAsync(
        (payloads ? WithPayloads : WithoutPayloads) + "WHERE id BETWEEN $1 AND $2 ORDER BY id",
        Read,
        IdOf(machine, first),
        IdOf(machine, Math.Min(last, LastPosition)));

    public static Task<List<Entry>> LabelledAsync(Sql sql, long machine, string label) => sql.QueryAsync(
        WithPayloads + "WHERE label = $1 AND id BETWEEN $2 AND $3 ORDER BY id",
        Read, label, IdOf(machine, 0), IdOf(machine, LastPosition));

    /// <summary>An entry with a label is found by it, and outlasts retention.</summary>
    public static string? LabelOf(Entry entry) => entry.Kind switch
    {
        EntryKind.Policy => PolicyLabel(entry.Text(EntryField.PolicyHash)),
        EntryKind.Erasure => EntryKind.Erasure,
        _ => null,
    };

    private static Entry Read(IRow row) => new(PositionOf(row.Number(0)), row.Bytes(1) ?? [], row.Text(2))
    {
        Seal = row.OptionalText(3) is { } seal ? Seal.Parse(seal) : null,
        Payload = row.Bytes(4),
    };
}
