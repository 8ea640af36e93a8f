namespace Estoppl.Ledger;

/// <summary>
/// Gives erased space back to the disk. SQLite keeps it in the file until VACUUM rewrites what remains. That is one transaction,
/// which a crash undoes, and during which other writers wait; so a large ledger is rewritten only when much is gained.
/// </summary>
internal sealed class Compaction(Database database)
{
    /// <summary>Erased bytes that lie in pages which are still in use. SQLite neither counts nor reuses those.</summary>
    private const string SlackRow = RetentionTimer.Rows + "slack_bytes";

    private const long Mebibyte = 1 << 20;

    /// <summary>Rewriting this much takes a fraction of a second.</summary>
    private const long SmallLedgerBytes = 16 * Mebibyte;

    private const long MaxUnattendedBytes = 1024 * Mebibyte;

    private readonly StateTable state = new(database);

    /// <summary>For a prune, where the user has asked for the space.</summary>
    public bool IsWorthwhile => Gain > 0 && (KeptBytes <= SmallLedgerBytes || Gain >= database.FileBytes / 10);

    /// <summary>Stricter, since under a retention setting new calls soon fill the pages that one pass frees.</summary>
    public bool IsWorthwhileUnattended => Gain >= Math.Max(Mebibyte, database.FileBytes / 4);

    public bool IsTooSlowUnattended => KeptBytes > MaxUnattendedBytes;

    private long Gain => Math.Min(database.FileBytes, database.FreePageBytes + Slack);

    private long KeptBytes => database.FileBytes - Gain;

    private long Slack
    {
        get
        {
            if (long.TryParse(state.Get(SlackRow), out var bytes))
            {
                return bytes;
            }

            // Estoppl 1.0 erased without counting. This guess is large enough for one compaction, which starts the count.
            return new EntryTable(database).Erasures().Any() ? database.UsedBytes / 4 : 0;
        }
    }

    /// <summary>Call it in the transaction that erased the bytes, before the erasure's entry is appended.</summary>
    public void AddSlack(long bytes) => state.Put(SlackRow, (Slack + Math.Max(0, bytes)).ToString());

    /// <summary>Returns why it could not be done, or null. The file shrinks once the write-ahead log is emptied.</summary>
    public string? TryRun()
    {
        try
        {
            // What remains is written to a temporary file and then to the log. A disk that filled up would refuse calls.
            var needed = 2 * KeptBytes;
            if (new DriveInfo(Path.GetDirectoryName(Path.GetFullPath(database.Path))!).AvailableFreeSpace < needed)
            {
                return $"Shrinking needs {(needed / Mebibyte) + 1:N0} MiB of free space for a moment. Free that much first.";
            }

            using var noSuspend = DeferredSuspend.Enter();
            using var announcement = CompactionLock.Take(database.Path, Database.LockPatience);
            database.Vacuum();
            state.Put(SlackRow, "0");
            return null;
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            return failure.Message;
        }
    }
}
