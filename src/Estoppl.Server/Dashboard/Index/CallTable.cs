using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Estoppl.Server;

/// <param name="At">In UTC ticks.</param>
/// <param name="Microseconds">The latency, or -1.</param>
internal readonly record struct IndexedCall(long Position, long At, long Profile, long Microseconds);

/// <summary>A place in the list of calls, which is ordered by time and then by position.</summary>
internal readonly record struct CallCursor(long At, long Position)
{
    public static CallCursor Parse(string cursor)
    {
        var parts = cursor.Split('-');
        if (parts.Length == 2 && long.TryParse(parts[0], out var ticks) && long.TryParse(parts[1], out var position))
        {
            return new CallCursor(ticks, position);
        }

        throw new DashboardException(400, "The cursor is not one that this server gave. Use next_cursor of the page before.");
    }

    public override string ToString() => $"{At}-{Position}";
}

/// <summary>The SQL of the index's row for each call.</summary>
internal sealed class CallTable(SqliteFile database)
{
    private const string Select = "SELECT position, at, profile, microseconds FROM calls ";
    private const string InRange = "at >= $1 AND at <= $2 AND (at < $2 OR position < $3) ";
    private const string OfProfiles = "AND profile IN (SELECT value FROM json_each($5)) ";
    private const string NotOfProfiles = "AND profile NOT IN (SELECT value FROM json_each($5)) ";
    private const string NewestFirst = "ORDER BY at DESC, position DESC LIMIT $4";

    private const string Page = Select + "INDEXED BY calls_by_time WHERE " + InRange + NotOfProfiles + NewestFirst;

    // SQLite leaves each profile as soon as one of its calls is too old for the page, so a rare profile costs no scan.
    private const string PageOfProfiles = Select + "INDEXED BY calls_by_profile WHERE " + InRange + OfProfiles + NewestFirst;
    private const string PageOfSession =
        Select + "INDEXED BY calls_by_session WHERE session = $6 AND " + InRange + OfProfiles + NewestFirst;

    public static long SessionKey(string session) =>
        BinaryPrimitives.ReadInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(session)));

    public IndexedCall? Find(long position)
    {
        foreach (var call in Read(Select + "WHERE position = $1", position))
        {
            return call;
        }

        return null;
    }

    /// <param name="lapses">When its unanswered review expires, in ticks, and negated if that is past; else 0.</param>
    public void Put(IndexedCall call, long session, long lapses) => database.Execute(
        "REPLACE INTO calls VALUES ($1, $2, $3, $4, $5, $6)", call.Position, call.At, call.Profile, session, call.Microseconds, lapses);

    public IEnumerable<IndexedCall> Between(long from, long before) => Read(Select + "WHERE at >= $1 AND at < $2", from, before);

    /// <param name="leftOut">A JSON array of the ids of profiles.</param>
    public long? FirstSince(long ticks, string leftOut) => database.Number(
        "SELECT at FROM calls INDEXED BY calls_by_time WHERE at >= $1 AND profile NOT IN (SELECT value FROM json_each($2)) "
        + "ORDER BY at LIMIT 1",
        ticks, leftOut);

    /// <summary>The calls whose outcome time alone has changed: their review expired, or the clock was set back to before that.</summary>
    public List<IndexedCall> Outdated(DateTimeOffset now) =>
    [
        .. Read(Select + "WHERE lapses <> 0 AND lapses BETWEEN 1 AND $1", now.UtcTicks),
        .. Read(Select + "WHERE lapses <> 0 AND lapses < $1", -now.UtcTicks),
    ];

    /// <summary>The newest calls before a cursor, of all profiles but a few.</summary>
    /// <param name="leftOut">A JSON array of ids.</param>
    public List<IndexedCall> AllBefore(CallCursor cursor, long since, int limit, string leftOut) =>
        [.. Read(Page, since, cursor.At, cursor.Position, limit, leftOut)];

    /// <summary>The newest calls of some profiles before a cursor.</summary>
    /// <param name="profiles">A JSON array of ids.</param>
    public List<IndexedCall> Before(CallCursor cursor, long since, int limit, string profiles, string? session)
    {
        if (session is null)
        {
            return [.. Read(PageOfProfiles, since, cursor.At, cursor.Position, limit, profiles)];
        }

        return [.. Read(PageOfSession, since, cursor.At, cursor.Position, limit, profiles, SessionKey(session))];
    }

    private IEnumerable<IndexedCall> Read(string sql, params object?[] values)
    {
        using var rows = database.Query(sql, values);
        while (rows.Read())
        {
            yield return new IndexedCall(rows.GetInt64(0), rows.GetInt64(1), rows.GetInt64(2), rows.GetInt64(3));
        }
    }
}
