using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Estoppl.Benchmarks.Entrances;

/// <summary>
/// Runs of <c>estoppl hook</c> from their start to their exit, beside a process that does nothing and beside Node's empty start.
/// They are those of one conversation of Claude Code, in which the agent has read many commands' output.
/// </summary>
internal sealed class HookBenchmark(FileInfo binary, SampleFolders folders)
{
    /// <summary>The payments preset allows a tool 60 calls a minute.</summary>
    private const int Rounds = 51;

    private static readonly string?[] Presets = [null, "coding", "payments", "read-only"];

    public static Command Create()
    {
        var binary = Cost.BinaryOption();
        var keep = SampleFolders.KeepOption();
        var recorded = SampleFolders.RecordedOption();
        var command = new Command("hook", "A hook's run against an empty process and Node's start") { binary, keep, recorded };
        command.SetAction(parsed =>
        {
            using var folders = new SampleFolders(parsed.GetValue(keep));
            new HookBenchmark(parsed.GetRequiredValue(binary), folders).Run(parsed.GetValue(recorded));
        });
        return command;
    }

    private static string Event(string name, Case measured, int round)
    {
        var sent = new JsonObject
        {
            ["session_id"] = measured.Conversation,
            ["cwd"] = measured.Folder,
            ["hook_event_name"] = name,
            ["tool_use_id"] = $"toolu_{round}",
            ["tool_name"] = "Bash",
            ["tool_input"] = new JsonObject { ["command"] = $"git log -n {round + 1} | grep -v Merge" },
        };
        if (!measured.AllowsShell)
        {
            sent["tool_name"] = "Read";
            sent["tool_input"] = new JsonObject { ["file_path"] = Path.Combine(measured.Folder, $"log{round}.txt") };
        }

        if (name == "PostToolUse")
        {
            var log = $"commit {round:x40}\nAuthor: <dev{round}@example.com>\n\n    Add the page https://example.com/{round}\n";
            sent["tool_response"] = new JsonObject { ["stdout"] = log };
        }

        return sent.ToJsonString();
    }

    private static double Milliseconds(ProcessStartInfo start, string input)
    {
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        var started = Stopwatch.GetTimestamp();
        using var process = Process.Start(start)!;
        process.StandardInput.Write(input);
        process.StandardInput.Close();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        var elapsed = Stopwatch.GetElapsedTime(started);
        if (process.ExitCode != 0 || output.Length > 0)
        {
            throw new InvalidOperationException($"{start.FileName} ended with {process.ExitCode}, and printed: {output}");
        }

        return elapsed.TotalMilliseconds;
    }

    private static double Median(List<double> times) => times.Order().ElementAt(times.Count / 2);

    private void Run(int recordedCalls)
    {
        var cases = new List<Case>();
        foreach (var preset in Presets)
        {
            cases.Add(CaseOf(preset, "New", folders.Ensure($"hook {Guid.NewGuid()}", "", _ => { })));
        }

        if (recordedCalls > 0)
        {
            var folder = folders.WithCalls(recordedCalls);
            cases.Add(CaseOf(null, $"{recordedCalls:N0} calls", folder));
            cases.Add(CaseOf("coding", $"{recordedCalls:N0} calls", folder));
        }

        var empty = new List<double>();
        var node = new List<double>();
        for (var round = 0; round < Rounds; round++)
        {
            empty.Add(Milliseconds(new ProcessStartInfo("true"), ""));
            node.Add(Milliseconds(new ProcessStartInfo("node", ["-e", "0"]), ""));
            foreach (var measured in cases)
            {
                measured.Before.Add(TimeHook(measured, "PreToolUse", round));
                measured.After.Add(TimeHook(measured, "PostToolUse", round));
            }
        }

        var emptyTime = Median(empty);
        var nodeTime = Median(node) - emptyTime;
        Console.WriteLine($"""
            Medians of {Rounds}, over an empty process of {emptyTime:F1} ms. 'node -e 0' takes {nodeTime:F1} ms.

            | Config | Ledger | Before a call | After it | The slower, against Node |
            |---|---|---|---|---|
            """);
        foreach (var measured in cases)
        {
            var before = Median(measured.Before) - emptyTime;
            var after = Median(measured.After) - emptyTime;
            Console.WriteLine($"| {measured.Name} | {before:F1} ms | {after:F1} ms | {Math.Max(before, after) / nodeTime:F2}× |");
        }
    }

    /// <summary>The config is the one that <c>init</c> writes. Configs in one folder share its ledger.</summary>
    private Case CaseOf(string? preset, string ledgerName, string folder)
    {
        var draft = folders.Ensure($"init {Guid.NewGuid()}", "", _ => { });
        File.Delete(Path.Combine(draft, "estoppl.toml"));
        Cost.OfCommand(binary, draft, preset is null ? ["init"] : ["init", "--preset", preset]);

        var config = Path.Combine(folder, $"hook {preset}.toml");
        File.Copy(Path.Combine(draft, "estoppl.toml"), config, overwrite: true);
        return new Case($"{preset ?? "default"} | {ledgerName}", folder, config, AllowsShell: preset != "read-only");
    }

    private double TimeHook(Case measured, string eventName, int round)
    {
        var start = Running.StartInfo(binary, measured.Folder, ["hook", "--client", "claude-code", "--config", measured.Config]);
        return Milliseconds(start, Event(eventName, measured, round));
    }

    private sealed record Case(string Name, string Folder, string Config, bool AllowsShell)
    {
        public string Conversation { get; } = $"{Guid.NewGuid()}";

        public List<double> Before { get; } = [];

        public List<double> After { get; } = [];
    }
}
