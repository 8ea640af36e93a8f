namespace Estoppl.Ledger;

/// <summary>
/// Lists calls in constant memory. It reads a page at a time and holds no transaction between pages, so a listing that
/// waits in a pager does not keep SQLite from emptying its write-ahead log.
/// </summary>
/// <param name="now">The moment at which open reviews are judged to have expired or not.</param>
public sealed class CallListing(LedgerReader reader, DateTimeOffset now)
{
    internal const int PageSize = 256;

    /// <summary>Writers of estoppl 0.26 took the time before the lock, and clocks get corrected.</summary>
    private static readonly TimeSpan ClockSlack = TimeSpan.FromHours(1);

    /// <summary>Is told how many entries were passed, and their total.</summary>
    public Action<long, long>? Progress { get; init; }

    /// <param name="payloads">Without them, a record's Input and Output read as erased.</param>
    /// <param name="before">A position, which is left out. The last call's position gives the next page.</param>
    public IEnumerable<CallRecord> NewestFirst(CallFilter filter, bool payloads = false, long before = long.MaxValue)
    {
        var newest = Math.Min(reader.Size, before - 1);
        for (var last = newest; last > 0; last -= PageSize)
        {
            Progress?.Invoke(newest - last, newest);
            var page = ReadPage(Math.Max(1, last - PageSize + 1), last, filter);
            page.Reverse();
            foreach (var call in Matching(page, filter, payloads))
            {
                yield return call;
            }
        }
    }

    /// <summary>Ends with the call that was the newest when the listing began.</summary>
    /// <inheritdoc cref="NewestFirst" path="/param[@name='payloads']"/>
    public IEnumerable<CallRecord> OldestFirst(CallFilter filter, bool payloads = false)
    {
        var newest = reader.Size;
        for (var first = 1L; first <= newest; first += PageSize)
        {
            Progress?.Invoke(first - 1, newest);
            foreach (var call in Matching(ReadPage(first, Math.Min(newest, first + PageSize - 1), filter), filter, payloads))
            {
                yield return call;
            }
        }
    }

    /// <summary>The newest <paramref name="count"/> calls, oldest first, with their payloads.</summary>
    public IEnumerable<CallRecord> Newest(CallFilter filter, int count, long before = long.MaxValue) =>
        NewestFirst(filter, payloads: false, before)
            .Take(count)
            .Select(call => call.Call.Position)
            .Reverse()
            .Select(reader.Entries.At)
            .OfType<Entry>()
            .Select(call => Complete(call, payloads: true));

    private IEnumerable<CallRecord> Matching(List<Entry> page, CallFilter filter, bool payloads)
    {
        payloads |= filter.Search is not null;
        var calls = page.Where(call => call.Kind == EntryKind.Call && filter.MayMatch(call))
            .Select(call => Complete(call, payloads))
            .Where(call => filter.Matches(call, now));
        if (payloads || page.Count == 0)
        {
            return calls;
        }

        // Read the whole page under one open statement, so that its look-ups share one read lock. This is not done with payloads,
        // which could be too large to hold at once.
        using var readLock = reader.Database.Prepare("SELECT 1 FROM entries");
        readLock.Step();
        return [.. calls];
    }

    private CallRecord Complete(Entry call, bool payloads)
    {
        var subject = call.EventId;
        var found = payloads ? reader.Entries.EntriesAbout(subject, payloads) : reader.Entries.IndexedUnder(subject, call.Position);
        var entries = found.ToList();
        var record = new CallRecord(
            entries.Find(entry => entry.Position == call.Position) ?? call,
            entries.FindAll(entry => entry.Position > call.Position && entry.Text(EntryField.CallId) == subject));
        return reader.WithResultReview(record);
    }

    private List<Entry> ReadPage(long first, long last, CallFilter filter) =>
        LiesOutside(first, last, filter) ? [] : [.. reader.Entries.CallsBetween(first, last)];

    // Each page is judged by its own ends. A binary search would lose calls in a ledger whose clock was once set back.
    private bool LiesOutside(long first, long last, CallFilter filter)
    {
        if (filter.Since is null && filter.Until is null)
        {
            return false;
        }

        if (TimeAt(first) is not { } start || TimeAt(last) is not { } end || start > end)
        {
            return false;
        }

        return filter.Since - end > ClockSlack || start - filter.Until > ClockSlack;
    }

    private DateTimeOffset? TimeAt(long position) => reader.Entries.At(position)?.Time(EntryField.Timestamp);
}
