using System.Collections.Concurrent;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>One file in the data folder, with one connection that writes and as many as are needed that read.</summary>
internal sealed class SqliteDatabase : TeamDatabase
{
    private const int MaxIdleReaders = 8;

    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(30);

    private readonly string path;
    private readonly SqliteSession writer;
    private readonly FairQueue writers = new(slots: 1, maxPerGroup: 1, maxPerKey: 1);
    private readonly ConcurrentStack<SqliteSession> readers = new();
    private bool isClosed;

    public SqliteDatabase(string folder)
    {
        path = PathIn(folder);
        PrivateFiles.CreateFolder(folder);

        // Never opened when it exists: closing a second handle would drop the locks of this process's connections.
        if (!File.Exists(path))
        {
            PrivateFiles.Open(path, FileMode.OpenOrCreate, FileShare.ReadWrite).Dispose();
        }

        // A workstation is told that its entries are stored, so every commit is flushed.
        writer = new SqliteSession(path, """
            PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;
            PRAGMA cache_size = -32768; PRAGMA wal_autocheckpoint = 8000
            """);
    }

    public override bool IsShared => false;

    public override string Description => $"SQLite, {path}";

    public static string PathIn(string folder) => Path.GetFullPath(Path.Combine(folder, "team.db"));

    public override Task<long> ExecuteAsync(string sql, params object?[] values) =>
        WriteAsync(writing => writing.ExecuteAsync(sql, values));

    public override async Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values)
    {
        var reader = readers.TryPop(out var idle) ? idle : new SqliteSession(path, "PRAGMA query_only = 1");
        try
        {
            return await reader.QueryAsync(sql, read, values);
        }
        finally
        {
            if (readers.Count < MaxIdleReaders && !isClosed)
            {
                readers.Push(reader);
            }
            else
            {
                reader.Dispose();
            }
        }
    }

    public override async Task<T> WriteAsync<T>(Func<Transaction, Task<T>> work)
    {
        try
        {
            // Continue on any thread rather than wait for the caller's scheduler: all other writers wait while this one has the slot.
            using var slot = await writers.EnterAsync(Requester.Current, MaxWait).ConfigureAwait(false);
            if (isClosed)
            {
                throw new StoreException("The server is stopping.");
            }

            return await writer.TransactAsync(work).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            throw new StoreException($"A write to {path} waited {MaxWait.TotalSeconds} seconds for its turn.");
        }
    }

    public override async Task EmptyLogAsync()
    {
        using var slot = await writers.EnterAsync(Requester.Current, Timeout.InfiniteTimeSpan).ConfigureAwait(false);

        // Writers wait meanwhile, so this gives up soon where a backup is reading. The next round tries again.
        await writer.DefineAsync("PRAGMA busy_timeout = 250; PRAGMA wal_checkpoint(TRUNCATE); PRAGMA busy_timeout = 5000");
    }

    public override async ValueTask DisposeAsync()
    {
        using var slot = await writers.EnterAsync(Requester.Current, Timeout.InfiniteTimeSpan);
        isClosed = true;
        while (readers.TryPop(out var reader))
        {
            reader.Dispose();
        }

        writer.Dispose();
    }
}
