using System.Runtime.InteropServices;

namespace Estoppl.Server.Team;

/// <summary>One call to add to the totals, or to take away. It is stored as its bytes, so its fields must stay as they are.</summary>
internal readonly record struct CountChange(long Profile, long At, long Latency, long Times)
{
    public static CountChange Of(CallRow row, int times) => new(row.Profile, row.At, row.Latency, times);
}

/// <summary>
/// An organisation's totals for each step of each range, so that reading them needs the calls of one step at most.
/// A batch only appends its counts; they are added up later, by one replica at a time, so ingest has no hot rows.
/// </summary>
internal sealed class Totals(TeamHost host, string org)
{
    private const int BatchesAtOnce = 1000;

    // No profile has this id. Its rows are the bars of the chart.
    private const long AllProfiles = 0;

    public static async Task DropOldAsync(TeamHost host)
    {
        foreach (var org in await host.Database.QueryAsync("SELECT id FROM orgs", row => row.Text(0)))
        {
            foreach (var range in TimeRange.Known)
            {
                await host.Database.ExecuteAsync(
                    "DELETE FROM totals WHERE org = $1 AND span = $2 AND step < $3", org, range.Name, range.FirstWholeStepAt(host.Now));
            }
        }
    }

    /// <summary>Leaves the counts of one batch to be added up later.</summary>
    public static Task QueueAsync(Transaction sql, string org, CountChange[] counts) => counts.Length == 0
        ? Task.CompletedTask
        : sql.ExecuteAsync("INSERT INTO uncounted (org, counts) VALUES ($1, $2)", org, MemoryMarshal.AsBytes(counts.AsSpan()).ToArray());

    /// <summary>Deletes the profiles that no call has any more, since they name its agent, tool and project.</summary>
    public async Task DropUnusedProfilesAsync()
    {
        const string Unused = "FROM profiles WHERE org = $1 AND (SELECT 1 FROM calls WHERE profile = profiles.id LIMIT 1) IS NULL";
        var unused = (await host.Database.QueryAsync($"SELECT id {Unused}", row => row.Number(0), org)).ToArray();
        await CatchUpAsync();
        foreach (var some in unused.Chunk(BatchesAtOnce))
        {
            await host.Database.WriteAsync(async sql =>
            {
                // A batch that is under way may be about to use one. This waits for those, and holds up the next for a moment.
                await sql.LockAsync($"totals {org}");
                await sql.DefineAsync(
                    $"{Transaction.PostgresOnly}\nSET LOCAL lock_timeout = '2s'; LOCK profiles IN SHARE ROW EXCLUSIVE MODE");

                // Counts that wait to be added up may still name one.
                var added = BatchesAtOnce;
                while (added == BatchesAtOnce)
                {
                    added = await AddUpAsync(sql, long.MaxValue);
                }

                var gone = await sql.QueryAsync($"DELETE {Unused} AND id = ANY($2) RETURNING id", row => row.Number(0), org, some);
                await sql.ExecuteAsync("DELETE FROM totals WHERE org = $1 AND profile = ANY($2)", org, gone.ToArray());
            });
        }
    }

    public async Task CatchUpAsync()
    {
        // Stop at the batches that are there now. Otherwise this would never end on a busy server.
        var last = await host.Database.NumberAsync("SELECT max(id) FROM uncounted WHERE org = $1", org);
        var hasMore = last > 0;
        while (hasMore)
        {
            var added = await host.Database.WriteAsync(sql => AddUpAsync(sql, last));
            hasMore = added == BatchesAtOnce;
        }
    }

    public async Task<Activity> ReadAsync(TimeRange range)
    {
        await CatchUpAsync();
        var now = host.Now;
        var first = await host.Database.FindAsync(
            $"SELECT at FROM calls WHERE org = $1 AND at >= $2 AND {CallRow.IsCall} ORDER BY at LIMIT 1",
            row => row.OptionalTime(0),
            org, new DateTimeOffset(range.StartAt(now), TimeSpan.Zero));
        var chart = ChartLayout.Of(range, now, first?.UtcTicks);
        var groups = await ReadGroupsAsync(range, now);
        var edge = await ReadEdgeAsync(chart.Range, now);
        var profiles = await CallChanges.ProfilesAsync(host.Database, org, [.. groups.Keys.Union(edge.Select(call => call.Profile))]);

        var bars = chart.CreateBars();
        await host.Database.QueryAsync(
            "SELECT step, totals FROM totals WHERE org = $1 AND span = $2 AND step >= $3 AND profile = 0",
            row => Add(bars[chart.BarOf(row.Number(0))], Read(row)),
            org, chart.Range.Name, Math.Max(chart.FirstStep, chart.Range.FirstWholeStepAt(now)));
        foreach (var call in edge)
        {
            var profile = profiles[call.Profile];
            if (profile.IsCall)
            {
                bars[0].Count(profile, Ticks(call), call.Latency, 1);
            }

            // The groups of all time have every call already, even where the chart is drawn from a shorter range.
            if (range.Steps is not null)
            {
                ref var group = ref CollectionsMarshal.GetValueRefOrAddDefault(groups, call.Profile, out _);
                group ??= new CallTotals();
                group.Count(profile, Ticks(call), call.Latency, 1);
            }
        }

        var records = groups.Where(group => group.Value.Calls > 0).Select(group => (profiles[group.Key], group.Value)).ToList();
        return Activity.Of(records, chart, bars, range.StartAt(now), first);
    }

