using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>Finds a page of an organisation's calls, in a time that does not grow with their number.</summary>
internal sealed class CallFinder(TeamHost host, string org)
{
    private const int ReadAtOnce = 50;
    private const long MostBytesRead = 32 << 20;

    private const string Window = "at >= $2 AND (at, entry) < ($3, $4)";
    private const string Newest = "ORDER BY at DESC, entry DESC LIMIT $5";
    private const string All = $"SELECT {CallRow.Columns} FROM calls WHERE org = $1 AND {Window} {Newest}";

    // The concatenation keeps the planner from the index by time, which would read the calls of all sessions and profiles.
    private const string OfOrg = "org || '' = $1";
    private const string OfSession = $"SELECT {CallRow.Columns} FROM calls WHERE session = $6 AND {OfOrg} AND {Window} {Newest}";

    // The newest of each profile, merged. SQLite does that by itself for a list, and PostgreSQL needs it spelt out.
    // The inner query needs only the index, so the many candidates that lose cost no read of their rows.
    private const string OfProfiles = $"""
        SELECT {CallRow.Columns} FROM calls
        WHERE entry IN (SELECT entry FROM calls WHERE profile = ANY($6) AND {Window} {Newest}) AND {OfOrg} {Newest}
        """;

    private const string OfProfilesInPostgres = $"""
        SELECT {CallRow.Columns} FROM unnest($6) AS wanted,
          LATERAL (SELECT * FROM calls WHERE profile = wanted AND {OfOrg} AND {Window} {Newest}) AS newest {Newest}
        """;

    public async Task<(CallRow Row, CallRecord Call)?> FindAsync(string eventId) =>
        await LoadAsync(await CallRow.FindAsync(host.Database, org, [eventId])) is [var found] ? found : null;

    /// <summary>With their payloads. Those of 0.26's events get the server's seal, by which they are read.</summary>
    public async Task<List<(CallRow Row, CallRecord Call)>> LoadAsync(IReadOnlyList<CallRow> rows) =>
        (await CallRow.LoadAsync(host.Database, rows, payloads: true)).ConvertAll(each =>
            each.Call.Call is { IsLegacy: true, Seal: null } legacy ? (each.Row, new CallRecord(host.Witness.Seal(legacy), [])) : each);

    public async Task<CallPage> PageAsync(CallQuery query)
    {
        if (query is { Words: { } id, Cursor: null } && await FindAsync(id) is { } named)
        {
            return new CallPage([named.Call]);
        }

        var (filter, now, test) = (query.Filter, host.Now, CallProfile.TestFor(query));
        var most = filter.Search is null && filter.Session is null ? query.Limit : CallSearch.MostCallsSearched;
        var proposed = await ProposeAsync(query, test, most + 1);
        var (found, seen, bytes) = (new List<CallRecord>(), 0, 0L);
        while (seen < Math.Min(most, proposed.Count) && found.Count < query.Limit && bytes < MostBytesRead)
        {
            var count = Math.Min(Math.Min(most, proposed.Count) - seen, Math.Min(ReadAtOnce, Math.Max(10, query.Limit - found.Count)));
            foreach (var (row, call) in await LoadAsync(proposed.GetRange(seen, count)))
            {
                bytes += call.Later.Append(call.Call).Sum(entry => (long)(entry.Payload?.Length ?? 0));
                if (filter.Matches(call, now) && test?.Invoke(CallProfile.Of(call, now)) != false)
                {
                    found.Add(call);
                    if (found.Count == query.Limit)
                    {
                        count = proposed.IndexOf(row) - seen + 1;
                        break;
                    }
                }
            }

            seen += count;
        }

        var last = seen < proposed.Count ? proposed[seen - 1] : null;
        var searchedTo = last is not null && filter.Search is not null && found.Count < query.Limit
            ? DateTimeOffset.UnixEpoch.AddTicks(last.At * TimeSpan.TicksPerMicrosecond)
            : (DateTimeOffset?)null;
        return new CallPage(found, last is null ? null : $"{last.At}.{last.Entry}", searchedTo);
    }

    private async Task<List<CallRow>> ProposeAsync(CallQuery query, Predicate<CallProfile>? test, int count)
    {
        var (database, filter) = (host.Database, query.Filter);
        (long At, long Entry) before = (filter.Until is { } until ? Sql.Microseconds(until) + 1 : long.MaxValue, 0);
        if (query.Cursor is { } cursor)
        {
            before = cursor.Split('.') is [var time, var place] && long.TryParse(time, out var at) && long.TryParse(place, out var entry)
                ? (at, entry)
                : throw Paging.BadCursor();
        }

        object[] values = [org, filter.Since ?? DateTimeOffset.UnixEpoch, before.At, before.Entry, count];
        if (filter.Session is { } session)
        {
            return await database.QueryAsync(OfSession, CallRow.Read, [.. values, CallRow.KeyOf(org, session)]);
        }

        if (test is null)
        {
            return await database.QueryAsync(All, CallRow.Read, values);
        }

        // A filter that many calls meet is filled from the newest calls alone, which is cheaper than a look into each profile.
        var wanted = (await CallChanges.ProfilesAsync(database, org)).Where(pair => test(pair.Value)).Select(pair => pair.Key).ToHashSet();
        var newest = wanted.Count > 20 ? await database.QueryAsync(All, CallRow.Read, [.. values[..^1], count * 20]) : [];
        return newest.FindAll(row => wanted.Contains(row.Profile)) is var matches && matches.Count >= count
            ? matches[..count]
            : await database.QueryAsync(database.IsShared ? OfProfilesInPostgres : OfProfiles, CallRow.Read, [.. values, wanted.ToArray()]);
    }
}
