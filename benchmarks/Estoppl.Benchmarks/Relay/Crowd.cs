using System.Diagnostics;
using Estoppl.Proxy;

namespace Estoppl.Benchmarks.Relay;

/// <summary>Many clients at once, each with its own proxy on one ledger, against as many with their own pair of cats.</summary>
internal static class Crowd
{
    private const int Rounds = 5;

    private static readonly TimeSpan RoundLength = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(600);

    /// <param name="routes">The first is the yardstick.</param>
    public static void Print(IReadOnlyList<BenchmarkRoute> routes, string call)
    {
        Console.WriteLine("""

            | Proxies | Pause after a call | Ledger | Median | p99 | Slowest | Calls a second | Median with cat |
            |---|---|---|---|---|---|---|---|
            """);
        foreach (var size in (int[])[1, 8, 32])
        {
            var crowds = routes.Select(route => Enumerable.Range(0, size).Select(_ => new TimedPeer(route.Command)).ToList()).ToList();
            foreach (var pause in (int[])[20, 0])
            {
                var trips = routes.Select(_ => new List<TimeSpan>()).ToList();
                for (var round = 0; round < Rounds * routes.Count; round++)
                {
                    trips[round % routes.Count].AddRange(Round(crowds[round % routes.Count], call, pause));
                    Thread.Sleep(Settling);
                }

                string Ratio(int route, int percent) =>
                    $"{RoundTrips.Rank(trips[route], percent) / RoundTrips.Rank(trips[0], percent):F2}×";
                for (var route = 1; route < routes.Count; route++)
                {
                    Console.WriteLine(
                        $"| {size} | {(pause == 0 ? "None" : $"{pause} ms")} | {routes[route].Name} "
                        + $"| {Ratio(route, 50)} | {Ratio(route, 99)} | {trips[route].Max().TotalMilliseconds:N0} ms "
                        + $"| {trips[route].Count / (Rounds * RoundLength.TotalSeconds):N0} "
                        + $"| {RoundTrips.Rank(trips[0], 50).TotalMicroseconds:N0} µs |");
                }
            }

            crowds.ForEach(crowd => crowd.ForEach(peer => peer.Dispose()));
        }
    }

    /// <param name="pause">On average, in milliseconds. It varies, so that the clients do not fall into step.</param>
    private static IEnumerable<TimeSpan> Round(List<TimedPeer> crowd, string call, int pause)
    {
        var started = Stopwatch.GetTimestamp();
        var clients = crowd.Select((peer, index) => Task.Factory.StartNew(
            () =>
            {
                var (random, trips) = (new Random(index), new List<TimeSpan>());
                while (Stopwatch.GetElapsedTime(started) < RoundLength)
                {
                    if (pause > 0)
                    {
                        Thread.Sleep(random.Next((2 * pause) + 1));
                    }

                    trips.Add(peer.Call(call));
                }

                return trips;
            },
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        return Task.WhenAll(clients).Result.SelectMany(trips => trips);
    }
}
