using System.CommandLine;
using System.Text.Json.Nodes;
using Estoppl.Benchmarks.Detectors;
using Estoppl.Proxy;

namespace Estoppl.Benchmarks.Relay;

/// <summary>Round trips over stdio under several policies and on two ledgers, each against the same server with cat on each side.</summary>
internal sealed class RelayBenchmark(FileInfo binary, SampleFolders folders, int recordedCalls)
{
    private const int ResultBytes = 256 * 1024;
    private const string Protection = "protection.level = \"standard\"\n";
    private const string Servers = "tests/node/node_modules/@modelcontextprotocol";

    private static readonly string[] Parts = ["small", "large", "crowd", "history"];
    private static readonly string Text = new('x', 105);

    private static readonly Setting Standard = new("Standard", Protection);
    private static readonly Setting Unprotected = new("No protection level", "# The defaults.");
    private static readonly Setting Flushing = new("Full durability", Protection + "ledger.durability = \"full\"");
    private static readonly Setting Blocking =
        new("Guards block", Protection + """guards = { secrets = "block", pii = "block", injection = "block", links = "block" }""");
    private static readonly Setting NoHistory = new(
        "History off", "pins.on_change = \"paused\"\nguards = { shadowing = \"paused\", behaviour = \"paused\", loops = \"paused\" }");

    // The measured call is charged, starts a flow and is checked against another.
    private static readonly Setting AllHistory = new("History on", """
        pins.on_change = "block"
        budgets = [{ name = "calls", limit = 1_000_000_000, per = "1d" }]
        flows = [{ preset = "data_theft" }]
        connections.watch = ["*"]
        servers.bundled.labels = ["private", "outward"]
        """);

    private Server Bundled => new("bundled", [binary.FullName, DemoServer.Verb], Call("echo", new() { ["text"] = Text }));

    public static Command Create()
    {
        var part = new Argument<string[]>("PART") { Description = "Default: all", Arity = ArgumentArity.ZeroOrMore };
        part.AcceptOnlyFromAmong(Parts);
        var recorded = SampleFolders.RecordedOption();
        var (binary, keep) = (Cost.BinaryOption(), SampleFolders.KeepOption());
        var command =
            new Command("relay", "Round trips through the stdio proxy, against a relay of two cats") { part, binary, keep, recorded };
        command.SetAction(parsed =>
        {
            using var folders = new SampleFolders(parsed.GetValue(keep));
            var benchmark = new RelayBenchmark(parsed.GetRequiredValue(binary), folders, parsed.GetValue(recorded));
            foreach (var name in parsed.GetValue(part) is { Length: > 0 } named ? named : Parts)
            {
                Action measure = name switch
                {
                    "small" => benchmark.Small,
                    "large" => benchmark.Large,
                    "crowd" => benchmark.Crowded,
                    _ => () => benchmark.Measure("200-byte call", benchmark.Bundled, 5000, NoHistory, AllHistory),
                };
                measure();
            }
        });
        return command;
    }

    private static string Call(string tool, JsonObject arguments) =>
        new JsonObject { ["name"] = tool, ["arguments"] = arguments }.ToJsonString();

    private static long BytesOf(SampleLedger ledger) =>
        new FileInfo(SampleFolders.LedgerIn(ledger.Folder).Database) is { Exists: true } file ? file.Length : 0;

    private void Small()
    {
        string[] node = ["node", Path.GetFullPath($"{Servers}/server-everything/dist/index.js"), "stdio"];
        foreach (var server in (Server[])[Bundled, new("server-everything", node, Call("echo", new() { ["message"] = Text }))])
        {
            Measure("200-byte call", server, 4000, Standard, Unprotected, Blocking, Flushing);
        }

        // An echo teaches the protection level nothing. This is an action, and its every result has a new id to remember.
        var message = Call("send_message", new() { ["to"] = "ann@example.com", ["text"] = Text[..70] });
        Measure("200-byte action", new("numbering", [.. OwnProgram.Command, NumberingServer.Verb], message), 4000, Standard, Unprotected);
    }

