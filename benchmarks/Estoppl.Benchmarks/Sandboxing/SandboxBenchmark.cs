using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Estoppl.Benchmarks.Sandboxing;

/// <summary>What a sandbox adds to the start and to a call of the reference filesystem server, beside npm's sandbox-runtime.</summary>
internal static class SandboxBenchmark
{
    private const string Server = "tests/node/node_modules/@modelcontextprotocol/server-filesystem/dist/index.js";

    public static Command Create()
    {
        var binary = Cost.BinaryOption();
        var peer = new Argument<FileInfo>("SRT") { Description = "The command of @anthropic-ai/sandbox-runtime" }.AcceptExistingOnly();
        var starts = new Option<int>("--starts") { DefaultValueFactory = _ => 21 };
        var calls = new Option<int>("--calls") { DefaultValueFactory = _ => 2000 };
        var command = new Command("sandbox", "Added start-up and cost on a call, beside sandbox-runtime") { peer, binary, starts, calls };
        command.SetAction(parsed =>
        {
            var folder = Directory.CreateTempSubdirectory("estoppl-sandbox-");
            var ways = WaysToRun(parsed.GetRequiredValue(binary), parsed.GetRequiredValue(peer), folder.FullName);
            Compare(ways, Path.Join(folder.FullName, "work"), parsed.GetValue(starts), parsed.GetValue(calls));
            folder.Delete(recursive: true);
        });
        return command;
    }

    private static List<Way> WaysToRun(FileInfo binary, FileInfo peer, string folder)
    {
        var work = Directory.CreateDirectory(Path.Join(folder, "work")).FullName;
        File.WriteAllText(Path.Join(work, "note.txt"), new string('x', 1024));
        File.WriteAllText(Path.Join(folder, "estoppl.toml"), "[servers.confined.sandbox]\nwrite = ['work']\nhosts = ['api.example.com']\n");
        File.WriteAllText(Path.Join(folder, "srt.json"), $$"""
            {
              "network": { "allowedDomains": ["api.example.com"], "deniedDomains": [] },
              "filesystem": { "denyRead": [], "allowWrite": ["{{work}}"], "denyWrite": [] }
            }
            """);

        string[] server = ["node", Path.GetFullPath(Server), work];
        var bare = new Way("The server alone", folder, server, Without: null);
        var proxied = new Way("Estoppl", folder, [binary.FullName, "start", "--name", "open", "--", .. server], Without: null);
        var confined = new Way("Estoppl, namespaces", folder, [binary.FullName, "start", "--name", "confined", "--", .. server], proxied);
        return
        [
            bare,
            new Way("sandbox-runtime", folder, [peer.FullName, "--settings", Path.Join(folder, "srt.json"), .. server], bare),
            proxied,
            confined,
            new Way("Estoppl, Landlock", folder, confined.Command, proxied, Mask: "namespaces"),

            // Its difference from the first is what the figures above can be off by.
            new Way("Estoppl again", folder, proxied.Command, proxied),
        ];
    }

    // Interleaved, so that a change in the machine's load falls on all alike. The first round makes the ledger, and is not counted.
    private static void Compare(List<Way> ways, string work, int starts, int calls)
    {
        for (var round = 0; round <= starts; round++)
        {
            foreach (var way in ways)
            {
                using var session = new Session(way);
                way.Starts.AddRange(round == 0 ? [] : [session.StartMs]);
            }
        }

        var read = $$$"""{"name":"read_text_file","arguments":{"path":"{{{work}}}/note.txt"}}""";
        var write = $$$"""{"name":"write_file","arguments":{"path":"{{{work}}}/new.txt","content":"text"}}""";
        var sessions = ways.ConvertAll(way => new Session(way));
        for (var round = 0; round < calls; round++)
        {
            foreach (var (way, session) in ways.Zip(sessions))
            {
                way.Reads.Add(session.Ask("tools/call", read));
                way.Writes.Add(session.Ask("tools/call", write));
            }
        }

        sessions.ForEach(session => session.Dispose());
        Print(ways);
    }

    private static void Print(List<Way> ways)
    {
        Console.WriteLine("| Medians, in ms | Start | Added | A read | Added | A write | Added |\n|---|---|---|---|---|---|---|");
        foreach (var way in ways)
        {
            string Cells(Func<Way, List<double>> times, string format) =>
                $"{Median(times(way)).ToString(format)} | {Added(way, times)?.ToString(format)}";
            var cells = new[] { Cells(each => each.Starts, "F0"), Cells(each => each.Reads, "F3"), Cells(each => each.Writes, "F3") };
            Console.WriteLine($"| {way.Name} | {string.Join(" | ", cells)} |");
        }

        foreach (var way in ways.Where(each => each.Command.Contains("confined")))
        {
            var share = Added(way, each => each.Starts) / Added(ways[1], each => each.Starts);
            Console.WriteLine($"{way.Name} adds {share:P0} of the start-up that sandbox-runtime adds.");
        }
    }

    private static double? Added(Way way, Func<Way, List<double>> times) =>
        way.Without is null ? null : Median(times(way)) - Median(times(way.Without));

    private static double Median(List<double> values) => values.Order().ElementAt(values.Count / 2);

    /// <param name="Without">The same without its sandbox.</param>
    private sealed record Way(string Name, string Folder, string[] Command, Way? Without, string Mask = "")
    {
        public List<double> Starts { get; } = [];

        public List<double> Reads { get; } = [];

        public List<double> Writes { get; } = [];
    }

    private sealed class Session : IDisposable
    {
        private const string Hello = """{"protocolVersion":"2025-11-25","capabilities":{},"clientInfo":{"name":"bench","version":"1"}}""";

        private readonly Process process;
        private int lastId;

        public Session(Way way)
        {
            var start = new ProcessStartInfo(way.Command[0], way.Command[1..]) { WorkingDirectory = way.Folder };
            start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
            start.Environment.Clear();
            start.Environment["PATH"] = Environment.GetEnvironmentVariable("PATH");
            start.Environment["HOME"] = Directory.CreateDirectory(Path.Join(way.Folder, "home")).FullName;
            start.Environment["ESTOPPL_SANDBOX_WITHOUT"] = way.Mask;
            var started = Stopwatch.GetTimestamp();
            process = Process.Start(start)!;
            Ask("initialize", Hello);
            StartMs = Stopwatch.GetElapsedTime(started).TotalMilliseconds;
        }

        /// <summary>From the launch to the answer to <c>initialize</c>.</summary>
        public double StartMs { get; }

        /// <returns>The round trip, in milliseconds.</returns>
        public double Ask(string method, string parameters)
        {
            var started = Stopwatch.GetTimestamp();
            process.StandardInput.Write($$"""{"jsonrpc":"2.0","id":{{++lastId}},"method":"{{method}}","params":{{parameters}}}""" + "\n");
            var reply = process.StandardOutput.ReadLine() ?? throw new InvalidOperationException(process.StandardError.ReadToEnd());
            var elapsed = Stopwatch.GetElapsedTime(started).TotalMilliseconds;
            if (JsonNode.Parse(reply)!["result"] is not { } result || result["isError"] is not null)
            {
                throw new InvalidOperationException($"{process.StartInfo.FileName} answered {reply}");
            }

            return elapsed;
        }

        public void Dispose()
        {
            process.StandardInput.Close();
            process.WaitForExit();
            process.Dispose();
        }
    }
}
