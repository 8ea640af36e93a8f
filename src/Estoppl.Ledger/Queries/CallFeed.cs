namespace Estoppl.Ledger;

/// <summary>A new entry, and the call that it belongs to as that call stood then.</summary>
public sealed record CallUpdate(Entry Entry, CallRecord Call);

/// <summary>Follows the calls that any process appends to a ledger, which need not exist yet. For one thread at a time.</summary>
public sealed class CallFeed : IDisposable
{
    /// <summary>How long to pause after an empty <see cref="Read"/>. Each costs one look at the newest position.</summary>
    public static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(150);

    private const int BatchSize = 256;

    private readonly LedgerPaths paths;
    private readonly CallFilter filter;
    private readonly Action<string>? notice;
    private LedgerReader? reader;
    private long position;
    private DateTimeOffset? newestSeen;

    /// <summary>Starts at the ledger's present end.</summary>
    /// <param name="notice">Is told that the ledger was migrated or replaced.</param>
    public CallFeed(LedgerPaths paths, CallFilter filter, Action<string>? notice = null)
    {
        this.paths = paths;
        this.filter = filter;
        this.notice = notice;

        // A checkpoint without a database is a loss, which Open reports, unless the ledger is being made at this moment.
        if (File.Exists(paths.Database) || CheckpointFile.Read(paths) is { Size: > 0 })
        {
            reader = LedgerReader.Open(paths, notice);
            var head = reader.Entries.Head;
            position = head?.Position ?? 0;
            newestSeen = head?.Timestamp;
        }
    }

    /// <summary>Is told, during <see cref="Read"/>, of what a sandbox refused or observed while no call was running.</summary>
    public Action<SandboxEvent>? OutsideCalls { get; set; }

    public bool HasLedger => reader is not null;

    /// <summary>The updates of the newest <paramref name="calls"/> that lie before the feed's place, a call at a time.</summary>
    public IEnumerable<CallUpdate> Backlog(int calls)
    {
        if (reader is null)
        {
            return [];
        }

        return new CallListing(reader, DateTimeOffset.UtcNow).Newest(filter, calls, before: position + 1).SelectMany(PastUpdatesOf);
    }

    /// <summary>What was appended since the last read, in the ledger's order. It does not wait.</summary>
    public IEnumerable<CallUpdate> Read()
    {
        ReopenIfNeeded();
        var end = reader?.Size ?? 0;
        while (reader is not null && position < end)
        {
            var batch = reader.EntriesAfter(position).Take(BatchSize).ToList();
            if (batch.Count == 0)
            {
                yield break;
            }

            foreach (var entry in batch)
            {
                position = entry.Position;
                newestSeen = entry.Timestamp;
                if (entry.Kind == EntryKind.Sandbox && entry.Text(EntryField.CallId) is null)
                {
                    OutsideCalls?.Invoke(new SandboxEvent(entry));
                }

                if (UpdateOf(entry, reader) is { } update && Matches(update))
                {
                    yield return update;
                }
            }
        }
    }

    public void Dispose() => reader?.Dispose();

    /// <summary>Null for an entry that belongs to no call.</summary>
    private static CallUpdate? UpdateOf(Entry entry, LedgerReader reader)
    {
        var callId = entry.Kind == EntryKind.Call ? entry.EventId : entry.Text(EntryField.CallId);
        if (callId is null || reader.FindCall(callId) is not { } call)
        {
            return null;
        }

        var withPayload = call.Later.Prepend(call.Call).FirstOrDefault(own => own.Position == entry.Position);
        return withPayload is null ? null : UpdateAt(withPayload, call);
    }

    private static CallUpdate UpdateAt(Entry entry, CallRecord call) =>
        new(entry, new CallRecord(call.Call, [.. call.Later.Where(later => later.Position <= entry.Position)]));

    // A call that was shown as allowed is followed to its end, also when it then stops counting as allowed.
    private bool Matches(CallUpdate update)
    {
        var test = update.Call.Decision == filter.Decision ? filter with { Decision = null } : filter;
        return test.Matches(update.Call, update.Entry.Timestamp);
    }

    private IEnumerable<CallUpdate> PastUpdatesOf(CallRecord call) =>
        call.Later.Prepend(call.Call).Where(entry => entry.Position <= position).Select(entry => UpdateAt(entry, call));

    private void ReopenIfNeeded()
    {
        if (reader is { Database.HasMoved: true })
        {
            reader.Dispose();
            reader = null;
            notice?.Invoke($"The ledger {paths.Database} was removed or replaced. Following the file that takes its place.");
        }

        if (reader is null && File.Exists(paths.Database))
        {
            reader = LedgerReader.Open(paths, notice);

            // Positions mean nothing in another file, so the time tells which of its calls are new.
            var lastOld = newestSeen is null ? null : reader.CallsNewestFirst().FirstOrDefault(call => call.Timestamp <= newestSeen);
            position = lastOld?.Position ?? 0;
        }
    }
}
