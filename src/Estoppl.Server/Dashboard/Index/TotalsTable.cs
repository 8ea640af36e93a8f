using System.Runtime.InteropServices;

namespace Estoppl.Server;

/// <summary>
/// Keeps each range's totals ready, by profile and by bar. A call is added when it is indexed and taken away when the range
/// has moved past it, so reading a range costs the same however many calls it holds.
/// </summary>
internal sealed class TotalsTable(SqliteFile database, ProfileTable profiles)
{
    private const string OneRow = "FROM totals WHERE range = $1 AND is_bar = $2 AND key = $3";

    private readonly Dictionary<(int Range, bool IsBar, long Key), CallTotals> changes = [];

    // A new index starts with ranges that lie after every call.
    private readonly long[] starts = [.. TimeRange.Known.Select(range => StoredStart(database, range) ?? long.MaxValue)];

    /// <summary>Whether the totals hold now. The ranges move all the time, which matters only when a call is passed.</summary>
    public bool IsAt(DateTimeOffset now, CallTable calls)
    {
        for (var range = 0; range < starts.Length; range++)
        {
            var wanted = TimeRange.Known[range].StartAt(now);
            if (starts[range] > wanted || calls.Between(starts[range], wanted).Any())
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Takes effect at the next <see cref="Save"/>.</summary>
    public void Count(IndexedCall call, int times)
    {
        for (var range = 0; range < starts.Length; range++)
        {
            if (call.At >= starts[range])
            {
                Count(range, call, times);
            }
        }
    }

    /// <summary>Moves each range so that it ends now. The clock may have gone either way.</summary>
    public void MoveTo(DateTimeOffset now, CallTable calls)
    {
        for (var range = 0; range < starts.Length; range++)
        {
            var from = starts[range];
            var to = TimeRange.Known[range].StartAt(now);
            if (from != to)
            {
                foreach (var call in calls.Between(Math.Min(from, to), Math.Max(from, to)))
                {
                    Count(range, call, to > from ? -1 : 1);
                }

                starts[range] = to;
                database.Execute("REPLACE INTO starts VALUES ($1, $2)", TimeRange.Known[range].Name, to);
            }
        }
    }

    public void Save()
    {
        foreach (var ((range, isBar, key), totals) in changes)
        {
            var name = TimeRange.Known[range].Name;
            using (var stored = database.Query("SELECT totals " + OneRow, name, isBar, key))
            {
                if (stored.Read())
                {
                    totals.Add(CallTotals.FromBytes(stored.GetFieldValue<byte[]>(0)));
                }
            }

            if (totals.Calls == 0)
            {
                database.Execute("DELETE " + OneRow, name, isBar, key);
            }
            else
            {
                database.Execute(
                    "INSERT INTO totals VALUES ($1, $2, $3, $4) ON CONFLICT DO UPDATE SET totals = $4", name, isBar, key, totals.ToBytes());
            }
        }

        changes.Clear();
    }

    /// <param name="first">The time of the range's oldest call, in ticks.</param>
    public Activity Read(TimeRange range, DateTimeOffset now, long? first)
    {
        var chart = ChartLayout.Of(range, now, first);
        var bars = chart.CreateBars();
        foreach (var (key, totals) in Rows(chart.Range, isBar: true))
        {
            bars[chart.BarOf(key)].Add(totals);
        }

        var records = Rows(range, isBar: false).Select(row => (profiles[row.Key], row.Totals)).ToList();
        return Activity.Of(records, chart, bars, range.StartAt(now), first is { } ticks ? new DateTimeOffset(ticks, TimeSpan.Zero) : null);
    }

    private static long? StoredStart(SqliteFile database, TimeRange range) =>
        database.Number("SELECT at FROM starts WHERE range = $1", range.Name);

    private IEnumerable<(long Key, CallTotals Totals)> Rows(TimeRange range, bool isBar)
    {
        using var rows = database.Query("SELECT key, totals FROM totals WHERE range = $1 AND is_bar = $2", range.Name, isBar);
        while (rows.Read())
        {
            yield return (rows.GetInt64(0), CallTotals.FromBytes(rows.GetFieldValue<byte[]>(1)));
        }
    }

    private void Count(int range, IndexedCall call, int times)
    {
        Change(isBar: false, call.Profile);
        if (profiles[call.Profile].IsCall)
        {
            Change(isBar: true, call.At / TimeRange.Known[range].Step.Ticks);
        }

        void Change(bool isBar, long key)
        {
            ref var totals = ref CollectionsMarshal.GetValueRefOrAddDefault(changes, (range, isBar, key), out _);
            totals ??= new CallTotals();
            totals.Count(profiles[call.Profile], call.At, call.Microseconds, times);
        }
    }
}
