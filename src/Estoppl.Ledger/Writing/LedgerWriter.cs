using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace Estoppl.Ledger;

public sealed record LedgerWriterOptions
{
    /// <summary>Flush each commit to the disk before <see cref="LedgerWriter.Write"/> returns.</summary>
    public bool FullDurability { get; init; }

    /// <summary>Erase payloads once they are this old: in the background, in short steps, about once an hour.</summary>
    public TimeSpan? Retention { get; init; }

    /// <summary>Erase the oldest payloads when the database grows past this size.</summary>
    public long? MaxBytes { get; init; }

    /// <summary>Gives the last position whose payload no receiver still waits for. <see cref="MaxBytes"/> erases no further.</summary>
    public Func<long> SentUpTo { get; init; } = () => long.MaxValue;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Is told what the user should know: a ledger was made or migrated, or a checkpoint failed.</summary>
    public Action<string> Notice { get; init; } = _ => { };
}

/// <summary>Appends to a ledger, from any number of threads, beside any number of other processes.</summary>
public sealed class LedgerWriter : IDisposable
{
    private readonly Lock writing = new();
    private readonly ConcurrentQueue<Job> waiting = new();
    private readonly List<Job> batch = [];
    private readonly Database database;
    private readonly KeyRing keys;
    private readonly LedgerTransaction transaction;
    private readonly Checkpointer checkpointer;
    private readonly LogTrimmer trimmer;
    private readonly RetentionTimer? retention;
    private readonly SizeCap? sizeCap;
    private bool isDisposed;

    private LedgerWriter(LedgerPaths paths, Database database, SigningKey key, KeyRing keys, LedgerWriterOptions options)
    {
        Paths = paths;
        this.database = database;
        this.keys = keys;
        transaction = new LedgerTransaction(database, key, keys, options.Clock);
        checkpointer = new Checkpointer(paths, keys, options.Notice);
        trimmer = new LogTrimmer(database);
        retention = options.Retention is { } age ? new RetentionTimer(paths, age, options) : null;
        sizeCap = options.MaxBytes is { } maxBytes ? new SizeCap(paths, maxBytes, options) : null;
    }

    public LedgerPaths Paths { get; }

    /// <summary>Whether nobody else wrote between its last two commits.</summary>
    public bool IsAlone => !transaction.FollowsAnother;

    /// <summary>Only for an owner that uses the writer from one thread.</summary>
    internal Database Database => database;

    /// <summary>Opens the ledger, after making or migrating it if needed. Refuses one that does not extend its checkpoint.</summary>
    public static LedgerWriter Open(LedgerPaths paths, LedgerWriterOptions? options = null)
    {
        options ??= new LedgerWriterOptions();
        var keys = new KeyRing(paths);
        Database? database = null;
        try
        {
            if (LedgerSetup.Ensure(paths) is { } notice)
            {
                options.Notice(notice);
            }

            var checkpoint = CheckpointFile.Require(paths);
            database = LedgerSetup.OpenDatabase(paths);
            if (!Schema.IsCurrent(database))
            {
                throw new LedgerException(
                    $"The ledger {paths.Database} was emptied, or an older copy was put back. {LedgerAdvice.AfterLoss(paths.Database)}",
                    suggestsTampering: true);
            }

            var entries = new EntryTable(database);
            var key = keys.SignerOf(entries.Head);
            CheckpointFile.RequireExtended(paths, checkpoint, entries, key.Public);

            // A backup that was put back comes without a write-ahead log.
            database.Execute("PRAGMA journal_mode = WAL");
            database.Execute($"""
                PRAGMA synchronous = {(options.FullDurability ? "FULL" : "NORMAL")}; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON;
                PRAGMA journal_size_limit = 33554432; PRAGMA cache_size = 200
                """);
            return new LedgerWriter(paths, database, key, keys, options);
        }
        catch (Exception failure)
        {
            database?.Dispose();
            keys.Dispose();
            if (failure is IOException or UnauthorizedAccessException)
            {
                throw new LedgerException(
                    $"The ledger {paths.Database} cannot be opened: {failure.Message} "
                    + $"Check the disk and permissions; {LedgerAdvice.Command(paths.Database, "doctor")} finds files that root has left.");
            }

            throw;
        }
    }

    public void Append(EntryDraft draft) => Write(transaction => transaction.Append(draft));

    /// <summary>
    /// Runs the work under the write lock and commits it. On return its entries are recorded: they survive the death of
    /// this process, and within a second a power cut. After an exception, none of them is. Work that waits at the same
    /// moment shares one commit, so it all succeeds or all fails, and it may run on another waiter's thread.
    /// </summary>
    public void Write(Action<LedgerTransaction> work)
    {
        var job = new Job(work);
        waiting.Enqueue(job);
        lock (writing)
        {
            if (!job.IsDone)
            {
                CommitWaitingJobs();
            }
        }

        job.Failure?.Throw();
    }

    /// <summary>Flushes every recorded entry and returns a checkpoint that covers them.</summary>
    public Checkpoint Checkpoint() => checkpointer.Advance();

    public void Dispose()
    {
        lock (writing)
        {
            if (!isDisposed)
            {
                isDisposed = true;
                retention?.Dispose();
                trimmer.Finish();
                sizeCap?.Close(database, transaction.AppendedBytes);
                checkpointer.Dispose();
                database.Dispose();
                keys.Dispose();
            }
        }
    }

    private void CommitWaitingJobs()
    {
        while (waiting.TryDequeue(out var job))
        {
            job.IsDone = true;
            batch.Add(job);
        }

        try
        {
            RequireUsable();
            transaction.Run(RunBatch);
            checkpointer.NoteCommit(transaction.CoveringPosition, transaction.CommittedSize);
            trimmer.TrimIfLong();
            sizeCap?.NoteCommit(database, transaction.AppendedBytes);
        }
        catch (Exception failure)
        {
            foreach (var job in batch)
            {
                job.Failure = ExceptionDispatchInfo.Capture(failure);
            }
        }
        finally
        {
            batch.Clear();
        }
    }

    private void RunBatch(LedgerTransaction open)
    {
        foreach (var job in batch)
        {
            job.Work(open);
        }
    }

    private void RequireUsable()
    {
        if (isDisposed)
        {
            throw new LedgerException("The ledger is closed.");
        }

        if (database.HasMoved)
        {
            throw new LedgerException(
                $"The ledger {Paths.Database} was deleted or replaced while in use. {LedgerAdvice.AfterMove(Paths)}",
                suggestsTampering: true);
        }

        if (checkpointer.TamperingFound is { } found)
        {
            throw new LedgerException(found, suggestsTampering: true);
        }
    }

    private sealed class Job(Action<LedgerTransaction> work)
    {
        public Action<LedgerTransaction> Work { get; } = work;

        public bool IsDone { get; set; }

        public ExceptionDispatchInfo? Failure { get; set; }
    }
}
