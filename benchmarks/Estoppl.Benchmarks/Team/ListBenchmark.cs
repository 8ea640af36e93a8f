using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;
using Estoppl.Ledger;

namespace Estoppl.Benchmarks.Team;

/// <summary>The same lists from a server with 100,000 calls and one with 1,000,000, asked in turns.</summary>
internal static class ListBenchmark
{
    private const int CallsInBatch = 500;
    private const int LargeBatches = 10;
    private const int CallsInLongConversation = 10_000;
    private const int Turns = 31;

    private static readonly string[] Lists =
    [
        "events", "events?decision=allow", "events?decision=block", "events?tool=tool_11", "events?client=cursor",
        "events?machine=workstation-7", "events?machine=workstation-7&tool=tool_3", "events?agent=agent-7&tool=tool_3",
        "events?agent=nobody", "events?since=24h&q=server-1", "events?search=module_1", "events?search=nowhere", "conversations", "stats",
        "stats?range=7d", "machines", "inventory", "inventory?q=server-1", "reviews", "status",
    ];

    public static Command Create()
    {
        var binary = Cost.BinaryOption();
        var workstations = SimulatedWorkstation.FleetOption();
        var retention = SimulatedWorkstation.RetentionOption();
        var databases = new Option<string[]>("--database") { Description = "Given twice: two empty PostgreSQL databases. Default: SQLite" };
        var command = new Command("team-lists", "The team server's lists at 100,000 and at 1,000,000 calls")
        {
            binary, databases, workstations, retention,
        };
        command.SetAction(async (parsed, _) =>
        {
            var urls = parsed.GetValue(databases) ?? [];
            using var small = new RunningServer(parsed.GetValue(binary)!, urls.ElementAtOrDefault(0));
            using var large = new RunningServer(parsed.GetValue(binary)!, urls.ElementAtOrDefault(1));
            if (parsed.GetValue(retention))
            {
                await Task.WhenAll(small.SetRetentionAsync(), large.SetRetentionAsync());
            }

            var fleet = parsed.GetValue(workstations);
            await Parallel.ForAsync(0, fleet, async (number, _) => await FillAsync(small, large, number));
            await MeasureAsync(small, large, fleet * CallsInBatch);
            await MeasureLongConversationAsync(large, number: fleet);
        });
        return command;
    }

    // Each workstation sends its inventory and its first batch to both servers, and nine more to the large one.
    private static async Task FillAsync(RunningServer small, RunningServer large, int number)
    {
        var folder = Directory.CreateTempSubdirectory("estoppl-benchmark-");
        using (var workstation = new SimulatedWorkstation(SampleFolders.LedgerIn(folder.FullName), number))
        {
            var greeting = workstation.Greeting();
            var first = workstation.NextBatch(CallsInBatch, results: false);
            foreach (var server in new[] { small, large })
            {
                var reply = JsonNode.Parse(await server.PostAsync("/v1/machines", greeting))!;
                await server.PostAsync("/v1/inventory", workstation.Inventory(Witness.Parse((string)reply["witness"]!)!, server.OrgId));
                await server.PostAsync("/v1/events", first);
            }

            for (var index = 1; index < LargeBatches; index++)
            {
                await large.PostAsync("/v1/events", workstation.NextBatch(CallsInBatch, results: false));
            }
        }

        folder.Delete(recursive: true);
    }

    private static async Task MeasureLongConversationAsync(RunningServer server, int number)
    {
        var folder = Directory.CreateTempSubdirectory("estoppl-benchmark-");
        using (var workstation = new SimulatedWorkstation(SampleFolders.LedgerIn(folder.FullName), number))
        {
            await server.PostAsync("/v1/machines", workstation.Greeting());
            for (var sent = 0; sent < CallsInLongConversation; sent += CallsInBatch)
            {
                await server.PostAsync("/v1/events", workstation.NextBatch(CallsInBatch, results: true, session: "long"));
            }
        }

        folder.Delete(recursive: true);
        Console.WriteLine($"A conversation of {CallsInLongConversation:N0} calls on the large server, median of 5, in ms");
        foreach (var route in (string[])["conversations/long", "conversations/long/steps?limit=100", "conversations/long?calls=all"])
        {
            List<double> times = [];
            while (times.Count < 5)
            {
                times.Add(await TimeAsync(server, route));
            }

            Console.WriteLine($"{route,-40} {times.Order().ElementAt(2),9:F1}");
        }
    }

    private static async Task MeasureAsync(RunningServer small, RunningServer large, int calls)
    {
        var manyCalls = calls * LargeBatches;
        await small.RequireCallsAsync(calls);
        await large.RequireCallsAsync(manyCalls);
        Console.WriteLine(
            $"Peak memory: {small.Process.PeakWorkingSet64 >> 20} MiB after {calls:N0} calls, "
            + $"{large.Process.PeakWorkingSet64 >> 20} MiB after {manyCalls:N0}");
        Console.WriteLine($"{$"Median of {Turns}, in ms",-42} {calls,9:N0} {manyCalls,10:N0} {"Ratio",6}  Processor time in PostgreSQL");
        foreach (var list in Lists)
        {
            var few = new List<double>();
            var many = new List<double>();
            var fewBefore = DatabaseMilliseconds(small);
            var manyBefore = DatabaseMilliseconds(large);
            for (var turn = 0; turn < Turns; turn++)
            {
                few.Add(await TimeAsync(small, list));
                many.Add(await TimeAsync(large, list));
            }

            var before = few.Order().ElementAt(Turns / 2);
            var after = many.Order().ElementAt(Turns / 2);
            Console.WriteLine(
                $"{list,-42} {before,9:F1} {after,10:F1} {after / before,6:F2}  "
                + $"{(DatabaseMilliseconds(small) - fewBefore) / Turns,6:F1} {(DatabaseMilliseconds(large) - manyBefore) / Turns,6:F1}");
        }
    }

    private static double DatabaseMilliseconds(RunningServer server) => server.Postgres?.ReadProcessorTime().TotalMilliseconds ?? 0;

    private static async Task<double> TimeAsync(RunningServer server, string list)
    {
        var started = Stopwatch.GetTimestamp();
        await server.GetAsync($"/v1/dashboard/{list}");
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }
}
