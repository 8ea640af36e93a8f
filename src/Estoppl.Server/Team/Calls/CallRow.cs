using System.Buffers.Binary;
using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>A call's line in the index.</summary>
/// <param name="At">In microseconds; no later than its arrival, so that a clock that runs ahead cannot keep it on top.</param>
/// <param name="Profile">0 until it is stored.</param>
/// <param name="Latency">In microseconds; negative when it has none.</param>
/// <param name="Later">The positions of the entries that name it, separated by spaces.</param>
internal sealed record CallRow(long Entry, string EventId, long At, long Profile, long Latency, string Later)
{
    public const int MaxIdLength = 128;
    public const string Columns = "entry, event_id, at, profile, latency, later";

    /// <summary>A condition that leaves out the records of the organisation <c>$1</c> that are no calls.</summary>
    public const string IsCall = "profile NOT IN (SELECT id FROM profiles WHERE org = $1 AND kind <> 1)";

    /// <summary>
    /// Says that a row is of the organisation $1, without leading the planner to an index by organisation. As an inequality, since
    /// PostgreSQL would take an equality to leave almost no rows, and then read and sort all of them instead of stopping at the limit.
    /// </summary>
    public const string OfOrg = "CASE WHEN org = $1 THEN 1 ELSE 0 END <> 0";

    public long Machine => EntryRows.MachineOf(Entry);

    public long[] EntryIds =>
    [
        Entry,
        .. Later.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(position => EntryRows.IdOf(Machine, long.Parse(position))),
    ];

    public static CallRow Read(IRow row) => new(row.Number(0), row.Text(1), row.Number(2), row.Number(3), row.Number(4), row.Text(5));

    public static Task<List<CallRow>> FindAsync(Sql sql, string org, string[] ids) =>
        sql.QueryAsync($"SELECT {Columns} FROM calls WHERE org = $1 AND event_id = ANY($2)", Read, org, ids);

    /// <summary>Reads the calls' own entries, from which everything that is shown comes.</summary>
    public static async Task<List<(CallRow Row, CallRecord Call)>> LoadAsync(Sql sql, IReadOnlyList<CallRow> rows, bool payloads)
    {
        var entries = await EntryRows.FindAsync(sql, [.. rows.SelectMany(row => row.EntryIds)], payloads);
        var calls = new List<(CallRow Row, CallRecord Call)>(rows.Count);
        foreach (var row in rows)
        {
            if (entries.TryGetValue(row.Entry, out var call))
            {
                var later = row.EntryIds.Skip(1).Select(entries.GetValueOrDefault).OfType<Entry>();
                calls.Add((row, new CallRecord(call, [.. later])));
            }
        }

        return calls;
    }

    /// <summary>The id of a profile or a session, never 0. It is a hash, so every replica gets the same one without a look-up.</summary>
    public static long KeyOf(string org, string text)
    {
        var hash = Digest.Of(Encoding.UTF8.GetBytes($"{org}\n{text}"));
        return BinaryPrimitives.ReadInt64LittleEndian(hash.Bytes) | 1;
    }
}
