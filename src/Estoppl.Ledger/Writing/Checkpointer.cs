using System.Diagnostics;

namespace Estoppl.Ledger;

/// <summary>
/// Flushes and checkpoints shortly after each commit, away from the calls. Another process's checkpoint serves as well, so many
/// proxies flush little more often than one. While nothing is written, it does nothing.
/// </summary>
internal sealed class Checkpointer : IDisposable
{
    /// <summary>Commits that are this close together are remembered as one.</summary>
    private static readonly TimeSpan Resolution = TimeSpan.FromMilliseconds(20);

    /// <summary>
    /// Leaves half of the promised second for the flush itself. It is random, so that one process flushes first and the others need not.
    /// </summary>
    private readonly TimeSpan delay = TimeSpan.FromMilliseconds(Random.Shared.Next(300, 500));

    private readonly Lock advancing = new();
    private readonly List<(long At, long Position)> uncovered = [];
    private readonly LedgerPaths paths;
    private readonly KeyRing keys;
    private readonly Action<string> notice;
    private readonly Timer timer;
    private Database? database;
    private string? lastFailure;
    private long committedSize;
    private bool isDisposed;

    public Checkpointer(LedgerPaths paths, KeyRing keys, Action<string> notice)
    {
        this.paths = paths;
        this.keys = keys;
        this.notice = notice;
        timer = new Timer(_ => AdvanceIfDue(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

        // Covers the last entries of a proxy that was killed.
        NoteCommit(long.MaxValue, size: 0);
    }

    /// <summary>The error message, once the ledger was seen not to extend its checkpoint.</summary>
    public string? TamperingFound { get; private set; }

    /// <param name="position">A checkpoint of this size shows that the commit is on the disk.</param>
    /// <param name="size">The number of entries after the commit.</param>
    public void NoteCommit(long position, long size)
    {
        Volatile.Write(ref committedSize, size);
        lock (uncovered)
        {
            if (uncovered is [.., var last] && Stopwatch.GetElapsedTime(last.At) < Resolution)
            {
                uncovered[^1] = (last.At, Math.Max(last.Position, position));
                return;
            }

            uncovered.Add((Stopwatch.GetTimestamp(), position));
            if (uncovered.Count == 1)
            {
                timer.Change(delay, Timeout.InfiniteTimeSpan);
            }
        }
    }

    public Checkpoint Advance()
    {
        lock (advancing)
        {
            // Flush before waiting for the file lock too, so that a stuck holder of the lock cannot keep entries off the disk.
            var flushedSize = Volatile.Read(ref committedSize);
            CheckpointFile.FlushLog(paths);
            using var noSuspend = DeferredSuspend.Enter();
            using var fileLock = FileLock.Take(paths.Lock, Database.LockPatience);
            return CheckpointFile.Advance(paths, Entries(), keys, flushedSize);
        }
    }

    public void Dispose()
    {
        lock (advancing)
        {
            if (uncovered.Count > 0 || lastFailure is not null)
            {
                Attempt(() => Advance());
            }

            isDisposed = true;
            timer.Dispose();
            database?.Dispose();
        }
    }

    private void AdvanceIfDue() => Attempt(() =>
    {
        // A checkpoint that cannot be checked covers nothing. Advancing then flushes, and says what is wrong.
        if (IsDue(covered: CheckpointFile.VerifiedSize(paths, Entries, keys)))
        {
            Advance();
        }
    });

    /// <summary>
    /// True when an uncovered commit has waited for the whole delay. The list is then cleared, since the caller's checkpoint will cover
    /// all of it. Otherwise sets the timer for the oldest commit.
    /// </summary>
    private bool IsDue(long covered)
    {
        lock (uncovered)
        {
            uncovered.RemoveAll(commit => commit.Position <= covered);
            if (uncovered.Count == 0)
            {
                return false;
            }

            var left = delay - Stopwatch.GetElapsedTime(uncovered[0].At);
            if (left > Resolution)
            {
                timer.Change(left, Timeout.InfiniteTimeSpan);
                return false;
            }

            uncovered.Clear();
            return true;
        }
    }

    private EntryTable Entries()
    {
        if (database is { HasMoved: true })
        {
            database.Dispose();
            database = null;
        }

        database ??= LedgerSetup.OpenDatabase(paths);
        return new EntryTable(database);
    }

    private void Attempt(Action work)
    {
        lock (advancing)
        {
            try
            {
                if (!isDisposed && TamperingFound is null)
                {
                    work();
                    lastFailure = null;
                }
            }
            catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
            {
                TamperingFound = failure is LedgerException { SuggestsTampering: true } ? failure.Message : null;
                if (lastFailure is null)
                {
                    notice($"The newest entries are recorded but not checkpointed. {failure.Message}");
                }

                lastFailure = failure.Message;
            }
        }
    }
}
