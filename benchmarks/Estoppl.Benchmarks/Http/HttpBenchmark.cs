using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Estoppl.Benchmarks.Http;

/// <summary>What <c>start-http</c> adds to a call beside other proxies, what open streams cost, and how well calls share commits.</summary>
internal static class HttpBenchmark
{
    private const string Modules = "tests/conformance/node_modules";
    private const string Protection = "protection.level = \"standard\"\n";
    private const int Rounds = 10, Streams = 1000, Callers = 32;

    public static Command Create()
    {
        var binary = Cost.BinaryOption();
        var calls = new Option<int>("--calls") { Description = "Timed calls for each way", DefaultValueFactory = _ => 5000 };
        var command = new Command("http", "start-http beside YARP, mcp-proxy and supergateway. Run scripts/install-test-tools.sh first")
        {
            binary,
            calls,
            BareServers.CreateForwarderCommand(),
        };
        command.SetAction(async (parsed, _) =>
        {
            await using var server = await BareServers.StartUpstreamAsync();
            using var lab = new Lab(parsed.GetValue(binary)!.FullName);
            var url = server.Urls.Single() + "/mcp";
            await CompareForwardersAsync(lab, url, parsed.GetValue(calls));
            await CompareBridgesAsync(lab, parsed.GetValue(calls) / 2);
            await HoldStreamsAsync(lab, url);
            await ShareCommitsAsync(lab, url, "process", parsed.GetValue(calls));
            await ShareCommitsAsync(lab, url, "full", parsed.GetValue(calls) / 5);
        });
        return command;
    }

    private static async Task CompareForwardersAsync(Lab lab, string url, int calls)
    {
        using var direct = await McpCaller.OpenAsync(url);
        using var yarp = await McpCaller.OpenAsync(await lab.ListenAsync(port => [Environment.ProcessPath!, "http", "yarp", port, url]));
        using var estoppl = await McpCaller.OpenAsync(await lab.StartProxyAsync("forward", Protection, "--upstream-url", url));
        var medians = await MediansAsync(calls, direct.CallAsync, yarp.CallAsync, estoppl.CallAsync, estoppl.PingAsync);
        Report("Before a URL", ["direct", "YARP", "estoppl", "estoppl, ping"], medians);
        Console.WriteLine($"  estoppl adds {(medians[2] - medians[0]) / (medians[1] - medians[0]):F2} times what YARP adds\n");
        lab.EndAll();
    }

    private static async Task CompareBridgesAsync(Lab lab, int calls)
    {
        var node = Path.GetFullPath($"{Modules}/node/bin/node");
        string[] server = [lab.Binary, "demo-server"];
        var direct = await lab.ConnectStdioAsync(server);
        using var estoppl = await McpCaller.OpenAsync(await lab.StartProxyAsync("bridge", Protection, ["--", .. server]));
        using var mcpProxy = await McpCaller.OpenAsync(await lab.ListenAsync(port =>
        [
            node, Path.GetFullPath($"{Modules}/mcp-proxy/dist/bin/mcp-proxy.mjs"), "--host", "127.0.0.1", "--port", port, "--", .. server,
        ]));
        using var supergateway = await McpCaller.OpenAsync(await lab.ListenAsync(port =>
        [
            node, "--import", Path.GetFullPath("tests/node/loopback-only.js"), Path.GetFullPath($"{Modules}/supergateway/dist/index.js"),
            "--stdio", $"'{server[0]}' {server[1]}", "--outputTransport", "streamableHttp", "--stateful",
            "--port", port, "--logLevel", "none",
        ]));
        var medians = await MediansAsync(calls, direct, mcpProxy.CallAsync, supergateway.CallAsync, estoppl.CallAsync);
        Report("Before a command", ["direct, stdio", "mcp-proxy", "supergateway", "estoppl"], medians);
        var ratio = (medians[3] - medians[0]) / (Math.Min(medians[1], medians[2]) - medians[0]);
        Console.WriteLine($"  estoppl adds {ratio:F2} times what the faster of the two adds\n");
        lab.EndAll();
    }

    private static async Task HoldStreamsAsync(Lab lab, string url)
    {
        var proxy = await lab.StartProxyAsync("streams", Protection, "--upstream-url", url);
        var callers = new List<McpCaller>();
        for (var count = 0; count < Streams; count++)
        {
            callers.Add(await McpCaller.OpenAsync(proxy));
            await callers[^1].ListenAsync();
            await callers[^1].CallAsync();
        }

        Console.WriteLine($"{Streams} sessions, each with an open stream: peak {lab.PeakBytesOfNewest() >> 20} MiB\n");
        callers.ForEach(caller => caller.Dispose());
        lab.EndAll();
    }

    private static async Task ShareCommitsAsync(Lab lab, string url, string durability, int calls)
    {
        var proxy = await lab.StartProxyAsync(durability, $"{Protection}[ledger]\ndurability = \"{durability}\"", "--upstream-url", url);
        var (alone, together) = (await CallsPerSecondAsync(proxy, 1, calls), await CallsPerSecondAsync(proxy, Callers, calls / Callers));

        // The entries of one commit carry one timestamp, which counts in tenths of a microsecond.
        var times = lab.Run(durability, "audit", "--json", "-n", $"{calls / Callers * Callers}")
            .Select(line => (string?)JsonNode.Parse(line)!["timestamp"]).ToList();
        Console.WriteLine($"durability = \"{durability}\": {alone:F0} calls a second from one client, {together:F0} from {Callers} "
            + $"({together / alone:F1} times), with {(double)times.Count / times.Distinct().Count():F1} calls to a commit");
        lab.EndAll();
    }

    private static async Task<double> CallsPerSecondAsync(string url, int clients, int callsEach)
    {
        var callers = await Task.WhenAll(Enumerable.Range(0, clients).Select(_ => McpCaller.OpenAsync(url)));
        var started = Stopwatch.GetTimestamp();
        await Task.WhenAll(callers.Select(async caller =>
        {
            for (var count = 0; count < callsEach; count++)
            {
                await caller.CallAsync();
            }
        }));
        var elapsed = Stopwatch.GetElapsedTime(started);
        Array.ForEach(callers, caller => caller.Dispose());
        return clients * callsEach / elapsed.TotalSeconds;
    }

    // The ways take turns, so that a change in the machine's load meets all alike. The first two rounds warm them up.
    private static async Task<double[]> MediansAsync(int calls, params Func<Task>[] ways)
    {
        var times = Array.ConvertAll(ways, _ => new List<double>());
        for (var round = -2; round < Rounds; round++)
        {
            foreach (var (index, call) in ways.Index())
            {
                for (var count = 0; count < calls / Rounds; count++)
                {
                    var started = Stopwatch.GetTimestamp();
                    await call();
                    times[index].AddRange(round < 0 ? [] : [Stopwatch.GetElapsedTime(started).TotalMicroseconds]);
                }
            }
        }

        return Array.ConvertAll(times, list => list.Order().ElementAt(list.Count / 2));
    }

    private static void Report(string title, string[] names, double[] medians)
    {
        Console.WriteLine($"{title,-18}{"median",10}{"added",10}");
        foreach (var (name, median) in names.Zip(medians))
        {
            Console.WriteLine($"  {name,-16}{median,7:F0} µs{median - medians[0],7:F0} µs");
        }
    }
}