    private void Large()
    {
        var folder = folders.Ensure("pages", Unprotected.Config, _ => { });
        var prose = JsonNode.Parse(
            SampleResults.Result(SampleResults.All().First().Text, ResultBytes))!["content"]![0]!["text"]!.GetValue<string>();

        // The filesystem server sends a file twice, as content and as structured content.
        var (whole, half) = (Path.Combine(folder, "whole.txt"), Path.Combine(folder, "half.txt"));
        File.WriteAllText(whole, prose);
        File.WriteAllText(half, prose[..(prose.Length / 2)]);
        var call = Call("read_text_file", new() { ["path"] = half });
        string[] node = ["node", Path.GetFullPath($"{Servers}/server-filesystem/dist/index.js"), folder];
        Server[] servers = [new("in-memory", [.. OwnProgram.Command, PageServer.Verb, whole], call), new("server-filesystem", node, call)];
        Array.ForEach(servers, server => Measure("256 KiB result", server, 500, Standard, Unprotected, Blocking, Flushing));
    }

    private void Crowded()
    {
        var server = Bundled;
        var routes = Ledgers().Select(ledger => Route(ledger.Name, ledger, Standard, server));
        Crowd.Print([BenchmarkRoute.ThroughCat(server.Command), .. routes], server.Call);
    }

    private void Measure(string title, Server server, int count, params Setting[] settings)
    {
        var ledgers = Ledgers();
        var before = ledgers.ConvertAll(BytesOf);
        var routes = settings.SelectMany(
            _ => ledgers, (setting, ledger) => Route($"{setting.Name} | {ledger.Name}", ledger, setting, server));
        string[] floorCommand = [.. OwnProgram.Command, FloorRelay.Verb, ledgers[0].Folder, "--", .. server.Command];
        var floorRoute = new BenchmarkRoute("The floor | New", floorCommand);
        var times = RoundTrips.Measure([BenchmarkRoute.ThroughCat(server.Command), floorRoute, .. routes], server.Call, count);
        var relayed = times[0];
        var floor = times[1];
        Console.WriteLine($"""

            {title}, {server.Name} server, {count:N0} times.
            With cat: median {relayed.P50.TotalMicroseconds:N0} µs, p99 {relayed.P99.TotalMicroseconds:N0} µs.

            | Policy | Ledger | Added | Median | Against the floor | p99 | Start-up | Peak memory |
            |---|---|---|---|---|---|---|---|
            """);
        foreach (var route in times.Skip(1))
        {
            Console.WriteLine(
                $"| {route.Path} | {(route.P50 - relayed.P50).TotalMilliseconds:F2} ms | {route.P50 / relayed.P50:F2}× "
                + $"| {route.P50 / floor.P50:F2}× | {route.P99 / relayed.P99:F2}× "
                + $"| {(route.Startup - relayed.Startup).TotalMilliseconds:+0;-0;0} ms | {route.PeakBytes >> 20} MiB |");
        }

        var calls = RoundTrips.WithWarmUp(count) * settings.Length;
        var growth = ledgers.Zip(before, (ledger, bytes) => $"{(BytesOf(ledger) - bytes) / calls:N0} ({ledger.Name})");
        Console.WriteLine($"\nBytes stored a call: {string.Join(", ", growth)}");
    }

    private List<SampleLedger> Ledgers()
    {
        List<SampleLedger> ledgers = [new("New", folders.Ensure($"relay {Guid.NewGuid()}", Unprotected.Config, _ => { }))];
        if (recordedCalls > 0)
        {
            ledgers.Add(new($"{recordedCalls:N0} calls", folders.WithCalls(recordedCalls)));
        }

        return ledgers;
    }

    // Configs in one folder share its ledger. Each has an agent of its own, so that none is judged by what another has read.
    private BenchmarkRoute Route(string name, SampleLedger ledger, Setting setting, Server server)
    {
        var config = Path.Combine(ledger.Folder, $"{setting.Name}.toml");
        File.WriteAllText(config, $"agent.id = \"{Guid.NewGuid()}\"\n{setting.Config}");
        return new BenchmarkRoute(name, [binary.FullName, "start", "--config", config, "--name", server.Name, "--", .. server.Command]);
    }

    private sealed record Setting(string Name, string Config);

    private sealed record Server(string Name, string[] Command, string Call);

    private sealed record SampleLedger(string Name, string Folder);
}
