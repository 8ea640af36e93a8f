namespace Estoppl.Ledger;

public sealed record PruneOptions
{
    /// <summary>Count what would be erased, and change nothing.</summary>
    public bool DryRun { get; init; }

    /// <summary>Is told the number of entries passed and their total.</summary>
    public Action<long, long>? Progress { get; init; }

    public Action<string> Notice { get; init; } = _ => { };
}

/// <param name="Altered">Payloads that were left because they do not match their signed hash.</param>
/// <param name="IsLogEmptied">False when a reader kept old pages alive in the write-ahead log or the database.</param>
/// <param name="HasOpenReviews">Their arguments may stay until the proxy closes them.</param>
/// <param name="OtherCopies">Files beside the ledger that still hold payloads: backups of 0.26, and what a recovery set aside.</param>
public sealed record PruneReport(
    long Payloads, long Bytes, long Altered, bool IsLogEmptied, bool HasOpenReviews, IReadOnlyList<string> OtherCopies)
{
    /// <summary>How much smaller the database and its write-ahead log have become.</summary>
    public long FreedBytes { get; init; }

    /// <summary>Why the file could not be shrunk, when that was tried.</summary>
    public string? ShrinkProblem { get; init; }

    /// <summary>The processes that kept the log from being emptied, where the system tells.</summary>
    public IReadOnlyList<string> Readers { get; init; } = [];
}

/// <summary>Erases the stored arguments and results of old calls. Entries, hashes and policy texts stay.</summary>
public static class Pruning
{
    public static PruneReport Prune(LedgerPaths paths, DateTimeOffset olderThan, PruneOptions? options = null)
    {
        options ??= new PruneOptions();
        using var reader = LedgerReader.Open(paths, options.Notice);
        var hasOpenReviews = reader.State.StartingWith(StateTable.ReviewRows).Count > 0;
        var report = new PruneReport(Payloads: 0, Bytes: 0, Altered: 0, IsLogEmptied: true, hasOpenReviews, paths.FindOtherCopies());
        var total = reader.Size;
        if (options.DryRun)
        {
            return reader.EntriesAfter(0, payloads: true)
                .Where(entry => entry.StoredPayloadBytes > 0 && ErasedRanges.IsErasable(entry))
                .Where(entry => entry.Time(EntryField.Timestamp) < olderThan)
                .Aggregate(report, (sum, entry) => sum with { Payloads = sum.Payloads + 1, Bytes = sum.Bytes + entry.StoredPayloadBytes });
        }

        using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions { Notice = options.Notice });
        var bytesBefore = BytesOnDisk(paths);
        var eraser = new PayloadEraser(writer, olderThan, ErasureReason.Prune);
        var done = 0L;
        while (eraser.CandidatesAfter(done).TakeWhile(entry => entry.Position <= total).FirstOrDefault(eraser.IsDue) is { } next)
        {
            done = eraser.Step(next.Position);
            options.Progress?.Invoke(done, total);

            // Let waiting proxies take the write lock. They try again every millisecond.
            Thread.Sleep(2);
        }

        var compaction = new Compaction(writer.Database);
        var shrinkProblem = compaction.IsWorthwhile ? compaction.TryRun() : null;
        var isLogEmptied = eraser.TryEmptyLog(attempts: 25, CancellationToken.None);
        return report with
        {
            Payloads = eraser.Payloads,
            Bytes = eraser.Bytes,
            Altered = eraser.Altered,
            IsLogEmptied = isLogEmptied,
            FreedBytes = Math.Max(0, bytesBefore - BytesOnDisk(paths)),
            ShrinkProblem = shrinkProblem,
            Readers = isLogEmptied ? [] : LedgerLocks.Readers(paths.Database).ConvertAll(holder => holder.ToString()),
        };
    }

    private static long BytesOnDisk(LedgerPaths paths) =>
        new FileInfo[] { new(paths.Resolved.Database), new(paths.Resolved.WriteAheadLog) }.Sum(file => file.Exists ? file.Length : 0);
}
