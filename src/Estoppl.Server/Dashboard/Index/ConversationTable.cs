using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server;

/// <param name="FirstAt">In UTC ticks, as is <paramref name="LastAt"/>.</param>
/// <param name="Newest">The position of its last call.</param>
internal sealed record IndexedConversation(long Key, long FirstAt, long LastAt, long Newest, long Calls, long Blocked, long Held);

/// <summary>The SQL of the index's conversations, and of the calls that each has.</summary>
internal sealed class ConversationTable(SqliteFile database)
{
    public const string Tables = """
        CREATE TABLE conversations (
          key INTEGER PRIMARY KEY, first_at INTEGER NOT NULL, last_at INTEGER NOT NULL, newest INTEGER NOT NULL,
          calls INTEGER NOT NULL, blocked INTEGER NOT NULL, held INTEGER NOT NULL);
        CREATE INDEX conversations_by_time ON conversations (last_at, newest);
        CREATE TABLE conversation_calls (
          conversation INTEGER NOT NULL, position INTEGER NOT NULL, is_blocked INTEGER NOT NULL,
          PRIMARY KEY (conversation, position)) WITHOUT ROWID;
        """;

    private const string Select = "SELECT key, first_at, last_at, newest, calls, blocked, held FROM conversations ";

    private const string Add = """
        INSERT INTO conversations VALUES ($1, $2, $3, $4, $5, $6, $7)
        ON CONFLICT (key) DO UPDATE SET first_at = min(first_at, $2), last_at = max(last_at, $3), newest = max(newest, $4),
          calls = calls + $5, blocked = blocked + $6, held = held + $7
        """;

    private readonly Dictionary<long, IndexedConversation> unsaved = [];

    public static long KeyOf(string id) => CallTable.SessionKey(id);

    /// <summary>Adds a call, or brings one up to date.</summary>
    public void Put(CallRecord call)
    {
        var id = CallConversation.Of(call.Call).Id;
        if (id.Length == 0 || call.Kind != RecordKinds.Call)
        {
            return;
        }

        var key = KeyOf(id);
        var position = call.Call.Position;
        var isBlocked = StoryBuilder.WasBlocked(call) ? 1 : 0;
        var wasBlocked = database.Number(
            "SELECT is_blocked FROM conversation_calls WHERE conversation = $1 AND position = $2", key, position);
        if (wasBlocked == isBlocked)
        {
            return;
        }

        database.Execute("REPLACE INTO conversation_calls VALUES ($1, $2, $3)", key, position, isBlocked);
        var at = call.Timestamp.UtcTicks;
        var isNew = wasBlocked is null;
        var sum = unsaved.GetValueOrDefault(key) ?? new IndexedConversation(key, at, at, position, 0, 0, 0);
        unsaved[key] = new IndexedConversation(
            key,
            Math.Min(sum.FirstAt, at),
            Math.Max(sum.LastAt, at),
            Math.Max(sum.Newest, position),
            sum.Calls + (isNew ? 1 : 0),
            sum.Blocked + isBlocked - (wasBlocked ?? 0),
            sum.Held + (isNew && StoryBuilder.WasHeld(call) ? 1 : 0));
    }

    public void Save()
    {
        foreach (var sum in unsaved.Values)
        {
            database.Execute(Add, sum.Key, sum.FirstAt, sum.LastAt, sum.Newest, sum.Calls, sum.Blocked, sum.Held);
        }

        unsaved.Clear();
    }

    public IndexedConversation? Find(long key) => Read(Select + "WHERE key = $1", key).FirstOrDefault();

    /// <summary>Those whose last call comes before the cursor, the latest first.</summary>
    public List<IndexedConversation> Before(CallCursor cursor, int limit) =>
        Read(Select + "WHERE (last_at, newest) < ($1, $2) ORDER BY last_at DESC, newest DESC LIMIT $3", cursor.At, cursor.Position, limit);

    /// <summary>The positions of a conversation's calls, newest first.</summary>
    public List<long> CallsBefore(long key, long position, int limit)
    {
        using var rows = database.Query(
            "SELECT position FROM conversation_calls WHERE conversation = $1 AND position < $2 ORDER BY position DESC LIMIT $3",
            key, position, limit);
        List<long> positions = [];
        while (rows.Read())
        {
            positions.Add(rows.GetInt64(0));
        }

        return positions;
    }

    private List<IndexedConversation> Read(string sql, params object?[] values)
    {
        using var rows = database.Query(sql, values);
        List<IndexedConversation> found = [];
        while (rows.Read())
        {
            found.Add(new IndexedConversation(
                rows.GetInt64(0), rows.GetInt64(1), rows.GetInt64(2), rows.GetInt64(3),
                rows.GetInt64(4), rows.GetInt64(5), rows.GetInt64(6)));
        }

        return found;
    }
}
