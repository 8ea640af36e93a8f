namespace Estoppl.Ledger;

/// <summary>The tables of a ledger. Only <c>entries</c> is evidence; the other two hold working state.</summary>
internal static class Schema
{
    /// <summary>Every payload is plain. Estoppl 1.0 reads only this format.</summary>
    private const int PlainVersion = 1;

    /// <summary>The same tables, and a payload may be compressed.</summary>
    private const int CompressedVersion = 2;

    private static readonly string[] Definitions =
    [
        // The payload comes last, so that reading the other columns never follows its overflow pages.
        """
        CREATE TABLE entries (
          position INTEGER PRIMARY KEY, kind TEXT NOT NULL, subject TEXT NOT NULL, body TEXT NOT NULL,
          signature TEXT NOT NULL, subtrees BLOB, seal TEXT, payload TEXT)
        """,
        "CREATE INDEX entries_by_subject ON entries (subject)",
        "CREATE INDEX rare_entries ON entries (kind) WHERE kind NOT IN ('call', 'result')",
        "CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
        """
        CREATE TABLE tallies (
          name TEXT NOT NULL, at INTEGER NOT NULL, before TEXT NOT NULL, after TEXT NOT NULL, PRIMARY KEY (name, at)) WITHOUT ROWID
        """,

        // Takes the name of 0.26's table, so that a 0.26 proxy fails to start instead of beginning a second chain.
        """
        CREATE VIEW events AS SELECT
          subject AS event_id, body ->> 'timestamp' AS timestamp, body ->> 'agent_id' AS agent_id,
          body ->> 'session_id' AS session_id, body ->> 'tool_server' AS tool_server, body ->> 'tool_name' AS tool_name,
          body ->> 'policy_decision' AS policy_decision, body ->> 'policy_rule' AS policy_rule,
          body ->> 'sequence_number' AS sequence_number, body ->> 'prev_hash' AS prev_hash, body AS hash_input, signature
        FROM entries WHERE kind = 'call'
        """,
    ];

    public static void Create(Database database) =>
        database.Execute($"{string.Join(";\n", Definitions)}; PRAGMA user_version = {PlainVersion}");

    /// <summary>
    /// Call it in the transaction that stores a compressed payload. Estoppl 1.0 would take one for tampering, and its recovery would
    /// drop it. The new format makes it ask for an upgrade instead.
    /// </summary>
    public static void AllowCompression(Database database)
    {
        if (database.Number("PRAGMA user_version") == PlainVersion)
        {
            database.Execute($"PRAGMA user_version = {CompressedVersion}");
        }
    }

    /// <summary>False for an empty database and for one of estoppl 0.26.</summary>
    public static bool IsCurrent(Database database) => database.Number("PRAGMA user_version") switch
    {
        0 => false,
        PlainVersion or CompressedVersion => true,
        var other => throw new LedgerException(
            $"The ledger {database.Path} has format {other}, and this Estoppl reads up to format {CompressedVersion}. "
            + "Install a newer Estoppl."),
    };

    public static bool HasTable(Database database, string name)
    {
        using var query = database.Prepare("SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ?").Bind(name);
        return query.Step();
    }

    /// <summary>Describes the first difference from an intact database. Indexes that a user adds do not count.</summary>
    public static string? FindDamage(Database database)
    {
        var expected = Definitions.ToHashSet();
        using (var objects = database.Prepare("SELECT type, sql FROM sqlite_schema"))
        {
            while (objects.Step())
            {
                if (!expected.Remove(objects.Text(1) ?? "") && objects.Text(0) == "trigger")
                {
                    return "a trigger was added to the database";
                }
            }
        }

        return expected.Count > 0 ? "the definition of a table, index or view was changed" : FindCorruption(database);
    }

    public static string? FindCorruption(Database database)
    {
        using var check = database.Prepare("PRAGMA integrity_check(1)");
        if (!check.Step())
        {
            return null;
        }

        var answer = check.Text(0);
        return answer == "ok" ? null : $"the database is damaged ({answer})";
    }
}
