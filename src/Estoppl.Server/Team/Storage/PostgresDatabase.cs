using Npgsql;

namespace Estoppl.Server.Team;

/// <summary>The database of several replicas. Transactions are READ COMMITTED, and exclude each other with advisory locks.</summary>
internal sealed class PostgresDatabase : TeamDatabase
{
    private const int MaxPreparedStatements = 200;

    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(10);

    private readonly NpgsqlDataSource source;

    // Npgsql's own pool serves its waiters in order, and would give every connection to whoever asks most.
    private readonly FairQueue connections;

    private PostgresDatabase(NpgsqlConnectionStringBuilder settings)
    {
        source = new NpgsqlSlimDataSourceBuilder(settings.ConnectionString).EnableArrays().EnableTransportSecurity().Build();
        var size = settings.MaxPoolSize;
        connections = new FairQueue(size, maxPerGroup: size * 3 / 4, maxPerKey: size / 2);
        var place = source is NpgsqlMultiHostDataSource ? settings.Host : $"{settings.Host}:{settings.Port}";
        Description = $"PostgreSQL, {settings.Database} on {place}";
    }

    public override bool IsShared => true;

    public override string Description { get; }

    /// <param name="log">Gets a warning if the database opens but cannot store every text.</param>
    public static async Task<PostgresDatabase> OpenAsync(string url, Action<string> log)
    {
        var settings = PostgresUrl.Parse(url);
        await using var trial = new PostgresDatabase(settings);
        var (isDirect, encoding) = await trial.UseAsync(session => session.FindAsync(
            "SELECT CAST(pg_backend_pid() AS BIGINT), current_setting('server_encoding')",
            row => (row.Number(0) == session.Connection.ProcessID, row.Text(1))));
        if (encoding is not ("UTF8" or "SQL_ASCII"))
        {
            log($"The database's encoding is {encoding}, so a call with a name in another script cannot be stored. Use one in UTF8.");
        }

        // A pooler reports a process id that is not the backend's. Behind one, statements must not be prepared: the next
        // backend may not know a statement's name, or may know it as another statement.
        settings.MaxAutoPrepare = isDirect ? MaxPreparedStatements : 0;
        return new PostgresDatabase(settings);
    }

    public override Task<long> ExecuteAsync(string sql, params object?[] values) => UseAsync(session => session.ExecuteAsync(sql, values));

    public override Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values) =>
        UseAsync(session => session.QueryAsync(sql, read, values));

    public override Task<T> WriteAsync<T>(Func<Transaction, Task<T>> work) => UseAsync(async session =>
    {
        await using var transaction = await session.Connection.BeginTransactionAsync();
        var result = await work(session);
        await transaction.CommitAsync();
        return result;
    });

    public override ValueTask DisposeAsync() => source.DisposeAsync();

    private ValueTask<NpgsqlConnection> ConnectAsync() => source is NpgsqlMultiHostDataSource hosts
        ? hosts.OpenConnectionAsync(TargetSessionAttributes.ReadWrite)
        : source.OpenConnectionAsync();

    private async Task<T> UseAsync<T>(Func<Session, Task<T>> work)
    {
        try
        {
            // This leaves the caller's scheduler, so that no connection or lock is held while that is busy with other requests.
            using var slot = await connections.EnterAsync(Requester.Current, MaxWait).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            await using var connection = await ConnectAsync();
            return await work(new Session(connection));
        }
        catch (Exception failure) when (failure is NpgsqlException or System.Net.Sockets.SocketException)
        {
            throw new StoreException($"{Description}: {failure.Message.TrimEnd('.')}. Check the database and its URL.");
        }
        catch (TimeoutException)
        {
            throw new StoreException($"{Description}: no connection was free within {MaxWait.TotalSeconds} seconds.");
        }
    }

    private sealed class Session(NpgsqlConnection connection) : Transaction
    {
        public NpgsqlConnection Connection => connection;

        public override Sql Blocking => new BlockingSession(this);

        public override async Task<long> ExecuteAsync(string sql, params object?[] values)
        {
            await using var command = Command(sql, values);
            return await command.ExecuteNonQueryAsync();
        }

        public override async Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values)
        {
            await using var command = Command(sql, values);
            await using var reader = await command.ExecuteReaderAsync();
            var row = new Row(reader);
            var rows = new List<T>();
            while (await reader.ReadAsync())
            {
                rows.Add(read(row));
            }

            return rows;
        }

        public override Task LockAsync(string name) => ExecuteAsync("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", name);

        public override Task InsertAsync(string target, string onConflict, params Array[] columns)
        {
            if (columns[0].Length == 0)
            {
                return Task.CompletedTask;
            }

            var arrays = string.Join(", ", columns.Select((_, index) => $"${index + 1}"));
            return ExecuteAsync($"INSERT INTO {target} SELECT * FROM unnest({arrays}) {onConflict}", [.. columns]);
        }

        public override Task UpdateAsync(string table, string[] names, params Array[] columns)
        {
            if (columns[0].Length == 0)
            {
                return Task.CompletedTask;
            }

            var arrays = string.Join(", ", columns.Select((_, index) => $"${index + 1}"));
            var changes = string.Join(", ", names.Skip(1).Select(name => $"{name} = changed.{name}"));

            // The second condition lets each partition use its index, whatever kind of join is chosen.
            return ExecuteAsync(
                $"UPDATE {table} SET {changes} FROM unnest({arrays}) AS changed ({string.Join(", ", names)}) "
                + $"WHERE {table}.{names[0]} = changed.{names[0]} AND {table}.{names[0]} = ANY($1)",
                [.. columns]);
        }

        public override async Task DefineAsync(string script)
        {
            await using var command = Command(script.Replace("SERIAL KEY", "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY"), []);
            command.CommandTimeout = 0;
            await command.ExecuteNonQueryAsync();
        }

        public NpgsqlCommand Command(string sql, object?[] values)
        {
            var command = new NpgsqlCommand(sql, connection);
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
                    var other => throw new ArgumentException($"A {other.GetType().Name} cannot be stored.", nameof(values)),
                });
            }

            return command;
        }
    }

    private sealed class BlockingSession(Session session) : Sql
    {
        public override Task<long> ExecuteAsync(string sql, params object?[] values)
        {
            using var command = session.Command(sql, values);
            return Task.FromResult<long>(command.ExecuteNonQuery());
        }

        public override Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values)
        {
            using var command = session.Command(sql, values);
            using var reader = command.ExecuteReader();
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
