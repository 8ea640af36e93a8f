using System.Diagnostics;
using System.Net.NetworkInformation;
using System.Text.Json.Nodes;

namespace Estoppl.Agents.Tests;

/// <summary>A scratch home with a git repository in it. Programs run there with no variable of the developer's.</summary>
internal sealed class Workstation : IDisposable
{
    /// <summary>It ends a hung client, and measures nothing.</summary>
    private static readonly TimeSpan RunTimeout = TimeSpan.FromMinutes(15);

    private static readonly string ClientsFolder = Repository.PathOf("artifacts/agents/bin");

    private readonly ScratchFolder folder = new();

    private Workstation()
    {
        Directory.CreateDirectory(Project);
        Directory.CreateDirectory(folder["tmp"]);
        Variables = ScratchEnvironment.For(Home);
        Variables["PATH"] = $"{ClientsFolder}:/usr/bin:/bin";
        Variables["TMPDIR"] = folder["tmp"];
        Variables["PWD"] = Project;
        Variables["USER"] = "dev";
        Variables["SHELL"] = "/bin/bash";
        Variables["TERM"] = "dumb";
        Variables["DO_NOT_TRACK"] = "1";
        Variables["npm_config_offline"] = "true";
    }

    public string Home => folder["home"];

    public string Project => folder["home/project"];

    /// <summary>The config that <c>wrap</c> writes for a new user.</summary>
    public string UsersConfig => Path.Combine(Home, ".estoppl/default.toml");

    /// <summary>The whole environment of every program.</summary>
    public Dictionary<string, string?> Variables { get; }

    public static string Estoppl =>
        Environment.GetEnvironmentVariable("ESTOPPL_BINARY") ?? Repository.PathOf("artifacts/bin/Estoppl.Cli/debug/estoppl");

    /// <summary>Skips the calling test unless it runs where a client can reach no other machine.</summary>
    public static async Task<Workstation> CreateAsync(Agent agent)
    {
        var isIsolated = NetworkInterface.GetAllNetworkInterfaces().Select(device => device.Name).SequenceEqual(["lo"]);
        var chosen = Environment.GetEnvironmentVariable("ESTOPPL_TEST_AGENTS")?.Split(' ');
        Assert.SkipWhen(chosen is null, "These tests run through scripts/test-agents.sh.");
        Assert.True(isIsolated, "A client may run only in a network namespace that has nothing but loopback.");
        Assert.SkipUnless(chosen.Contains(agent.Program), $"{agent.Program} is not among the clients of this run.");

        var station = new Workstation();
        station.WriteInHome(".gitconfig", "[user]\nname = dev\nemail = dev@localhost\n[init]\ndefaultBranch = main\n");
        await station.RunAsync("git", "init", "--quiet");
        agent.Prepare(station);
        return station;
    }

    public string WriteInHome(string relativePath, string text) => folder.Write($"home/{relativePath}", text);

    public string WriteInProject(string relativePath, string text) => folder.Write($"home/project/{relativePath}", text);

    /// <summary>Null for a file that does not exist.</summary>
    public string? ReadInProject(string relativePath)
    {
        var path = Path.Combine(Project, relativePath);
        return File.Exists(path) ? File.ReadAllText(path) : null;
    }

    /// <summary>Runs a program in the project with a closed stdin, expects exit code 0, and returns its stdout.</summary>
    public async Task<string> RunAsync(params string[] command)
    {
        var start = new ProcessStartInfo("/usr/bin/env", command)
        {
            WorkingDirectory = Project,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.ReplaceEnvironment(Variables);
        using var process = Process.Start(start);
        process.StandardInput.Close();
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEndAsync();
        try
        {
            await Task.WhenAll(process.WaitForExitAsync(), output, errors).WaitAsync(RunTimeout);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }

        Assert.True(process.ExitCode == 0, $"{string.Join(' ', command)} ended with {process.ExitCode}:\n{await output}\n{await errors}");
        return await output;
    }

    public Task<string> EstopplAsync(params string[] arguments) => RunAsync([Estoppl, .. arguments]);

    /// <summary>The lines of <c>audit --json</c> for all calls, oldest first.</summary>
    public async Task<List<JsonNode>> CallsAsync() => JsonLines(await EstopplAsync("audit", "--json", "-n", "0"));

    public async Task<List<JsonNode>> ReviewsAsync() => JsonLines(await EstopplAsync("review", "list", "--json"));

    /// <summary>Waits for the review of a call whose arguments hold this text, and approves it.</summary>
    public async Task ApproveAsync(string text)
    {
        var deadline = DateTime.UtcNow + Patience.Timeout;
        while (true)
        {
            if ((await ReviewsAsync()).Find(review => review["input_data"].ToJsonString().Contains(text)) is { } found)
            {
                await EstopplAsync("review", "approve", (string)found["event_id"]);
                return;
            }

            Assert.True(DateTime.UtcNow < deadline, $"No review of a call with \"{text}\" was opened.");
            await Task.Delay(200);
        }
    }

    public void Dispose() => folder.Dispose();

    private static List<JsonNode> JsonLines(string text) =>
        [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line))];
}
