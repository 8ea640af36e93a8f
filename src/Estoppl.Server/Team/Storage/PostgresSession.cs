using Npgsql;

namespace Estoppl.Server.Team;

/// <summary>
/// Runs the shared SQL on one PostgreSQL connection. An insert or update of many rows returns nothing, so it waits and travels with
/// the next statement, where its failure then shows. That spares a batch of entries half of its round trips.
/// </summary>
internal sealed class PostgresSession(NpgsqlConnection connection) : Transaction
{
    private readonly List<NpgsqlBatchCommand> waiting = [];

    public NpgsqlConnection Connection => connection;

    public override Sql Blocking => new BlockingSession(this);

    public override async Task<long> ExecuteAsync(string sql, params object?[] values)
    {
        await using var batch = BatchEndingIn(sql, values);
        await batch.ExecuteNonQueryAsync();
        return batch.BatchCommands[^1].RecordsAffected;
    }

    public override async Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values)
    {
        await using var batch = BatchEndingIn(sql, values);
        await using var reader = await batch.ExecuteReaderAsync();
        var row = new Row(reader);
        var rows = new List<T>();
        while (await reader.ReadAsync())
        {
            rows.Add(read(row));
        }

        return rows;
    }

    public override Task LockAsync(string name) => ExecuteAsync("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", name);

    public override Task InsertAsync(string target, string onConflict, params Array[] columns) =>
        SendLaterAsync($"INSERT INTO {target} SELECT * FROM unnest({PlaceholdersFor(columns)}) {onConflict}", columns);

    public override Task UpdateAsync(string table, string[] names, params Array[] columns)
    {
        var changes = string.Join(", ", names.Skip(1).Select(name => $"{name} = changed.{name}"));

        // The second condition lets each partition use its index, whatever kind of join is chosen.
        return SendLaterAsync(
            $"UPDATE {table} SET {changes} FROM unnest({PlaceholdersFor(columns)}) AS changed ({string.Join(", ", names)}) "
            + $"WHERE {table}.{names[0]} = changed.{names[0]} AND {table}.{names[0]} = ANY($1)",
            columns);
    }

    public override async Task DefineAsync(string script)
    {
        await FlushAsync();
        var text = script.Replace("SERIAL KEY", "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY");
        await using var command = new NpgsqlCommand(text, connection) { CommandTimeout = 0 };
        await command.ExecuteNonQueryAsync();
    }

    /// <summary>Sends the statements that still wait. A commit must come after this.</summary>
    public async Task FlushAsync()
    {
        if (waiting.Count > 0)
        {
            await using var batch = TakeWaiting();
            await batch.ExecuteNonQueryAsync();
        }
    }

    private static string PlaceholdersFor(Array[] columns) => string.Join(", ", columns.Select((_, index) => $"${index + 1}"));

    private static NpgsqlBatchCommand CommandOf(string sql, object?[] values)
    {
        var command = new NpgsqlBatchCommand(sql);
        foreach (var value in values)
        {
            command.Parameters.Add(Stored(value) switch
            {
                null => new NpgsqlParameter { Value = DBNull.Value },
                long number => new NpgsqlParameter<long> { TypedValue = number },
                string text => new NpgsqlParameter<string> { TypedValue = text },
                byte[] bytes => new NpgsqlParameter<byte[]> { TypedValue = bytes },
                long[] numbers => new NpgsqlParameter<long[]> { TypedValue = numbers },
                string[] texts => new NpgsqlParameter<string[]> { TypedValue = texts },
                byte[][] blobs => new NpgsqlParameter<byte[][]> { TypedValue = blobs, DataTypeName = "bytea[]" },
                _ => throw new ArgumentException($"A {value!.GetType().Name} cannot be stored.", nameof(values)),
            });
        }

        return command;
    }

    private Task SendLaterAsync(string sql, Array[] columns)
    {
        if (columns[0].Length > 0)
        {
            waiting.Add(CommandOf(sql, [.. columns]));
        }

        return Task.CompletedTask;
    }

    private NpgsqlBatch BatchEndingIn(string sql, object?[] values)
    {
        waiting.Add(CommandOf(sql, values));
        return TakeWaiting();
    }

    private NpgsqlBatch TakeWaiting()
    {
        var batch = new NpgsqlBatch(connection);
        foreach (var command in waiting)
        {
            batch.BatchCommands.Add(command);
        }

        waiting.Clear();
        return batch;
    }

    private sealed class BlockingSession(PostgresSession session) : Sql
    {
        public override Task<long> ExecuteAsync(string sql, params object?[] values)
        {
            using var batch = session.BatchEndingIn(sql, values);
            batch.ExecuteNonQuery();
            return Task.FromResult<long>(batch.BatchCommands[^1].RecordsAffected);
        }

        public override Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values)
        {
            using var batch = session.BatchEndingIn(sql, values);
            using var reader = batch.ExecuteReader();
            var row = new Row(reader);
            var rows = new List<T>();
            while (reader.Read())
            {
                rows.Add(read(row));
            }

            return Task.FromResult(rows);
        }
    }

    private sealed class Row(NpgsqlDataReader reader) : IRow
    {
        private const uint NumericType = 1700;

        public bool IsNull(int column) => reader.IsDBNull(column);

        public long Number(int column)
        {
            if (IsNull(column))
            {
                return 0;
            }

            // A sum of whole numbers comes as a decimal.
            return reader.GetDataTypeOID(column) == NumericType ? (long)reader.GetDecimal(column) : reader.GetInt64(column);
        }

        public string Text(int column) => IsNull(column) ? "" : reader.GetString(column);

        public byte[]? Bytes(int column)
        {
            if (IsNull(column))
            {
                return null;
            }

            var bytes = reader.GetFieldValue<byte[]>(column);
            return bytes.Length > 0 ? bytes : null;
        }
    }
}
