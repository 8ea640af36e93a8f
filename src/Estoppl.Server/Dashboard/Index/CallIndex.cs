using Estoppl.Ledger;

namespace Estoppl.Server;

/// <summary>
/// Makes lists and totals cost the same on a ledger of any size, without adding to what a proxy writes. It reads the ledger
/// a window at a time, newest first, so that pages are useful before it has caught up. For one thread at a time; after an
/// exception, open it anew.
/// </summary>
internal sealed class CallIndex : IDisposable
{
    /// <summary>How many entries are read in one step. A request waits for at most one step of the catch-up.</summary>
    public const int Window = 4000;

    private readonly SqliteFile database;
    private readonly TotalsTable totals;

    public CallIndex(SqliteFile database)
    {
        this.database = database;
        Profiles = new ProfileTable(database);
        Calls = new CallTable(database);
        Conversations = new ConversationTable(database);
        totals = new TotalsTable(database, Profiles);
    }

    public ProfileTable Profiles { get; }

    public CallTable Calls { get; }

    public ConversationTable Conversations { get; }

    /// <summary>The newest position that the index knows of.</summary>
    public long Head => database.Number("SELECT position FROM head") ?? 0;

    /// <summary>How many entries up to the head are still to be read.</summary>
    public long Unread => database.Number("SELECT sum(last - after) FROM gaps") ?? 0;

    /// <summary>False when the ledger was replaced, cut or recovered. An entry's hash stands for the whole chain before it.</summary>
    public bool IsOf(LedgerReader ledger)
    {
        using var head = database.Query("SELECT position, hash FROM head");
        if (!head.Read())
        {
            return false;
        }

        var position = head.GetInt64(0);
        return position == 0 || HashAt(ledger, position) == head.GetString(1);
    }

    /// <summary>Brings in the newest entries and the passing of time. A long stretch of entries is left to <see cref="CatchUp"/>.</summary>
    public void Refresh(LedgerReader ledger, DateTimeOffset now)
    {
        var head = Head;
        var size = ledger.Size;
        var outdated = Calls.Outdated(now);
        if (size <= head && outdated.Count == 0 && totals.IsAt(now, Calls))
        {
            return;
        }

        using var transaction = database.BeginWrite();
        totals.MoveTo(now, Calls);
        foreach (var call in outdated)
        {
            if (ledger.CallAt(call.Position, payloads: false) is { } record)
            {
                Put(record, now);
            }
        }

        if (size > head)
        {
            database.Execute("INSERT INTO gaps VALUES ($1, $2)", head, size);
            database.Execute("UPDATE head SET position = $1, hash = $2", size, HashAt(ledger, size));
            ReadNewestGap(ledger, now);
        }

        totals.Save();
        Conversations.Save();
        transaction.Commit();
    }

    /// <summary>Reads one more window of older entries.</summary>
    public void CatchUp(LedgerReader ledger, DateTimeOffset now)
    {
        using var transaction = database.BeginWrite();
        ReadNewestGap(ledger, now);
        totals.Save();
        Conversations.Save();
        transaction.Commit();
    }

    /// <param name="now">The moment of the last <see cref="Refresh"/>.</param>
    public Activity ActivityOf(TimeRange range, DateTimeOffset now) =>
        totals.Read(range, now, Calls.FirstSince(range.StartAt(now), leftOut: Profiles.Matching(profile => !profile.IsCall)));

    public void Dispose() => database.Dispose();

    private static string HashAt(LedgerReader ledger, long position) => ledger.EntryAt(position)?.Hash.ToString() ?? "";

    // No later entry changes such a call. A withheld result can still be released.
    private static bool HasEnded(CallRecord call, DateTimeOffset now) =>
        call.Call.IsLegacy || call.OutcomeAt(now) is Outcome.Success or Outcome.Error or Outcome.Blocked;

    /// <summary>When the call's open review or unused approval expires, in ticks, and negated if that is past; else 0.</summary>
    private static long LapseOf(CallRecord call, DateTimeOffset now)
    {
        var outcomeBeforeExpiry = call.OutcomeAt(DateTimeOffset.MinValue);
        if (outcomeBeforeExpiry is not (Outcome.Held or ReviewStatus.Approved))
        {
            return 0;
        }

        var expiry = (call.Review?.Time(EntryField.ExpiresAt) ?? call.Call.Time(EntryField.ExpiresAt))?.UtcTicks ?? 0;
        return expiry > now.UtcTicks ? expiry : -expiry;
    }

    private void ReadNewestGap(LedgerReader ledger, DateTimeOffset now)
    {
        long after;
        long last;
        using (var gap = database.Query("SELECT after, last FROM gaps ORDER BY after DESC LIMIT 1"))
        {
            if (!gap.Read())
            {
                return;
            }

            after = gap.GetInt64(0);
            last = gap.GetInt64(1);
        }

        var start = Math.Max(after, last - Window);
        Read(ledger, ledger.EntriesAfter(start).TakeWhile(entry => entry.Position <= last), now);
        if (start == after)
        {
            database.Execute("DELETE FROM gaps WHERE after = $1", after);
        }
        else
        {
            database.Execute("UPDATE gaps SET last = $1 WHERE after = $2", start, after);
        }
    }

    // Most calls begin and end inside the window. The others are looked up whole, so windows can be read in any order.
    private void Read(LedgerReader ledger, IEnumerable<Entry> window, DateTimeOffset now)
    {
        List<Entry> calls = [];
        Dictionary<string, List<Entry>> later = [];
        foreach (var entry in window)
        {
            if (entry.Kind == EntryKind.Call)
            {
                calls.Add(entry);
            }
            else if (entry.Text(EntryField.CallId) is { } callId && !later.TryAdd(callId, [entry]))
            {
                later[callId].Add(entry);
            }
        }

        foreach (var call in calls)
        {
            var record = new CallRecord(call, later.Remove(call.EventId, out var entries) ? entries : []);
            if (!HasEnded(record, now))
            {
                record = ledger.CallAt(call.Position, payloads: false) ?? record;
            }

            Put(record, now);
        }

        foreach (var earlier in later.Keys.Select(callId => ledger.FindCall(callId, payloads: false)).OfType<CallRecord>())
        {
            Put(earlier, now);
        }
    }

    private void Put(CallRecord record, DateTimeOffset now)
    {
        var profile = CallProfile.Of(record, now);
        var call = new IndexedCall(
            record.Call.Position, record.Timestamp.UtcTicks, Profiles.IdOf(profile), record.Result?.Number(EntryField.LatencyUs) ?? -1);
        if (Calls.Find(call.Position) is { } before)
        {
            totals.Count(before, -1);
        }

        Calls.Put(call, CallTable.SessionKey(record.Call.Text(EntryField.SessionId) ?? ""), LapseOf(record, now));
        totals.Count(call, 1);
        Conversations.Put(record);
    }
}
