using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>Finds a page of an organisation's calls, in a time that does not grow with their number.</summary>
internal sealed class CallFinder(TeamHost host, string org)
{
    private const int MinChunkSize = 10;
    private const int MaxChunkSize = 50;
    private const long MaxBytesRead = 32 << 20;
    private const int Oversampling = 20;

    // A look into one profile costs about as much as reading this many of the newest lines.
    private const int LinesForAProfile = 5;

    private const string Window = "at >= $2 AND (at, entry) < ($3, $4)";
    private const string Newest = "ORDER BY at DESC, entry DESC LIMIT $5";
    private const string All = $"SELECT {CallRow.Columns} FROM calls WHERE org = $1 AND {Window} {Newest}";
    private const string AllCalls = $"SELECT {CallRow.Columns} FROM calls WHERE org = $1 AND {Window} AND {CallRow.IsCall} {Newest}";

    // The index by time would read the calls of all sessions and profiles.
    private const string OfOrg = CallRow.OfOrg;
    private const string OfSession = $"SELECT {CallRow.Columns} FROM calls WHERE session = $6 AND {OfOrg} AND {Window} {Newest}";

    // The newest of each profile, merged. SQLite does that by itself for a list, and PostgreSQL needs it spelt out.
    // The inner query needs only the index, so the many candidates that lose cost no read of their rows.
    private const string OfProfiles = $"""
        SELECT {CallRow.Columns} FROM calls
        WHERE entry IN (SELECT entry FROM calls WHERE profile = ANY($6) AND {Window} {Newest}) AND {OfOrg} {Newest}
        """;

    // First the newest call of each profile. Only the profiles with the newest of those can be on the page, and only back to the last.
    private const string OfProfilesInPostgres = $"""
        WITH heads AS MATERIALIZED (
          SELECT wanted, at AS head_at FROM unnest($6) AS wanted,
            LATERAL (SELECT at, entry FROM calls WHERE profile = wanted AND {Window} ORDER BY at DESC, entry DESC LIMIT 1) AS head {Newest})
        SELECT {CallRow.Columns} FROM heads, LATERAL (
          SELECT * FROM calls WHERE profile = wanted AND {OfOrg} AND (at, entry) < ($3, $4)
            AND at >= (SELECT CASE WHEN count(*) = $5 THEN min(head_at) ELSE $2 END FROM heads) {Newest}) AS newest {Newest}
        """;

    public async Task<(CallRow Row, CallRecord Call)?> FindAsync(string eventId) =>
        await LoadAsync(await CallRow.FindAsync(host.Database, org, [eventId])) is [var found] ? found : null;

    /// <summary>With their payloads. An event of 0.26 gets the server's seal, since a payload is read only through a seal.</summary>
    public async Task<List<(CallRow Row, CallRecord Call)>> LoadAsync(IReadOnlyList<CallRow> rows)
    {
        var calls = await CallRow.LoadAsync(host.Database, rows, payloads: true);
        var machines = await MachineNames.FindAsync(host.Database, org, rows.Select(row => row.Machine));
        var whole = new List<(CallRow Row, CallRecord Call)>(calls.Count);
        foreach (var (row, call) in calls)
        {
            whole.Add((row, await WithResultReviewAsync(row.Machine, Complete(call, machines.GetValueOrDefault(row.Machine)))));
        }

        await TeamRuleSources.CompleteAsync(host.Database, org, whole.Select(each => each.Call));
        return whole;
    }

    /// <summary>The index only proposes candidates. Each is then read, and tested against its own signed entries.</summary>
    public async Task<CallPage> PageAsync(CallQuery query)
    {
        if (query is { Words: { } id, Cursor: null } && await FindAsync(id) is { } named)
        {
            return new CallPage([named.Call]);
        }

        var filter = query.Filter;
        var now = host.Now;
        var test = CallProfile.TestFor(query);
        var maxCandidates = query.Searches || query.Session is not null ? CallSearch.MaxCallsSearched : query.Limit;

        // One more than will be read tells whether another page follows.
        var candidates = await FindCandidatesAsync(query, test, maxCandidates + 1);
        var readable = Math.Min(maxCandidates, candidates.Count);
        var found = new List<CallRecord>();
        var seen = 0;
        var bytesRead = 0L;
        while (seen < readable && found.Count < query.Limit && bytesRead < MaxBytesRead)
        {
            var chunkSize = Math.Clamp(query.Limit - found.Count, MinChunkSize, MaxChunkSize);
            var chunk = candidates.GetRange(seen, Math.Min(readable - seen, chunkSize));
            seen += chunk.Count;
            foreach (var (row, call) in await LoadAsync(chunk))
            {
                bytesRead += call.Later.Append(call.Call).Sum(entry => (long)(entry.Payload?.Length ?? 0));
                var isMatch = filter.Matches(call, now) && (test is null || test(CallProfile.Of(call, now)));
                if (!isMatch || (query.Machine is { } machine && row.Machine != machine))
                {
                    continue;
                }

                found.Add(call);
                if (found.Count == query.Limit)
                {
                    // The rest of the chunk belongs to the next page.
                    seen = candidates.IndexOf(row) + 1;
                    break;
                }
            }
        }

        if (seen == candidates.Count)
        {
            return new CallPage(found);
        }

        var last = candidates[seen - 1];
        var searchStoppedEarly = query.Searches && found.Count < query.Limit;
        DateTimeOffset? searchedTo = searchStoppedEarly ? DateTimeOffset.UnixEpoch.AddTicks(last.At * TimeSpan.TicksPerMicrosecond) : null;
        return new CallPage(found, $"{last.At}.{last.Entry}", searchedTo);
    }

