namespace Estoppl.Ledger;

/// <summary>
/// Keeps the database near a size by erasing its oldest payloads, whose pages new calls then reuse. A proxy does that in the
/// background. A hook lives too briefly for that, so every writer also takes one step as it closes, if one is due.
/// </summary>
internal sealed class SizeCap(LedgerPaths paths, long maxBytes, LedgerWriterOptions options)
{
    /// <summary>A step waits until it can erase this much or pass a step's worth of entries, so that erasure entries stay rare.</summary>
    private const int MinStepBytes = 512 * 1024;

    private const int CheckEveryBytes = 256 * 1024;

    /// <summary>The newest payloads stay, since a question quotes them: this many entries, or an eighth of the cap if less.</summary>
    private const int KeptEntries = 2000;

    private const string DoneUpTo = RetentionTimer.Rows + "size_done_up_to";

    /// <summary>The size at which nothing could be erased. Nobody looks again until it has changed by a step's worth.</summary>
    private const string StuckAtBytes = RetentionTimer.Rows + "size_stuck_at_bytes";

    private static readonly TimeSpan PauseBetweenSteps = TimeSpan.FromMilliseconds(5);

    private Task pass = Task.CompletedTask;
    private long checkedAtBytes;
    private bool hasToldOfUnsent;
    private volatile bool isClosing;

    /// <summary>Call it after each commit, while no other thread uses the connection.</summary>
    /// <param name="appendedBytes">How much this writer has appended since it opened.</param>
    public void NoteCommit(Database database, long appendedBytes)
    {
        if (appendedBytes - checkedAtBytes < CheckEveryBytes || !pass.IsCompleted)
        {
            return;
        }

        checkedAtBytes = appendedBytes;
        if (IsDue(database))
        {
            pass = Task.Factory.StartNew(Erase, TaskCreationOptions.LongRunning);
        }
    }

    /// <inheritdoc cref="NoteCommit"/>
    public void Close(Database database, long appendedBytes)
    {
        isClosing = true;
        pass.Wait();
        if (appendedBytes > 0 && IsDue(database))
        {
            Erase();
        }
    }

    /// <summary>The calls whose payloads a reviewer is shown: those of open reviews, and the earlier ones that they name.</summary>
    private static HashSet<string> CallsUnderReview(LedgerTransaction transaction)
    {
        var callIds = new HashSet<string>();
        foreach (var (_, callId) in transaction.State.StartingWith(StateTable.OpenReviewRows))
        {
            var call = transaction.Entries.EntriesAbout(callId, payloads: false).FirstOrDefault();
            if (call?.Time(EntryField.ExpiresAt) > transaction.Now)
            {
                callIds.Add(callId);
                callIds.UnionWith(call.Items(EntryField.Causes).Select(cause => Entry.TextIn(cause, EntryField.CallId)));
            }
        }

        return callIds;
    }

    // Below the cap this reads only the database's header.
    private bool IsDue(Database database)
    {
        try
        {
            var used = database.UsedBytes;
            if (used <= maxBytes)
            {
                return false;
            }

            var isStuck = long.TryParse(new StateTable(database).Get(StuckAtBytes), out var stuckAt);
            return !isStuck || Math.Abs(used - stuckAt) >= MinStepBytes;
        }
        catch (LedgerException)
        {
            // The commit stands. If the disk is failing, the next one says so.
            return false;
        }
    }

    private void Erase()
    {
        try
        {
            // A writer of its own, so that no call shares a commit, or a failure, with an erasure.
            using var writer = LedgerWriter.Open(paths, options with { Retention = null, MaxBytes = null, FullDurability = false });
            while (IsDue(writer.Database) && TryStep(writer) && !isClosing)
            {
                Thread.Sleep(PauseBetweenSteps);
            }
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            options.Notice($"The ledger is over max_size_mb, and old payloads were not erased. {failure.Message}");
        }
    }

    /// <summary>False when too little may be erased.</summary>
    private bool TryStep(LedgerWriter writer)
    {
        var state = new StateTable(writer.Database);
        var entries = new EntryTable(writer.Database);
        var done = long.TryParse(state.Get(DoneUpTo), out var stored) ? stored : 0;
        var lastOld = entries.LastBeforeNewest(KeptEntries, maxBytes / 8);
        var last = Math.Min(lastOld, options.SentUpTo());
        var eraser = new PayloadEraser(writer, olderThan: null, ErasureReason.Size)
        {
            LastPosition = last,
            SparedCalls = CallsUnderReview,
            PacksRows = true,
        };
        var first = eraser.CandidatesAfter(done).FirstOrDefault()?.Position ?? entries.Size + 1;
        if (IsWorthAStep(entries, first, last))
        {
            state.Put(DoneUpTo, eraser.Step(first).ToString());
            state.Delete(StuckAtBytes);
            return true;
        }

        if (!hasToldOfUnsent && IsWorthAStep(entries, first, lastOld))
        {
            hasToldOfUnsent = true;
            options.Notice(
                "The ledger is over max_size_mb, and keeps the payloads that the team server or the collector has not got yet. "
                + $"Run {LedgerAdvice.Command(paths.Database, "doctor")}.");
        }

        state.Put(DoneUpTo, Math.Max(done, Math.Min(first - 1, last)).ToString());
        state.Put(StuckAtBytes, writer.Database.UsedBytes.ToString());
        return false;
    }

    private static bool IsWorthAStep(EntryTable entries, long first, long last) =>
        last - first + 1 >= PayloadEraser.StepEntries || entries.PayloadBytesBetween(first, last) >= MinStepBytes;
}
