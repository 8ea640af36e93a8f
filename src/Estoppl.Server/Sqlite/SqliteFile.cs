using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Estoppl.Server;

/// <summary>
/// One connection to a SQLite file, for one thread at a time. Values are bound to <c>$1</c>, <c>$2</c> and so on. Statements stay
/// prepared, so never put a value into their text. Failures are a <see cref="SqliteException"/>.
/// </summary>
internal sealed class SqliteFile : IDisposable
{
    private readonly SqliteConnection connection;
    private readonly Dictionary<string, SqliteCommand> commands = [];
    private SqliteTransaction? transaction;

    static SqliteFile() => Batteries_V2.Init();

    /// <param name="path">A file that exists, or empty for a temporary one.</param>
    /// <param name="pragmas">The connection's settings.</param>
    public SqliteFile(string path, string pragmas)
    {
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            Mode = SqliteOpenMode.ReadWrite,

            // A pooled connection would keep the file open, and its locks, after it was disposed.
            Pooling = false,

            // The library retries a busy database only every 150 ms, so SQLite's own busy_timeout does the waiting.
            // This is the shortest timeout that the library takes: 0 means none.
            DefaultTimeout = 1,
        };
        connection = new SqliteConnection(settings.ConnectionString);
        try
        {
            connection.Open();
            RunScript($"PRAGMA busy_timeout = 5000; {pragmas}");
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <summary>Says what went wrong and, unless the file is damaged, what to do.</summary>
    /// <param name="file">Such as <c>database /data/team.db</c>.</param>
    public static (string Message, bool IsDamaged) Explain(SqliteException failure, string file)
    {
        // The library's message is: SQLite Error 11: 'database disk image is malformed'.
        var message = failure.Message;
        var start = message.IndexOf('\'') + 1;
        var end = message.LastIndexOf('\'');
        var detail = end >= start ? message[start..end] : message;
        return (failure.SqliteErrorCode & 0xFF) switch
        {
            raw.SQLITE_BUSY or raw.SQLITE_LOCKED or raw.SQLITE_PROTOCOL =>
                ($"The {file} is locked by another program. Close that program's transaction, then try again.", false),
            raw.SQLITE_FULL => ($"The disk that holds the {file} is full. Free some space, then try again.", false),
            raw.SQLITE_IOERR => ($"The {file} cannot be read or written ({detail}). Check that its disk is not full or failing.", false),
            raw.SQLITE_READONLY or raw.SQLITE_PERM or raw.SQLITE_CANTOPEN =>
                ($"The {file} cannot be opened for writing ({detail}). Check the permissions of the file and its folder.", false),
            _ => ($"The {file} is damaged ({detail}).", true),
        };
    }

    /// <summary>Closing then does not move the write-ahead log into the database, so both files stay as they are.</summary>
    public void KeepLogOnClose() => raw.sqlite3_db_config(connection.Handle, raw.SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, out _);

    /// <summary>Takes the write lock. Every statement belongs to the transaction until it is committed or disposed.</summary>
    public SqliteTransaction BeginWrite()
    {
        transaction = connection.BeginTransaction(deferred: false);
        return transaction;
    }

    /// <summary>Returns the number of rows that were changed.</summary>
    public int Execute(string sql, params ReadOnlySpan<object?> values) => Command(sql, values).ExecuteNonQuery();

    /// <summary>Dispose the reader before the same statement runs again.</summary>
    public SqliteDataReader Query(string sql, params ReadOnlySpan<object?> values) => Command(sql, values).ExecuteReader();

    /// <summary>The first column of the first row, unless there is none or it is NULL.</summary>
    public long? Number(string sql, params ReadOnlySpan<object?> values) => Command(sql, values).ExecuteScalar() as long?;

    /// <summary>Runs any number of statements, once.</summary>
    public void RunScript(string script)
    {
        using var command = new SqliteCommand(script, connection, OpenTransaction());
        using var results = command.ExecuteReader();
        while (results.NextResult())
        {
        }
    }

    public void Dispose()
    {
        foreach (var command in commands.Values)
        {
            command.Dispose();
        }

        connection.Dispose();
    }

    // A transaction that has ended has no connection.
    private SqliteTransaction? OpenTransaction() => transaction?.Connection is null ? null : transaction;

    private SqliteCommand Command(string sql, ReadOnlySpan<object?> values)
    {
        if (!commands.TryGetValue(sql, out var command))
        {
            command = new SqliteCommand(sql, connection);
            commands.Add(sql, command);
        }

        command.Transaction = OpenTransaction();
        for (var index = 0; index < values.Length; index++)
        {
            if (index == command.Parameters.Count)
            {
                command.Parameters.Add(new SqliteParameter { ParameterName = $"${index + 1}" });
            }

            command.Parameters[index].Value = values[index] ?? DBNull.Value;
        }

        return command;
    }
}
