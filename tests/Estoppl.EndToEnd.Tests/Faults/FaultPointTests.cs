using static Estoppl.EndToEnd.Tests.RunningProgram;

namespace Estoppl.EndToEnd.Tests;

/// <summary>
/// Stops a command at a system call that changes a file, by a kill or a full disk, and checks what it leaves. The whole
/// campaign tries every such call.
/// </summary>
public sealed partial class FaultPointTests
{
    private const string ClientFile = """
        { // Mine.
          "mcpServers": { "notes": { "command": "node", "args": ["notes.js"], "env": { "TOKEN": "hunter2" } } } }
        """;

    private static readonly string[] Start = ["start", "--", "sh", "-c", "exec cat >> received.log"];
    private static readonly string[] Wrap = ["wrap", "client/mcp.json"];
    private static readonly string[] Unwrap = ["unwrap", "client/mcp.json"];
    private static readonly string[] MoveSecrets = [.. Wrap, "--secrets"];
    private static readonly string[] Hook = ["hook", "--client", "claude-code"];

    private static readonly Dictionary<string, Scenario> Scenarios = new()
    {
        ["init"] = new(["init"], here => Task.Run(() => File.Delete(here.Folder["estoppl.toml"])), ExpectWorkingLedger),
        ["first call"] = new(Start, _ => Task.CompletedTask, ExpectWorkingLedger),
        ["later call"] = new(Start, Record, ExpectSameCalls),
        ["migration"] = new(Start, LeaveOldLedger, ExpectMigration),
        ["rotation"] = new(["keys", "rotate"], Record, ExpectSameCalls),
        ["pruning"] = new(["prune", "--older-than", "0s"], Record, ExpectPrunable),
        ["backup"] = new(["backup", "copy"], Record, ExpectWholeBackupOrNone),
        ["recovery"] = new(["recover", "--reason", "test"], LoseCheckpoint, ExpectRecoverable),
        ["wrap"] = new(Wrap, here => Task.Run(() => here.Folder.Write("client/mcp.json", ClientFile)), ExpectRestorable),
        ["unwrap"] = new(Unwrap, WrapClient, ExpectRestorable),
        ["wrap --secrets"] = new(MoveSecrets, WriteClientWithSecrets, ExpectSecretsKept),
        ["unwrap with secrets"] = new(Unwrap, WrapClientWithSecrets, ExpectSecretsKept),
        ["allow"] = new(["allow", "--yes"], RecordBlockedCall, ExpectOldOrNewConfig) { NamesFirstCall = true },
        ["allow --undo"] = new(["allow", "--undo", "--yes"], AllowBlockedCall, ExpectOldOrNewConfig),
        ["hook before a call"] = new(Hook, Record, ExpectWorkingHooks)
        {
            Input = HookEvent("PreToolUse", "struck"),
            CheckEnd = ExpectRecordedUnlessRefused,
        },
        ["hook after a call"] = new(Hook, AdmitStruckCall, ExpectWorkingHooks) { Input = HookEvent("PostToolUse", "struck") },
    };

    public static MatrixTheoryData<string, string> Cases => new(Scenarios.Keys, ["kill", "full disk"]);

