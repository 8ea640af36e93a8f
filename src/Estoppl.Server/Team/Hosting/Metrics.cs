using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text;

namespace Estoppl.Server.Team;

/// <summary>One replica's figures in Prometheus's text format. Labels are the program's own words, never an organisation's.</summary>
internal sealed class Metrics
{
    private const string Duration = "estoppl_http_request_duration_seconds";

    private static readonly Dictionary<string, string> Help = new()
    {
        [Duration] = "Time to answer a request, by method, route and status.",
        ["estoppl_alerts_total"] = "Alerts that this replica raised, by kind.",
        ["estoppl_database_up"] = "1 if the database answered during this scrape, else 0.",
        ["estoppl_entries_stored_total"] = "Ledger entries that this replica stored.",
        ["estoppl_job_failures_total"] = "Runs of background jobs that failed or took too long, by name.",
        ["estoppl_notifications_total"] = "Attempts to deliver a notification, by channel and result.",
        ["estoppl_outbox_queued"] = "Notifications that wait for delivery, on all replicas.",
        ["estoppl_reviews_pending"] = "Reviews that wait for an answer, on all replicas.",
        ["estoppl_reviews_total"] = "Reviews that this replica opened or answered, by status.",
        ["process_cpu_seconds_total"] = "User and system processor time of this process, in seconds.",
        ["process_resident_memory_bytes"] = "Resident memory of this process, in bytes.",
    };

    private readonly ConcurrentDictionary<(string Name, string Labels), StrongBox<long>> counters = new();
    private readonly ConcurrentDictionary<(string Method, string Route, int Status), Histogram> requests = new();
    private readonly List<(string Name, Func<Task<long>> Read)> gauges =
    [
        ("process_resident_memory_bytes", () => Task.FromResult(Environment.WorkingSet)),
    ];

    /// <param name="name">Ends in <c>_total</c>, and has a line in <see cref="Help"/>.</param>
    /// <param name="labels">Such as <c>channel="email"</c>.</param>
    public void Count(string name, long amount = 1, string labels = "") =>
        Interlocked.Add(ref counters.GetOrAdd((name, labels), _ => new()).Value, amount);

    public void CountFailure(string job) => Count("estoppl_job_failures_total", labels: $"name=\"{job}\"");

    public void Gauge(string name, Func<Task<long>> read) => gauges.Add((name, read));

    public void Time(RouteInfo route, int status, long started) =>
        requests.GetOrAdd((route.Method, route.Path, status), _ => new Histogram()).Add(Stopwatch.GetElapsedTime(started));

    public async Task<string> ReadAsync()
    {
        var text = new StringBuilder(Header(Duration, "histogram"));
        foreach (var ((method, route, status), histogram) in requests.OrderBy(pair => pair.Key))
        {
            histogram.AppendTo(text, $"method=\"{method}\",route=\"{route}\",status=\"{status}\"");
        }

        AppendCounters(text);
        await AppendGaugesAsync(text);
        return text.ToString();
    }

    private static string Header(string name, string type) => $"# HELP {name} {Help.GetValueOrDefault(name)}\n# TYPE {name} {type}\n";

    private void AppendCounters(StringBuilder text)
    {
        foreach (var family in counters.OrderBy(pair => pair.Key).GroupBy(pair => pair.Key.Name))
        {
            text.Append(Header(family.Key, "counter"));
            foreach (var ((name, labels), count) in family)
            {
                var series = labels.Length > 0 ? $"{name}{{{labels}}}" : name;
                text.Append($"{series} {count.Value}\n");
            }
        }

        text.Append(Header("process_cpu_seconds_total", "counter"));
        text.Append($"process_cpu_seconds_total {Environment.CpuUsage.TotalTime.TotalSeconds}\n");
    }

    private async Task AppendGaugesAsync(StringBuilder text)
    {
        var isUp = 1;
        foreach (var (name, read) in gauges)
        {
            try
            {
                var value = await read().WaitAsync(HealthCheck.MaxWait);
                text.Append(Header(name, "gauge")).Append($"{name} {value}\n");
            }
            catch (Exception failure) when (failure is StoreException or TimeoutException)
            {
                isUp = 0;
                break;
            }
        }

        text.Append(Header("estoppl_database_up", "gauge")).Append($"estoppl_database_up {isUp}\n");
    }

    private sealed class Histogram
    {
        private static readonly double[] Bounds = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, double.PositiveInfinity];

        private readonly long[] counts = new long[Bounds.Length];
        private long totalTicks;

        public void Add(TimeSpan elapsed)
        {
            Interlocked.Increment(ref counts[Array.FindIndex(Bounds, bound => elapsed.TotalSeconds <= bound)]);
            Interlocked.Add(ref totalTicks, elapsed.Ticks);
        }

        public void AppendTo(StringBuilder text, string labels)
        {
            var count = 0L;
            foreach (var (index, bound) in Bounds.Index())
            {
                count += counts[index];
                var limit = double.IsFinite(bound) ? $"{bound}" : "+Inf";
                text.Append($"{Duration}_bucket{{{labels},le=\"{limit}\"}} {count}\n");
            }

            text.Append($"{Duration}_sum{{{labels}}} {TimeSpan.FromTicks(totalTicks).TotalSeconds}\n");
            text.Append($"{Duration}_count{{{labels}}} {count}\n");
        }
    }
}
