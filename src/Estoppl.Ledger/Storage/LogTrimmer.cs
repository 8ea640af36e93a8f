using System.Runtime.InteropServices;

namespace Estoppl.Ledger;

/// <summary>
/// Keeps the write-ahead log short, in place of SQLite's automatic checkpoint. That one lets others write while it copies, so
/// with several busy writers it never catches up: the log grows without end, and every commit pays for two flushes.
/// Copying a long log takes tens of milliseconds, so it runs beside the calls, on a connection of its own.
/// </summary>
internal sealed unsafe partial class LogTrimmer
{
    private const int TrimAtPages = 4000;
    private const int RetryAfterPages = 500;

    /// <summary>A writer that is this far ahead of the copying waits for it.</summary>
    private const int MaxPages = 2 * TrimAtPages;

    /// <summary>Each pass copies what was written during the one before, so little is left for the step that stops writers.</summary>
    private const int CopyPasses = 2;

    private readonly string path;
    private readonly int[] logPages = GC.AllocateArray<int>(1, pinned: true);
    private Task trimming = Task.CompletedTask;
    private int triedAt;

    /// <param name="database">Must be closed before this object is dropped.</param>
    public LogTrimmer(Database database)
    {
        path = database.Path;
        fixed (int* pages = logPages)
        {
            _ = SetCommitHook(database.Handle, &NoteCommit, pages);
        }
    }

    /// <summary>Call after each commit.</summary>
    public void TrimIfLong()
    {
        var pages = logPages[0];
        if (pages < triedAt)
        {
            // The log has started over since the last attempt.
            triedAt = 0;
        }

        if (trimming.IsCompleted && pages >= Math.Max(TrimAtPages, triedAt + RetryAfterPages))
        {
            triedAt = pages;
            trimming = Task.Factory.StartNew(() => Trim(pages), TaskCreationOptions.LongRunning);
        }

        if (pages > MaxPages)
        {
            Finish();
        }
    }

    /// <summary>Waits for the trimming that is under way.</summary>
    public void Finish() => trimming.Wait();

    private void Trim(int pages)
    {
        using var noSuspend = DeferredSuspend.Enter();
        try
        {
            using var database = new Database(path);
            database.Execute("PRAGMA fullfsync = ON");
            for (var pass = 0; pass < CopyPasses; pass++)
            {
                // Where a slow reader holds the copying back, keeping the writers out would gain nothing.
                if (database.CopyLog() <= pages - RetryAfterPages)
                {
                    return;
                }

                database.Flush();
            }

            database.TryFinishLog("PRAGMA wal_checkpoint(RESTART)");
        }
        catch (LedgerException)
        {
            // The commits stand. If the disk is full or failing, the next one says so.
        }
    }

    [UnmanagedCallersOnly]
    private static int NoteCommit(int* logPages, nint database, nint schema, int pages)
    {
        *logPages = pages;
        return SQLitePCL.raw.SQLITE_OK;
    }

    [LibraryImport("e_sqlite3", EntryPoint = "sqlite3_wal_hook")]
    private static partial nint SetCommitHook(nint database, delegate* unmanaged<int*, nint, nint, int, int> hook, int* argument);
}
