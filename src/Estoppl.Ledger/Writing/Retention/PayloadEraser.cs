namespace Estoppl.Ledger;

/// <summary>Erases old payloads in short transactions, each of which also records what it erased.</summary>
/// <param name="writer">One that nothing else uses.</param>
/// <param name="olderThan">Null to erase payloads of any age.</param>
internal sealed class PayloadEraser(LedgerWriter writer, DateTimeOffset? olderThan, string reason)
{
    public const int StepEntries = 256;

    private const int StepBytes = 2 * 1024 * 1024;

    // More than the rows of three pages, which is how far SQLite reaches when it merges pages.
    private const int Neighbours = 40;

    private readonly EntryTable entries = new(writer.Database);
    private readonly Compaction compaction = new(writer.Database);

    /// <summary>No step goes past this entry.</summary>
    public long LastPosition { get; init; } = long.MaxValue;

    /// <summary>Gives the ids of the calls whose payloads a step passes over.</summary>
    public Func<LedgerTransaction, HashSet<string>> SparedCalls { get; init; } = _ => [];

    /// <summary>Whether a step makes all that it erased reusable at once, where no compaction follows.</summary>
    public bool PacksRows { get; init; }

    public long Payloads { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>Payloads that do not match their hash. They are left, since erasing them would hide the tampering.</summary>
    public long Altered { get; private set; }

    /// <summary>The entries after a position whose payloads could be erased, whatever their age. Takes no lock.</summary>
    public IEnumerable<Entry> CandidatesAfter(long position) => entries.HoldingPayloadsAfter(position).Where(ErasedRanges.IsErasable);

    public bool IsDue(Entry entry) => olderThan is null || entry.Time(EntryField.Timestamp) < olderThan;

    /// <summary>Erases from a due entry on, up to the first that is too young. Returns the last position that it dealt with.</summary>
    public long Step(long first)
    {
        var last = first;
        writer.Write(transaction =>
        {
            var ranges = new PositionRanges();
            var due = new List<(long Position, int Length)>();
            var bytes = 0L;
            var spared = SparedCalls(transaction);
            foreach (var entry in entries.EntriesAfter(first - 1, payloads: true).Take(StepEntries))
            {
                var isErasable = ErasedRanges.IsErasable(entry);
                if (bytes >= StepBytes || entry.Position > LastPosition || (isErasable && !IsDue(entry)))
                {
                    break;
                }

                last = entry.Position;
                bytes += entry.Payload?.Length ?? 0;
                if (isErasable && spared.Contains(entry.Subject))
                {
                    continue;
                }

                if (isErasable && EntryCheck.Payload(entry, isErased: false) is not null)
                {
                    // No range may cover a payload that someone else removed or changed.
                    Altered += entry.Payload is null ? 0 : 1;
                    continue;
                }

                ranges.Add(last, last);
                if (isErasable)
                {
                    due.Add((last, entry.StoredPayloadBytes));
                }
            }

            if (due.Count > 0)
            {
                var freeBefore = writer.Database.FreePageBytes;
                Erase(due);
                var freedPageBytes = writer.Database.FreePageBytes - freeBefore;
                compaction.AddSlack(due.Sum(row => (long)row.Length) - freedPageBytes);
                var erasure = ErasedRanges.Draft(reason, ranges.All);
                erasure.Fields.Set(EntryField.OlderThan, olderThan is { } time ? Entry.FormatTime(time) : null);
                transaction.Append(erasure);
            }
        });
        return last;
    }

    /// <summary>The write-ahead log holds old copies of the pages until it is emptied, which a reader can delay.</summary>
    public bool TryEmptyLog(int attempts, CancellationToken stop)
    {
        while (!writer.Database.TryEmptyLog())
        {
            attempts--;
            if (attempts == 0 || stop.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(100)))
            {
                return false;
            }
        }

        return true;
    }

    // secure_delete zeroes what a row gives up. But when rows shrink, SQLite moves their neighbours between pages, and may
    // leave copies of those in unused space. So the neighbours are zeroed first, and restored afterwards. Zeros of the same
    // length are written in place, which moves nothing.
    private void Erase(List<(long Position, int Length)> due)
    {
        var first = due[0].Position;
        var last = due[^1].Position;
        var neighbours = entries.EntriesAfter(first - 1 - Neighbours, payloads: true).TakeWhile(entry => entry.Position < first)
            .Concat(entries.EntriesAfter(last, payloads: true).Take(Neighbours))
            .Where(entry => entry.StoredPayloadBytes > 0 && ErasedRanges.IsErasable(entry))
            .ToList();
        foreach (var entry in neighbours)
        {
            entries.SetPayload(entry.Position, new byte[entry.StoredPayloadBytes]);
        }

        foreach (var row in due)
        {
            entries.SetPayload(row.Position, new byte[row.Length]);
        }

        foreach (var row in due)
        {
            entries.SetPayload(row.Position, null);
        }

        if (PacksRows)
        {
            entries.Pack(first, last);
        }

        foreach (var entry in neighbours)
        {
            entries.RestorePayload(entry);
        }

        Payloads += due.Count;
        Bytes += due.Sum(row => (long)row.Length);
    }
}
