using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;

namespace Estoppl.Server.Team;

/// <summary>Runs the shared SQL on one SQLite connection. For one thread at a time; every statement's task is complete on return.</summary>
internal sealed partial class SqliteSession : Transaction, IDisposable
{
    private static readonly ConcurrentDictionary<string, string> Translations = new();

    private readonly string path;
    private readonly SqliteFile file;

    public SqliteSession(string path, string pragmas)
    {
        this.path = path;
        file = ExplainFailure(() => new SqliteFile(path, pragmas));
    }

    public override Sql Blocking => this;

    public async Task<T> TransactAsync<T>(Func<Transaction, Task<T>> work)
    {
        try
        {
            using var transaction = file.BeginWrite();
            var result = await work(this);
            transaction.Commit();
            return result;
        }
        catch (SqliteException failure)
        {
            throw ToStoreException(failure);
        }
    }

    public override Task<long> ExecuteAsync(string sql, params object?[] values) =>
        RunAsync<long>(() => file.Execute(Translate(sql), Array.ConvertAll(values, ToSqlite)));

    public override Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values) => RunAsync(() =>
    {
        using var reader = file.Query(Translate(sql), Array.ConvertAll(values, ToSqlite));
        var row = new Row(reader);
        var rows = new List<T>();
        while (reader.Read())
        {
            rows.Add(read(row));
        }

        return rows;
    });

    // SQLite has only one writer at a time.
    public override Task LockAsync(string name) => Task.CompletedTask;

    public override Task InsertAsync(string target, string onConflict, params Array[] columns)
    {
        var placeholders = string.Join(", ", columns.Select((_, index) => $"${index + 1}"));
        return RunForEachRowAsync($"INSERT INTO {target} VALUES ({placeholders}) {onConflict}", columns);
    }

    public override Task UpdateAsync(string table, string[] names, params Array[] columns)
    {
        var changes = string.Join(", ", names.Select((name, index) => $"{name} = ${index + 1}").Skip(1));
        return RunForEachRowAsync($"UPDATE {table} SET {changes} WHERE {names[0]} = $1", columns);
    }

    // When rows shrink or go, SQLite moves the others between pages, and may leave copies behind. Zeros are written in place.
    public override Task OverwriteAsync(string table, string[] columns, string condition, params object?[] values)
    {
        var changes = string.Join(", ", columns.Select(column => $"{column} = zeroblob(length({column}))"));
        return ExecuteAsync($"UPDATE {table} SET {changes} WHERE {condition}", values);
    }

    public override Task DefineAsync(string script) => RunAsync(() =>
    {
        file.RunScript(script.Split(PostgresOnly)[0]
            .Replace("SERIAL KEY", "INTEGER PRIMARY KEY AUTOINCREMENT")
            .Replace("BIGINT PRIMARY KEY", "INTEGER PRIMARY KEY")
            .Replace("UNLOGGED ", ""));
        return true;
    });

    public void Dispose() => file.Dispose();

    // SQLite has no arrays, so one is passed as JSON.
    private static string Translate(string sql) =>
        Translations.GetOrAdd(sql, static sql => AnyOf().Replace(sql, "IN (SELECT value FROM json_each($1))"));

    private static object? ToSqlite(object? value)
    {
        var stored = Stored(value);
        return stored switch
        {
            null or long or string or byte[] => stored,
            long[] numbers => $"[{string.Join(',', numbers)}]",
            string[] texts => $"[{string.Join(',', texts.Select(text => $"\"{JsonEncodedText.Encode(text)}\""))}]",
            _ => throw new ArgumentException($"A {stored.GetType().Name} cannot be stored.", nameof(value)),
        };
    }

    [GeneratedRegex(@"= ANY\((\$\d+)\)")]
    private static partial Regex AnyOf();

    private Task<bool> RunForEachRowAsync(string sql, Array[] columns) => RunAsync(() =>
    {
        var values = new object?[columns.Length];
        for (var row = 0; row < columns[0].Length; row++)
        {
            for (var column = 0; column < columns.Length; column++)
            {
                values[column] = ToSqlite(columns[column].GetValue(row));
            }

            file.Execute(sql, values);
        }

        return true;
    });

    private Task<T> RunAsync<T>(Func<T> work) => Task.FromResult(ExplainFailure(work));

    private T ExplainFailure<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (SqliteException failure)
        {
            throw ToStoreException(failure);
        }
    }

    private StoreException ToStoreException(SqliteException failure)
    {
        var (message, isDamaged) = SqliteFile.Explain(failure, $"database {path}");
        return new StoreException(isDamaged ? $"{message} Restore its backup." : message);
    }

    private sealed class Row(SqliteDataReader reader) : IRow
    {
        public bool IsNull(int column) => reader.IsDBNull(column);

        public long Number(int column) => IsNull(column) ? 0 : reader.GetInt64(column);

        public string Text(int column) => IsNull(column) ? "" : reader.GetString(column);

        public byte[]? Bytes(int column) => IsNull(column) ? null : reader.GetFieldValue<byte[]>(column);
    }
}