    /// <summary>The range's calls in the step that it begins in. That step's stored totals also hold calls from before the range.</summary>
    private async Task<List<CountChange>> ReadEdgeAsync(TimeRange range, DateTimeOffset now)
    {
        if (range.Steps is null)
        {
            return [];
        }

        return await host.Database.QueryAsync(
            "SELECT profile, at, latency FROM calls WHERE org = $1 AND at >= $2 AND at < $3",
            row => new CountChange(row.Number(0), row.Number(1), row.Number(2), Times: 1),
            org,
            new DateTimeOffset(range.StartAt(now), TimeSpan.Zero),
            new DateTimeOffset(range.FirstWholeStepAt(now) * range.Step.Ticks, TimeSpan.Zero));
    }

    /// <summary>The totals by profile. Rows are added up as they are read, since there is one for each profile and step.</summary>
    private async Task<Dictionary<long, CallTotals>> ReadGroupsAsync(TimeRange range, DateTimeOffset now)
    {
        var groups = new Dictionary<long, CallTotals>();
        await host.Database.QueryAsync(
            "SELECT profile, totals FROM totals WHERE org = $1 AND span = $2 AND step >= $3 AND profile <> 0",
            AddRow,
            org, range.Name, range.FirstWholeStepAt(now));
        return groups;

        CallTotals AddRow(IRow row)
        {
            var profile = row.Number(0);
            if (groups.TryGetValue(profile, out var sum))
            {
                return Add(sum, Read(row));
            }

            groups[profile] = Read(row);
            return groups[profile];
        }
    }

    private static CallTotals Read(IRow row) => CallTotals.FromBytes(row.Bytes(1));

    private static CallTotals Add(CallTotals sum, CallTotals more)
    {
        sum.Add(more);
        return sum;
    }

    private async Task<int> AddUpAsync(Transaction sql, long last)
    {
        await sql.LockAsync($"totals {org}");
        var batches = await sql.QueryAsync(
            "DELETE FROM uncounted WHERE id IN (SELECT id FROM uncounted WHERE org = $1 AND id <= $2 ORDER BY id LIMIT $3) "
            + "RETURNING counts",
            row => MemoryMarshal.Cast<byte, CountChange>(row.Bytes(0).AsSpan()).ToArray(),
            org, last, BatchesAtOnce);
        var counts = batches.SelectMany(batch => batch).ToList();
        var profiles = await CallChanges.ProfilesAsync(sql, org, [.. counts.Select(count => count.Profile).Distinct()]);
        foreach (var range in TimeRange.Known)
        {
            var start = range.FirstWholeStepAt(host.Now);
            var steps = counts.ToLookup(count => Ticks(count) / range.Step.Ticks).Where(step => step.Key >= start).ToList();
            foreach (var step in steps)
            {
                await AddAsync(sql, range, step.Key, step, profiles, bar: true, groups: range.Steps is not null);
            }

            // For all time, each profile has a single sum, which is kept as step 0.
            if (range.Steps is null)
            {
                await AddAsync(sql, range, 0, counts, profiles, bar: false, groups: true);
            }
        }

        return batches.Count;
    }

    private async Task AddAsync(
        Transaction sql,
        TimeRange range,
        long step,
        IEnumerable<CountChange> counts,
        Dictionary<long, CallProfile> profiles,
        bool bar,
        bool groups)
    {
        var byProfile = counts.ToLookup(count => count.Profile);
        var changed = new List<long>();
        if (groups)
        {
            changed.AddRange(byProfile.Select(group => group.Key));
        }

        if (bar)
        {
            changed.Add(AllProfiles);
        }

        var ids = changed.ToArray();
        var stored = (await sql.QueryAsync(
            "SELECT profile, totals FROM totals WHERE org = $1 AND span = $2 AND step = $3 AND profile = ANY($4)",
            row => (row.Number(0), row.Bytes(1)!), org, range.Name, step, ids)).ToDictionary();
        var sums = Array.ConvertAll(ids, id =>
        {
            var sum = stored.TryGetValue(id, out var bytes) ? CallTotals.FromBytes(bytes) : new CallTotals();
            foreach (var count in id == AllProfiles ? counts.Where(count => profiles[count.Profile].IsCall) : byProfile[id])
            {
                sum.Count(profiles[count.Profile], Ticks(count), count.Latency, (int)count.Times);
            }

            return sum.ToBytes();
        });
        await sql.InsertAsync(
            "totals (org, span, step, profile, totals)",
            "ON CONFLICT (org, span, step, profile) DO UPDATE SET totals = excluded.totals",
            Array.ConvertAll(ids, _ => org), Array.ConvertAll(ids, _ => range.Name), Array.ConvertAll(ids, _ => step), ids, sums);
    }

    private static long Ticks(CountChange count) => DateTimeOffset.UnixEpoch.UtcTicks + (count.At * TimeSpan.TicksPerMicrosecond);
}
