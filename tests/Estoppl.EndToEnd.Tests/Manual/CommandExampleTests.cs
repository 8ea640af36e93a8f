using System.Text.RegularExpressions;
using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.EndToEnd.Tests.Manual;

/// <summary>Runs each page's commands in order, in a shell. A command that is new to the manual is run without being listed here.</summary>
public sealed class CommandExampleTests(UsedWorkspace used, ITestOutputHelper log) : IClassFixture<UsedWorkspace>
{
    /// <summary>Commands that start so would reach another machine, so they are only parsed.</summary>
    private static readonly string[] OnlyParsed =
    [
        "estoppl connect https://",
        "estoppl login ",
        "estoppl scan https://",
        "estoppl scan npm:",
        "estoppl serve migrate ",
        "estoppl start-http --listen 0.0.0.0",
    ];

    /// <summary>What no command may still hold when it runs, unless a stand-in takes its place.</summary>
    private static readonly Regex Outside = new(@"://|\bnpx\b|npm:|--osv\b|--listen|(^|\s)/\w");

    private static readonly Regex Lasting = new(@"^estoppl (dashboard|tail|proxy|start-http|serve(?! create-)|.* --(follow|watch))\b");

    /// <summary>These exit 1 on a finding.</summary>
    private static readonly Regex Judging = new(@"estoppl (check|scan|probe)\b");

    private readonly List<RunningProgram> lasting = [];
    private string printed = "";
    private Workspace here;

    public static TheoryData<string> Pages => [.. Page.All.Where(page => page.Commands.Any()).Select(page => page.Name)];

    /// <summary>For what only the manual's reader has: their servers, ids, ports and system folders.</summary>
    private Dictionary<string, Func<Task<string>>> StandIns => new()
    {
        ["npx -y @modelcontextprotocol/server-filesystem ~/project"] = Text(string.Join(' ', Programs.FilesystemServer("~"))),
        ["node dist/server.js"] = Text(string.Join(' ', UsedWorkspace.Server)),
        ["node server.js"] = Text(string.Join(' ', UsedWorkspace.Server)),
        ["http://localhost:3000/mcp"] = async () => (await here.StartHttpProxy(["--", .. UsedWorkspace.Server])).Url,
        ["http://127.0.0.1:4300"] = Text(Regex.Match(printed, @"http://127\.0\.0\.1:\d+").Value),
        ["logout docs"] = Text("logout http://127.0.0.1/mcp"),
        ["estoppl dashboard"] = Text("estoppl dashboard --port 0"),
        [" >> /var/log/estoppl.jsonl"] = Text(""),
        ["/var/lib/estoppl"] = Text("team"),
        ["baac8b7e"] = Text(used.Calls[0]),
        ["2332ecbd"] = Text(used.Calls[1]),
        ["7c01e4aa"] = Text(used.Calls[2]),
        ["458b5a7c"] = async () => (string)(await here.Run("scan", ".", "--json")).JsonLines[0]["findings"][0]["id"],
    };

    [Theory]
    [MemberData(nameof(Pages))]
    public async Task The_commands_of_a_page_work(string page)
    {
        using var workspace = here = await used.Copy();
        here.Variables["ESTOPPL_LISTEN"] = "127.0.0.1:0";
        here.Variables["MY_TOKEN"] = "Bearer sample";

        // The first hour's last part is one script, which TutorialTests runs.
        var text = Page.Read(page).Text.Split(TutorialTests.Heading)[0];
        foreach (var command in new Page(page, text).Commands)
        {
            var isOnlyParsed = OnlyParsed.Any(start => command.StartsWith(start, StringComparison.Ordinal));
            log.WriteLine($"{(isOnlyParsed ? "Parsing" : "Running")}: {command}");
            await (isOnlyParsed ? Parse(command) : Run(await WithStandIns(command)));
        }

        foreach (var program in lasting)
        {
            program.Signal("TERM");
            (await program.Exit()).Expect(0);
        }
    }

    [Fact]
    public void Each_exception_is_still_needed()
    {
        var commands = string.Join('\n', Page.All.SelectMany(page => page.Commands));

        Assert.All(OnlyParsed.Concat(StandIns.Keys), text => Assert.Contains(text, commands));
    }

    private static Func<Task<string>> Text(string text) => () => Task.FromResult(text);

    private async Task<string> WithStandIns(string command)
    {
        var rest = StandIns.Keys.Aggregate(command, (text, sample) => text.Replace(sample, ""));
        Assert.False(Outside.IsMatch(rest), $"Give this a stand-in, or list it as only parsed: {command}");
        foreach (var (sample, standIn) in StandIns.Where(each => command.Contains(each.Key)))
        {
            command = command.Replace(sample, await standIn());
        }

        return command;
    }

    private async Task Parse(string command)
    {
        var run = await here.Launch("bash", "-c", $"estoppl '[diagram]' {command["estoppl ".Length..]}").Finish();
        Assert.StartsWith("[ estoppl [ ", run.Expect(0).Out);
    }

    private async Task Run(string command)
    {
        if (Lasting.IsMatch(command))
        {
            var program = here.Launch("bash", "-c", $"exec {command} 2>&1");
            printed = await program.ReadLine();
            lasting.Add(program);
            return;
        }

        var run = await here.Launch("bash", "-o", "pipefail", "-c", command).Finish();
        printed = run.Expect(run.ExitCode == 1 && Judging.IsMatch(command) ? 1 : 0).Out;

        // The reader would paste the key that 'serve create-org' prints when 'connect' asks for one.
        if (Regex.Match(printed, @"admin key.*\s+(\S+)") is { Success: true } key)
        {
            here.Variables["ESTOPPL_API_KEY"] = key.Groups[1].Value;
        }
    }
}
