using System.CommandLine;
using System.Diagnostics;

namespace Estoppl.Benchmarks.Dashboard;

/// <summary>The requests of each page, over HTTP, on a large ledger against a small one. Both span the same 30 days.</summary>
internal static class DashboardBenchmark
{
    private const int Rounds = 100;
    private const int WarmUpRounds = 10;
    private const double Target = 3;
    private const string Events = "events?payloads=preview&";
    private const string LongConversation = $"conversations/{SampleTraffic.LongConversation}";

    private static readonly (string Name, string[] Routes)[] Pages =
    [
        .. ((string[])["1h", "24h", "7d", "30d", "all"])
            .Select(range => ($"overview, {range}", (string[])[$"stats?range={range}", Events + "limit=6"])),
        ("calls", [Events, "filters"]),
        ("calls of a tool", [Events + "tool=drop_table"]),
        ("allowed calls", [Events + "decision=ALLOW"]),
        ("calls with findings", [Events + "finding=any"]),
        ("calls of a session", [Events + "session=session-3"]),
        ("calls of 20 days ago", [Events + "until=20d&server=github"]),
        ("filters that match nothing", [Events + "tool=read_file&decision=BLOCK"]),
        ("search of names", [Events + "q=pull"]),
        ("search, no match", [Events + "search=absent"]),
        ("search by two words", [Events + "search=orders+select"]),
        ("search between two dates", [Events + "search=cron.d+write&since=25d&until=5d"]),
        ("calls between two dates", [Events + "since=12d&until=10d"]),
        ("stopped calls, 7d", [Events + "stopped=true&since=7d"]),
        ("notices", [Events + "kind=notice"]),
        ("conversations", ["conversations"]),
        ("a long conversation", [LongConversation, $"{LongConversation}/steps?limit=100"]),
        ("waiting reviews", ["reviews?payloads=preview&status=pending"]),
        ("denied reviews", ["reviews?payloads=preview&status=denied"]),
        ("servers and tools, 1h", ["tools?range=1h"]),
        ("servers and tools, all", ["tools?range=all"]),
        ("policy", ["policy"]),
        ("status", ["status"]),
    ];

    public static Command Create()
    {
        var small = new Option<int>("--small") { Description = "The calls in the small ledger", DefaultValueFactory = _ => 10_000 };
        var large = new Option<int>("--large") { Description = "The calls in the large ledger", DefaultValueFactory = _ => 1_000_000 };
        var (binary, keep, fillOnly) = (Cost.BinaryOption(), SampleFolders.KeepOption(), SampleFolders.FillOnlyOption());
        var command = new Command("dashboard", "The dashboard's pages on a large ledger against a small one")
        {
            small, large, binary, keep, fillOnly,
        };
        command.SetAction(async (parsed, _) =>
        {
            using var samples = new SampleFolders(parsed.GetValue(keep));
            var (fewCalls, manyCalls) = (parsed.GetValue(small), parsed.GetValue(large));
            var (smallFolder, largeFolder) = (Fill(samples, fewCalls), Fill(samples, manyCalls));
            if (parsed.GetValue(fillOnly))
            {
                return 0;
            }

            using var few = await RunningDashboard.StartAsync(parsed.GetRequiredValue(binary), smallFolder);
            await AwaitIndexAsync(few, smallFolder, fewCalls);
            using var many = await RunningDashboard.StartAsync(parsed.GetRequiredValue(binary), largeFolder);
            await AwaitIndexAsync(many, largeFolder, manyCalls);
            await TimeWholeStoryAsync(many);
            return await CompareAsync(few, many) <= Target ? 0 : 1;
        });
        return command;
    }

    // Without its index, so that every run measures a first start.
    private static string Fill(SampleFolders samples, int calls)
    {
        var folder = samples.WithCalls(calls);
        File.Delete(IndexIn(folder));
        return folder;
    }

    private static string IndexIn(string folder) => Path.ChangeExtension(SampleFolders.LedgerIn(folder).Database, ".index");

    private static long MebibytesOf(string database) =>
        ((string[])[database, database + "-wal"]).Where(File.Exists).Sum(file => new FileInfo(file).Length) >> 20;

    private static async Task AwaitIndexAsync(RunningDashboard dashboard, string folder, int calls)
    {
        var clock = Stopwatch.StartNew();
        var firstPage = await dashboard.TimeAsync([Events]);
        while (await dashboard.GetAsync("status") is var status
            && ((double)status["indexed"]! < 1 || (string?)status["verification"] == "running"))
        {
            await Task.Delay(250);
        }

        if ((long)(await dashboard.GetAsync("stats"))["total_events"]! is var counted && counted != calls)
        {
            throw new InvalidOperationException($"The dashboard counts {counted} calls of {calls}.");
        }

        Console.WriteLine(
            $"{calls:N0} calls, first start: first page in {firstPage:0} ms, indexed after {clock.Elapsed.TotalSeconds:0.0} s, "
            + $"peak {dashboard.Program.Now.PeakWorkingSet64 >> 20} MiB, index {MebibytesOf(IndexIn(folder))} MiB "
            + $"beside a ledger of {MebibytesOf(SampleFolders.LedgerIn(folder).Database)} MiB");
    }

    private static async Task TimeWholeStoryAsync(RunningDashboard dashboard)
    {
        var clock = Stopwatch.StartNew();
        var calls = (long)(await dashboard.GetAsync($"{LongConversation}?calls=all"))["story"]!["calls"]!;
        Console.WriteLine($"The whole story of a conversation of {calls:N0} calls: {clock.ElapsedMilliseconds:N0} ms");
    }

    private static async Task<double> CompareAsync(RunningDashboard few, RunningDashboard many)
    {
        var worst = 0.0;
        foreach (var (name, routes) in Pages)
        {
            // Taking turns gives both the same share of whatever else the machine is doing.
            List<(double Few, double Many)> times = [];
            for (var round = 0; round < WarmUpRounds + Rounds; round++)
            {
                times.Add((await few.TimeAsync(routes), await many.TimeAsync(routes)));
            }

            var (before, after) = (Median(times.Select(time => time.Few)), Median(times.Select(time => time.Many)));
            worst = Math.Max(worst, after / before);
            Console.WriteLine($"{name,-30} {before,7:0.00} ms {after,7:0.00} ms   {after / before:0.00}x");
        }

        Console.WriteLine($"Worst ratio {worst:0.00}x; the target is at most {Target}x.");
        return worst;
    }

    private static double Median(IEnumerable<double> times) => times.Skip(WarmUpRounds).Order().ElementAt(Rounds / 2);
}
