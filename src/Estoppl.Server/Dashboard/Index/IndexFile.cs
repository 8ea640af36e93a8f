using Estoppl.Ledger;
using Microsoft.Data.Sqlite;

namespace Estoppl.Server;

/// <summary>
/// The SQLite file that holds the index. It is derived from the ledger, holds names and numbers but no payload text,
/// and may be deleted at any time. One dashboard owns it; a second one on the same ledger gets a temporary file.
/// </summary>
internal sealed class IndexFile : IDisposable
{
    private const int Format = 5;

    // "at" and "lapses" are UTC ticks. "gaps" holds the stretches of the ledger that are still to be read.
    private const string Tables = """
        CREATE TABLE calls (
          position INTEGER PRIMARY KEY, at INTEGER NOT NULL, profile INTEGER NOT NULL, session INTEGER NOT NULL,
          microseconds INTEGER NOT NULL, lapses INTEGER NOT NULL);
        CREATE INDEX calls_by_time ON calls (at);
        CREATE INDEX calls_by_profile ON calls (profile, at);
        CREATE INDEX calls_by_session ON calls (session, at);
        CREATE INDEX calls_that_lapse ON calls (lapses) WHERE lapses <> 0;
        CREATE TABLE profiles (
          id INTEGER PRIMARY KEY, agent, server, tool, decision, observed, rule, outcome, review, guards, client, project,
          kind, stopped_later);
        CREATE TABLE totals (range TEXT, is_bar INTEGER, key INTEGER, totals BLOB NOT NULL, UNIQUE (range, is_bar, key));
        CREATE TABLE starts (range TEXT PRIMARY KEY, at INTEGER NOT NULL);
        CREATE TABLE gaps (after INTEGER PRIMARY KEY, last INTEGER NOT NULL);
        CREATE TABLE head (position INTEGER NOT NULL, hash TEXT NOT NULL);
        INSERT INTO head VALUES (0, '');
        """;

    private const string Pragmas = """
        PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
        PRAGMA cache_size = -16000; PRAGMA wal_autocheckpoint = 8000; PRAGMA journal_size_limit = 4000000
        """;

    private readonly IDisposable? ownership;

    // SQLite takes an empty name for a private file that it removes by itself.
    private readonly string path = "";

    public IndexFile(LedgerPaths ledger)
    {
        try
        {
            ownership = FileLock.Take(PathFor(ledger) + "-lock", TimeSpan.Zero);
            path = PathFor(ledger);
        }
        catch (LedgerException)
        {
            // Another dashboard has it.
        }
    }

    public static string PathFor(LedgerPaths ledger) => Path.ChangeExtension(ledger.Database, ".index");

    /// <summary>Opens the file, or an empty one in its place when it is of another format.</summary>
    public SqliteFile Open()
    {
        if (path.Length > 0 && !File.Exists(path))
        {
            Delete();
            PrivateFiles.Open(path, FileMode.CreateNew).Dispose();
        }

        var database = new SqliteFile(path, Pragmas);
        try
        {
            switch (database.Number("PRAGMA user_version"))
            {
                case 0:
                    database.RunScript($"BEGIN; {Tables} {ConversationTable.Tables} PRAGMA user_version = {Format}; COMMIT");
                    return database;
                case Format:
                    return database;
            }
        }
        catch
        {
            database.Dispose();
            throw;
        }

        database.Dispose();
        Delete();
        return Open();
    }

    /// <summary>The failure in the form that the ledger's own failures have, so that callers handle both alike.</summary>
    public LedgerException Explain(SqliteException failure)
    {
        var (message, isDamaged) = SqliteFile.Explain(failure, $"ledger {path}");
        return new LedgerException(message, suggestsTampering: isDamaged);
    }

    /// <summary>The database must be closed.</summary>
    public void Delete()
    {
        if (path.Length > 0)
        {
            File.Delete(path + "-wal");
            File.Delete(path);
        }
    }

    public void Dispose() => ownership?.Dispose();
}
