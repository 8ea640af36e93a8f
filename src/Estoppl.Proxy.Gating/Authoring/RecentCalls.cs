using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>As many of the newest calls as can be replayed while a person waits, however large the ledger is.</summary>
/// <param name="Calls">Oldest first, with their payloads.</param>
/// <param name="IsAll">No call that was asked for is left out.</param>
internal sealed record RecentCalls(List<CallRecord> Calls, bool IsAll)
{
    public const int MaxCalls = 2000;

    private const int MaxBytes = 8 << 20;

    /// <param name="before">A position, which is left out.</param>
    public static RecentCalls Read(LedgerReader reader, DateTimeOffset now, long before = long.MaxValue, DateTimeOffset? since = null)
    {
        var calls = new List<CallRecord>();
        var bytes = 0L;
        var isAll = true;
        foreach (var call in new CallListing(reader, now).NewestFirst(CallFilter.All, payloads: true, before))
        {
            if (call.Timestamp < since)
            {
                break;
            }

            if (calls.Count == MaxCalls || bytes > MaxBytes)
            {
                isAll = false;
                break;
            }

            calls.Add(call);
            bytes += call.Later.Append(call.Call).Sum(entry => entry.Payload?.Length ?? 0);
        }

        calls.Reverse();
        return new RecentCalls(calls, isAll);
    }
}
