using Estoppl.Ledger;

namespace Estoppl.Server;

/// <summary>Finds a page of calls. The index only proposes them: each is read from the ledger and judged by its own entries.</summary>
internal static class CallSearch
{
    // Payloads are in no index, so one request reads a bounded amount of them and says where it stopped.
    public const int MaxCallsSearched = 2000;
    private const long MaxBytesRead = 32 << 20;

    public static CallPage Find(CallIndex index, LedgerReader ledger, CallQuery query, DateTimeOffset now)
    {
        if (query is { Words: { } id, Cursor: null } && CallsWithId(ledger, id) is [_, ..] named)
        {
            return new CallPage(named);
        }

        var filter = query.Filter;
        var cursor = StartOf(query);
        var maxCalls = query.Searches ? MaxCallsSearched : query.Limit;
        var candidates = FindCandidates(index, query, cursor, maxCalls + 1);

        List<CallRecord> found = [];
        var seen = 0;
        var bytes = 0L;
        while (seen < Math.Min(maxCalls, candidates.Count) && found.Count < query.Limit && bytes < MaxBytesRead)
        {
            cursor = new CallCursor(candidates[seen].At, candidates[seen].Position);
            seen++;
            if (ledger.CallAt(cursor.Position, payloads: true) is { } call)
            {
                bytes += call.Later.Append(call.Call).Sum(entry => (long)(entry.Payload?.Length ?? 0));
                if (filter.Matches(call, now))
                {
                    found.Add(call);
                }
            }
        }

        if (seen == candidates.Count)
        {
            return new CallPage(found);
        }

        var searchStoppedEarly = query.Searches && found.Count < query.Limit;
        return new CallPage(found, cursor.ToString(), searchStoppedEarly ? new DateTimeOffset(cursor.At, TimeSpan.Zero) : null);
    }

    private static CallCursor StartOf(CallQuery query)
    {
        var until = new CallCursor(query.Filter.Until?.UtcTicks ?? long.MaxValue, 0);
        if (query.Cursor is null)
        {
            return until;
        }

        var cursor = CallCursor.Parse(query.Cursor);
        return cursor.At < until.At ? cursor : until;
    }

    private static List<IndexedCall> FindCandidates(CallIndex index, CallQuery query, CallCursor before, int count)
    {
        var since = query.Filter.Since?.UtcTicks ?? 0;
        var kinds = query.Filter.Kinds;
        var test = CallProfile.TestFor(query);
        if (test is null && query.Session is null)
        {
            return index.Calls.AllBefore(before, since, count, leftOut: index.Profiles.Matching(profile => !kinds.HasFlag(profile.Kind)));
        }

        test ??= profile => kinds.HasFlag(profile.Kind);
        return index.Calls.Before(before, since, count, index.Profiles.Matching(test), query.Session);
    }

    private static List<CallRecord> CallsWithId(LedgerReader ledger, string id)
    {
        if (ledger.FindCall(id) is { } call)
        {
            return [call];
        }

        // The terminal shows the short form. Finding that reads every id, so only words of its exact shape are tried.
        var isShortId = id.Length == CallIds.ShortLength && id.All(char.IsAsciiHexDigit);
        return isShortId ? CallIds.EndingWith(ledger, id) : [];
    }
}
