using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Estoppl.Server.Team;

/// <summary>The SQLite database that a server moves from. While this is open, no server can start on it.</summary>
internal sealed class SqliteSource : IDisposable
{
    private const int MaxRows = 1000;
    private const int MaxBytes = 8 << 20;

    private readonly SqliteFile file;

    /// <exception cref="ServeException">There is none, or it is in use.</exception>
    /// <exception cref="SqliteException">It cannot be read.</exception>
    public SqliteSource(string path)
    {
        if (!File.Exists(path))
        {
            throw new ServeException($"There is no database at {path}. Name the server's folder with --data.");
        }

        var wasKilled = File.Exists($"{path}-wal");
        try
        {
            // Every connection to a database with a write-ahead log holds a shared lock, even an idle one.
            file = new SqliteFile(
                path, "PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT; PRAGMA query_only = 1");
            if (wasKilled)
            {
                file.KeepLogOnClose();
            }
        }
        catch (SqliteException failure) when ((failure.SqliteErrorCode & 0xFF) == raw.SQLITE_BUSY)
        {
            throw new ServeException($"The database {path} is in use. Stop its server first, so that nothing is written after the move.");
        }
    }

    public Dictionary<string, int> ReadVersions() =>
        Query("SELECT module, version FROM schema_versions", row => (row.GetString(0), row.GetInt32(1))).ToDictionary();

    public List<string> ReadTables() => Query(
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite!_%' ESCAPE '!' ORDER BY name",
        row => row.GetString(0));

    public List<string> ReadColumns(string table) => Query("SELECT name FROM pragma_table_info($1)", row => row.GetString(0), table);

    /// <summary>The highest number that a table has ever assigned, also to a row that is gone. 0 if it has assigned none.</summary>
    public long ReadLastNumber(string table) => file.Number("SELECT seq FROM sqlite_sequence WHERE name = $1", table) ?? 0;

    /// <summary>All rows, a few at a time. A value is null, a long, a string or bytes.</summary>
    public IEnumerable<List<object?[]>> ReadRows(string table, IReadOnlyList<TableColumn> columns)
    {
        using var reader = file.Query($"SELECT {TableColumn.ListOf(columns)} FROM \"{table}\"");
        var rows = new List<object?[]>();
        var bytes = 0L;
        while (reader.Read())
        {
            var row = columns.Select((column, index) => column.Read(reader, index)).ToArray();
            rows.Add(row);
            bytes += row.Sum(value => (value as byte[])?.Length ?? (value as string)?.Length ?? 0);
            if (rows.Count == MaxRows || bytes >= MaxBytes)
            {
                yield return rows;
                rows = [];
                bytes = 0;
            }
        }

        yield return rows;
    }

    public void Dispose() => file.Dispose();

    private List<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params object?[] values)
    {
        using var reader = file.Query(sql, values);
        var rows = new List<T>();
        while (reader.Read())
        {
            rows.Add(read(reader));
        }

        return rows;
    }
}
