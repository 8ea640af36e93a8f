using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>An organisation's periods. Null keeps for good; payloads never outlast their calls.</summary>
internal sealed record RetentionSettings(long? PayloadDays, long? CallDays)
{
    public static readonly RetentionSettings KeepAll = new(null, null);

    public bool IsOn => (PayloadDays ?? CallDays) is not null;

    /// <summary>When a run last went through all of the organisation's machines.</summary>
    public DateTimeOffset? CheckedAt { get; init; }

    public DateTimeOffset? CallsErasedBefore { get; init; }

    /// <summary>The times of the entries whose partitions exist, in microseconds. Until is not included.</summary>
    public (long From, long Until) Placed { get; init; }

    /// <summary>Payloads that go before their entries are stored apart from them, in partitions of their own.</summary>
    public bool HasShorterPayloads => PayloadDays is { } days && days != CallDays;

    public static async Task<RetentionSettings> ReadAsync(Sql sql, string org) =>
        await sql.FindAsync(
            "SELECT payload_days, call_days, checked_at, calls_erased_before, placed_from, placed_until FROM retention WHERE org = $1",
            Read,
            org)
        ?? KeepAll;

    /// <summary>Calls from before this time are due. The epoch when none is, since the index has no earlier time.</summary>
    public DateTimeOffset CallCutoff(DateTimeOffset now) => CutoffOf(CallDays, now);

    public DateTimeOffset PayloadCutoff(DateTimeOffset now) => CutoffOf(PayloadDays ?? CallDays, now);

    /// <summary>The partition for an entry of this time, and for its line in the index of calls.</summary>
    public long CallPart(long at, DateTimeOffset now) => PartOf(CallDays, at, now);

    /// <summary>0 for a payload that stays in its entry's row.</summary>
    public long PayloadPart(long at, DateTimeOffset now) => HasShorterPayloads ? PartOf(PayloadDays, at, now) : 0;

    /// <summary>
    /// Leaves out the payloads that are due already. A ledger that was recovered sends all its entries again as a new machine's, and
    /// that must not bring them back.
    /// </summary>
    public List<Entry> WithoutDuePayloads(List<Entry> entries, DateTimeOffset now) => entries.ConvertAll(entry =>
        IsDue(entry, now) ? new Entry(entry.Position, entry.Body, entry.Signature) { Seal = entry.Seal } : entry);

    public bool IsDue(Entry entry, DateTimeOffset now) => IsOn && entry.Timestamp < PayloadCutoff(now) && entry.Kind != EntryKind.Policy;

    private static DateTimeOffset CutoffOf(long? days, DateTimeOffset now) =>
        days is null ? DateTimeOffset.UnixEpoch : now.AddDays(-days.Value);

    private static RetentionSettings Read(IRow row) => new(row.OptionalNumber(0), row.OptionalNumber(1))
    {
        CheckedAt = row.OptionalTime(2),
        CallsErasedBefore = row.OptionalTime(3),
        Placed = (row.Number(4), row.Number(5)),
    };

    private long PartOf(long? days, long at, DateTimeOffset now)
    {
        if (days is null || at < Placed.From || at >= Placed.Until)
        {
            return 0;
        }

        // A partition that ends soon gets no more rows, so that none is on its way when it is dropped.
        var part = Partitions.PartOf(at, days.Value);
        return Partitions.EndOf(part) > now.AddHours(1) ? part : 0;
    }
}