    private async Task<CallRecord> WithResultReviewAsync(long machine, CallRecord call)
    {
        foreach (var (first, last) in HeldResults.RangesToSearch(call))
        {
            var nearby = await EntryRows.BetweenAsync(host.Database, machine, first, last, payloads: false);
            if (HeldResults.FindReview(call, nearby) is { } review)
            {
                var rows = await CallRow.FindAsync(host.Database, org, [review.EventId]);
                var held = await CallRow.LoadAsync(host.Database, rows, payloads: false);
                return new CallRecord(call.Call, call.Later) { Machine = call.Machine, ResultReview = held.FirstOrDefault().Call };
            }
        }

        return call;
    }

    private CallRecord Complete(CallRecord call, CallMachine? machine) => call.Call is { IsLegacy: true, Seal: null } legacy
        ? new CallRecord(host.Witness.Seal(legacy), []) { Machine = machine }
        : call.On(machine);

    /// <summary>The time and the entry that all calls of the page come before.</summary>
    private static (long At, long Entry) UpperBoundOf(CallQuery query)
    {
        if (query.Cursor is null)
        {
            return (query.Filter.Until is { } until ? Sql.Microseconds(until) + 1 : long.MaxValue, 0);
        }

        if (query.Cursor.Split('.') is [var time, var id] && long.TryParse(time, out var at) && long.TryParse(id, out var entry))
        {
            return (at, entry);
        }

        throw Paging.BadCursor();
    }

    private async Task<List<CallRow>> FindCandidatesAsync(CallQuery query, Predicate<CallProfile>? test, int count)
    {
        var database = host.Database;
        var before = UpperBoundOf(query);
        object[] values = [org, query.Filter.Since ?? DateTimeOffset.UnixEpoch, before.At, before.Entry, count];
        if (query.Session is { } session)
        {
            return await database.QueryAsync(OfSession, CallRow.Read, [.. values, CallRow.KeyOf(org, session)]);
        }

        if (query.Machine is { } machine)
        {
            test ??= profile => query.Filter.Kinds.HasFlag(profile.Kind);
            return await new MachineCalls(database, org, machine).FindAsync(values[1..^1], test, count);
        }

        if (test is null)
        {
            return await database.QueryAsync(query.Filter.Kinds == RecordKinds.Call ? AllCalls : All, CallRow.Read, values);
        }

        var profiles = await CallChanges.ProfilesAsync(database, org);
        var wanted = profiles.Where(pair => test(pair.Value)).Select(pair => pair.Key).ToHashSet();
        if (await TryAmongNewestAsync(values, wanted, count) is { } matches)
        {
            return matches;
        }

        var ofProfiles = database.IsShared ? OfProfilesInPostgres : OfProfiles;
        return await database.QueryAsync(ofProfiles, CallRow.Read, [.. values, wanted.ToArray()]);
    }

    /// <summary>When many profiles match, the newest calls alone often fill the page. That is cheaper than a look into each.</summary>
    private async Task<List<CallRow>?> TryAmongNewestAsync(object[] values, HashSet<long> wanted, int count)
    {
        var lines = (long)count * Oversampling;
        var isWorthATry = wanted.Count > Oversampling;
        while (isWorthATry)
        {
            var newest = await host.Database.QueryAsync(All, CallRow.Read, [.. values[..^1], lines]);
            var matches = newest.FindAll(row => wanted.Contains(row.Profile));
            if (matches.Count >= count || newest.Count < lines)
            {
                return [.. matches.Take(count)];
            }

            // Half as many again as should be enough, going by the share that matched.
            lines = lines * count * 3 / 2 / Math.Max(1, matches.Count);
            isWorthATry = lines <= (long)wanted.Count * LinesForAProfile;
        }

        return null;
    }
}
