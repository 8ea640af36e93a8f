using Npgsql;

namespace Estoppl.Server.Team;

/// <summary>The database of several replicas. Transactions are READ COMMITTED, and exclude each other with advisory locks.</summary>
internal sealed class PostgresDatabase : TeamDatabase
{
    private const int MaxPreparedStatements = 200;

    // Pages read a few rows in the order of an index. Until a table or a new partition is analysed, PostgreSQL would rather fetch
    // all of an organisation's rows and sort them. And it would compile a query over many partitions, which takes longer than running it.
    private const string PlannerSettings = "-c enable_bitmapscan=off -c random_page_cost=1.1 -c jit=off";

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
        if (isDirect)
        {
            // A pooler may refuse options. Those of the URL come last, and so win.
            settings.Options = $"{PlannerSettings} {settings.Options}";
        }

        return new PostgresDatabase(settings);
    }

    public override Task<long> ExecuteAsync(string sql, params object?[] values) => UseAsync(session => session.ExecuteAsync(sql, values));

    public override Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values) =>
        UseAsync(session => session.QueryAsync(sql, read, values));

    public override Task<T> WriteAsync<T>(Func<Transaction, Task<T>> work) => UseAsync(async session =>
    {
        await using var transaction = await session.Connection.BeginTransactionAsync();
        var result = await work(session);
        await session.FlushAsync();
        await transaction.CommitAsync();
        return result;
    });

    public override ValueTask DisposeAsync() => source.DisposeAsync();

    private ValueTask<NpgsqlConnection> ConnectAsync() => source is NpgsqlMultiHostDataSource hosts
        ? hosts.OpenConnectionAsync(TargetSessionAttributes.ReadWrite)
        : source.OpenConnectionAsync();

    private async Task<T> UseAsync<T>(Func<PostgresSession, Task<T>> work)
    {
        try
        {
            // This leaves the caller's scheduler, so that no connection or lock is held while that is busy with other requests.
            using var slot = await connections.EnterAsync(Requester.Current, MaxWait).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            await using var connection = await ConnectAsync();
            return await work(new PostgresSession(connection));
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
}