    [Theory, MemberData(nameof(Cases))]
    public async Task What_is_left_is_whole_and_the_next_run_goes_on(string name, string fault)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "strace runs on Linux only.");
        using var logs = new ScratchFolder();
        var (scenario, log) = (Scenarios[name], logs["strace.log"]);
        await Attempt(scenario, FaultPoint.Tracer(log));
        var points = FaultPoint.AllIn(log).ToArray();
        new Random(Campaign.Seed).Shuffle(points);

        var reached = 0;
        foreach (var together in points.Chunk(Campaign.Size(quick: 2, full: 4)).TakeWhile(_ => reached == 0 || Campaign.IsFull))
        {
            var strikes = together.Select(point => Strike(scenario, point, fault, logs[$"{point.SystemCall}-{point.Ordinal}.log"]));
            reached += (await Task.WhenAll(strikes)).Count(wasReached => wasReached);
        }

        Assert.True(reached > 0, "No fault was injected.");
        Campaign.Report($"{name}, {fault}: {reached} points");
    }

    private static async Task<bool> Strike(Scenario scenario, FaultPoint point, string fault, string log)
    {
        try
        {
            await Attempt(scenario, fault == "kill" ? point.Killer(log) : point.DiskFiller(log));
            return FaultPoint.WasReached(log);
        }
        catch (Exception failure)
        {
            throw new InvalidOperationException($"The {fault} at {point} did harm.", failure);
        }
    }

    private static async Task Attempt(Scenario scenario, string[] tracer)
    {
        using var here = new Workspace();
        here.Variables["DOTNET_EnableDiagnostics"] = "0";
        await scenario.Prepare(here);

        // The input is a file, since the command may be dead before anything could be sent to it.
        here.Folder.Write("input", scenario.Command == Start ? CallLine(1, "struck") + "\n" : scenario.Input);
        string[] command = scenario.NamesFirstCall ? [.. scenario.Command, await FirstCallId(here)] : scenario.Command;
        var end = await here.Launch(["sh", "-c", "exec \"$@\" < input", "sh", .. tracer, Programs.Estoppl, .. command]).Finish();
        Assert.DoesNotMatch(@"Exception|\n +at ", end.Error);
        await scenario.CheckEnd(here, end);
        await scenario.Check(here);
        Assert.Empty(Directory.GetFileSystemEntries(here.Folder.Root, "*-draft-*", SearchOption.AllDirectories));
    }

    private static async Task Record(Workspace here)
    {
        var proxy = here.StartProxy(Programs.DemoServer);
        await proxy.Call("echo", """{"text":"private words"}""");
        (await proxy.Finish()).Expect(0);
    }

    private static Task LeaveOldLedger(Workspace here)
    {
        using var old = new OldProxy();
        old.Record("old");
        old.Record("old");
        old.Save(here.Database, here.Folder[".estoppl/keys"]);
        return Task.CompletedTask;
    }

    private static async Task LoseCheckpoint(Workspace here)
    {
        await Record(here);
        File.Delete(here.Folder[".estoppl/events.checkpoint"]);
    }

    private static async Task WrapClient(Workspace here)
    {
        here.Folder.Write("client/mcp.json", ClientFile);
        (await here.Run(Wrap)).Expect(0);
    }

    private static async Task<List<string>> ExpectWorkingLedger(Workspace here)
    {
        if (!File.Exists(here.Folder["estoppl.toml"]))
        {
            (await here.Run("init")).Expect(0);
        }

        await Record(here);
        Assert.True(File.Exists(here.Folder[".estoppl/keys/estoppl-signing.pub"]), "The public key is missing.");
        (await here.Run("keys", "rotate")).Expect(0);
        await here.ExpectIntactLedger();
        var tools = (await here.Calls()).ConvertAll(call => (string)call["tool_name"]);
        Assert.True(tools.Remove("struck") || here.Received.Length == 0, "A forwarded call is missing.");
        Assert.Equal("echo", tools[^1]);
        return tools[..^1];
    }

    private static async Task ExpectSameCalls(Workspace here)
    {
        await here.ExpectIntactLedger();
        Assert.Equal(["echo"], await ExpectWorkingLedger(here));
    }

    private static async Task ExpectMigration(Workspace here)
    {
        Assert.Equal(["old", "old"], await ExpectWorkingLedger(here));
        Assert.Single(Directory.GetFiles(here.Folder[".estoppl"], "*-backup*"));
    }

    private static async Task ExpectPrunable(Workspace here)
    {
        await here.ExpectIntactLedger();
        (await here.Run(Scenarios["pruning"].Command)).Expect(0);
        Assert.All(Directory.GetFiles(here.Folder[".estoppl"]), file => Assert.DoesNotContain("private words", File.ReadAllText(file)));
        await ExpectSameCalls(here);
    }

    private static async Task ExpectWholeBackupOrNone(Workspace here)
    {
        if (!Directory.Exists(here.Folder["copy"]))
        {
            (await here.Run("backup", "copy")).Expect(0);
        }

        (await here.Run("audit", "--verify", "--ledger", "copy")).Expect(0);
        await ExpectSameCalls(here);
    }

    private static async Task ExpectRecoverable(Workspace here)
    {
        if ((await here.Run("audit", "--verify")).ExitCode != 0)
        {
            (await here.Run(Scenarios["recovery"].Command)).Expect(0);
        }

        await ExpectSameCalls(here);
    }

    private static async Task ExpectRestorable(Workspace here)
    {
        var left = File.ReadAllText(here.Folder["client/mcp.json"]);
        (await here.Run(Wrap)).Expect(0);
        Assert.Contains(left, (string[])[ClientFile, File.ReadAllText(here.Folder["client/mcp.json"])]);
        (await here.Run(Unwrap)).Expect(0);
        Assert.Equal(ClientFile, File.ReadAllText(here.Folder["client/mcp.json"]));
        Assert.Empty(Directory.GetFileSystemEntries(here.Folder["client"], "*-draft-*"));

        // Wrapping also makes the ledger.
        await ExpectWorkingLedger(here);
    }

    private sealed record Scenario(string[] Command, Func<Workspace, Task> Prepare, Func<Workspace, Task> Check)
    {
        public string Input { get; init; } = "";

        /// <summary>Whether the command's last argument is the id of the first recorded call.</summary>
        public bool NamesFirstCall { get; init; }

        /// <summary>Holds what the command said against what it did.</summary>
        public Func<Workspace, Finished, Task> CheckEnd { get; init; } = (_, _) => Task.CompletedTask;
    }
}
