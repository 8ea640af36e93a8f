namespace Estoppl.Ledger;

/// <summary>Reads a ledger while proxies write to it. For one thread at a time. It needs no private key.</summary>
public sealed class LedgerReader : IDisposable
{
    private readonly Database database;

    private LedgerReader(Database database)
    {
        this.database = database;
        Entries = new EntryTable(database);
        State = new StateTable(database);
    }

    /// <summary>The position of the newest entry.</summary>
    public long Size => Entries.Size;

    public StateTable State { get; }

    internal EntryTable Entries { get; }

    internal Database Database => database;

    /// <summary>Opens a ledger that exists, and migrates it first if it is one of estoppl 0.26.</summary>
    public static LedgerReader Open(LedgerPaths paths, Action<string>? notice = null)
    {
        if (File.Exists(paths.Database) && !IsCurrent(paths) && LedgerSetup.Ensure(paths) is { } done)
        {
            notice?.Invoke(done);
        }

        if (!IsCurrent(paths))
        {
            throw new LedgerException(
                $"The ledger {paths.Database} was emptied, or an older copy was put back. {LedgerAdvice.AfterLoss(paths.Database)}",
                suggestsTampering: true);
        }

        return new LedgerReader(LedgerSetup.OpenForReading(paths));
    }

    /// <summary>Entries of every kind, oldest first.</summary>
    public IEnumerable<Entry> EntriesAfter(long position, bool payloads = false) => Entries.EntriesAfter(position, payloads);

    /// <summary>The calls' own entries, without payloads.</summary>
    public IEnumerable<Entry> CallsNewestFirst(long before = long.MaxValue) => Entries.CallsNewestFirst(before);

    /// <summary>For any kind but calls and results.</summary>
    public IEnumerable<Entry> NewestOfKind(string kind) => Entries.NewestOfKind(kind);

    /// <inheritdoc cref="EntryTable.OfKindAfter"/>
    public IEnumerable<Entry> OfKindAfter(string kind, long position) => Entries.OfKindAfter(kind, position);

    /// <summary>Whether the ledger's key of that time signed the entry. No other method here checks a signature.</summary>
    public bool IsSignedInItsTime(Entry entry) =>
        Entries.ReadKeyHistory().Periods is [.., var newest] && EarlierSigners.HaveSigned(Entries, newest.Key, entry);

    /// <summary>An entry that is about no call or policy, with its payload.</summary>
    public Entry? FindEntry(string eventId) => Entries.EntriesAbout(eventId, payloads: true).FirstOrDefault();

    /// <param name="payloads">Without them, the record's Input and Output read as erased.</param>
    public CallRecord? FindCall(string eventId, bool payloads = true) =>
        Entries.EntriesAbout(eventId, payloads).ToList() is [{ Kind: EntryKind.Call } call, .. var later]
            ? WithResultReview(new CallRecord(call, later))
            : null;

    /// <summary>The call at a position, with its arguments and passage. Results are large, so their payloads may be left out.</summary>
    public CallRecord? CallWithArguments(long position)
    {
        if (Entries.EntriesAfter(position - 1, payloads: true).FirstOrDefault() is not { Kind: EntryKind.Call } call
            || call.Position != position)
        {
            return null;
        }

        var hasPassage = call.Text(EntryField.Question) is not null;
        var later = Entries.EntriesAbout(call.EventId, payloads: hasPassage).Where(entry => entry.Position > position);
        return new CallRecord(call, [.. later]);
    }

    /// <summary>The text of the policy that a call's <c>policy_hash</c> names.</summary>
    public string? FindPolicyText(string policyHash) =>
        Entries.EntriesAbout(policyHash, payloads: true).Select(entry => Payload.Of(entry).Text).FirstOrDefault(text => text is not null);

    public void Dispose() => database.Dispose();

    internal CallRecord WithResultReview(CallRecord call)
    {
        foreach (var (first, last) in HeldResults.RangesToSearch(call))
        {
            if (HeldResults.FindReview(call, Entries.CallsBetween(first, last)) is { } review)
            {
                var later = Entries.EntriesAbout(review.EventId, payloads: false).Where(entry => entry.Position > review.Position);
                return new CallRecord(call.Call, call.Later) { ResultReview = new CallRecord(review, [.. later]) };
            }
        }

        return call;
    }

    private static bool IsCurrent(LedgerPaths paths)
    {
        using var database = LedgerSetup.OpenForReading(paths);
        return Schema.IsCurrent(database);
    }
}
