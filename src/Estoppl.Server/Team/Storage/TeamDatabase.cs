using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Team;

/// <summary>The server's whole state. Outside a transaction each statement commits alone, and only ExecuteAsync may write.</summary>
internal abstract partial class TeamDatabase : Sql, IAsyncDisposable
{
    /// <summary>Whether other replicas may use it too.</summary>
    public abstract bool IsShared { get; }

    /// <summary>Says which database this is, without a password.</summary>
    public abstract string Description { get; }

    /// <summary>Opens the database, creating or upgrading its tables.</summary>
    public static async Task<TeamDatabase> OpenAsync(ServeOptions options, IEnumerable<TeamModule> modules)
    {
        TeamDatabase? database = null;
        try
        {
            database = options.DatabaseUrl is { } url
                ? await PostgresDatabase.OpenAsync(url, warning => LogWarning(options.CreateLogger(), warning))
                : new SqliteDatabase(options.DataFolder);
            await database.WriteAsync(sql => Migrations.ApplyAsync(sql, modules));
            return database;
        }
        catch (Exception failure) when (failure is StoreException or ServeException)
        {
            if (database is not null)
            {
                await database.DisposeAsync();
            }

            if (failure is StoreException store)
            {
                throw new ServeException(store.Cause);
            }

            throw;
        }
    }

    /// <summary>Commits the work durably, or none of it. Inside, use only the transaction, and wait for nothing slow.</summary>
    public abstract Task<T> WriteAsync<T>(Func<Transaction, Task<T>> work);

    public Task WriteAsync(Func<Transaction, Task> work) => WriteAsync(async sql =>
    {
        await work(sql);
        return true;
    });

    /// <summary>Drops the old pages that a database's own log still holds, as far as that is in the server's hands.</summary>
    public virtual Task EmptyLogAsync() => Task.CompletedTask;

    public abstract ValueTask DisposeAsync();

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger logger, string warning);
}
