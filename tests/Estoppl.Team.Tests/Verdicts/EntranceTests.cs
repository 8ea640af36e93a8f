using System.Text.RegularExpressions;
using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.Team.Tests;

/// <summary>There is one Gate: one config and one table of calls give the same decisions, by the same rules, at every entrance.</summary>
public class EntranceTests
{
    private const string Secret = "AKIA" + "QWERTY4U7OPASDFG";
    private const string Withheld = "withheld";

    private const string Config = """
        [agent]
        id = "bot"
        [review]
        notify = false
        hold_seconds = 0
        [rules]
        block_tools = ["delete_*"]
        human_review_tools = ["wire"]
        max_amount_usd = 500
        rate_limit_tools = { poll = 1 }
        roles.clerk = { agents = ["bot"], denied_tools = ["sql"] }
        [[rules.custom_rules]]
        name = "own hosts"
        tool = "post"
        condition = { field = "url", operator = "contains", value = "evil" }
        action = "block"
        [guards]
        injection = "block"
        secrets = "redact"
        [[budgets]]
        name = "spend"
        tool = "pay"
        field = "amount"
        limit = 600
        per = "1d"
        [[flows]]
        name = "no mail after the web"
        after = { tool = "fetch" }
        call = { tool = "send_mail" }
        action = "block"
        """;

    private static readonly (string Tool, string Arguments, string Decision)[] Table =
    [
        ("echo", """{"text":"hello"}""", "ALLOW "),
        ("Delete_note", "{}", "BLOCK block_tools:Delete_note"),
        ("wire", """{"amount":10}""", "HUMAN_REQUIRED human_review_tools:wire"),
        ("wire", """{"amount":"$1,200.50"}""", "BLOCK max_amount"),
        ("post", """{"url":"https://\u0065vil.example"}""", "BLOCK custom:own hosts"),
        ("sql", "{}", "BLOCK role:clerk"),
        ("note", $$"""{"text":"{{VerdictTests.Attack}}"}""", "BLOCK guard:injection"),
        ("poll", "{}", "ALLOW "),
        ("poll", "{}", "BLOCK rate_limit:2>1/min"),
        ("pay", """{"amount":400}""", "ALLOW "),
        ("pay", """{"amount":400}""", "BLOCK budget:spend"),
        ("send_mail", "{}", "ALLOW "),
        ("fetch", "{}", "ALLOW "),
        ("send_mail", "{}", "BLOCK flow:no mail after the web"),
        ("notify", $$"""{"text":"key {{Secret}}"}""", "ALLOW "),
        ("write_file", $$"""{"path":"a.env","content":"key {{Secret}}"}""", "BLOCK guard:redact.mask-written"),
    ];

    private static readonly string[] Results = ["A plain answer.", $"The key is {Secret}.", VerdictTests.Attack];

    /// <summary>Puts one call before an entrance. Gives the arguments that would run, or null if the call would not.</summary>
    private delegate Task<string> Entrance(string tool, string arguments);

    private delegate Task<JsonNode> ProxiedCall(string tool, string arguments);

    [Fact]
    public async Task Every_entrance_decides_and_masks_calls_alike()
    {
        var all = await Task.WhenAll(
            Locally(Stdio), Locally(Http), Locally(Hook), ByVerdictApi(), ByGateway(streams: false), ByGateway(streams: true));

        foreach (var (row, answer) in Table.Zip(all[0]))
        {
            Assert.StartsWith(row.Decision, answer);
            Assert.Equal(!row.Decision.StartsWith("ALLOW", StringComparison.Ordinal), answer.EndsWith("refused", StringComparison.Ordinal));
        }

        Assert.Contains("key [REDACTED:secrets.", all[0][^2]);
        Assert.All(all, answers => Assert.Equal(all[0], answers));
    }

    [Fact]
    public async Task A_replay_of_the_same_calls_decides_alike()
    {
        using var space = new Workspace("[agent]\nid = \"bot\"\n");
        await Each(await Stdio(space));
        var draft = space.Folder.Write("draft.toml", Config);

        var changes = (await space.Run("policy", "replay", draft, "--json")).JsonLines.ToDictionary(line => line.Show("event_id"));
        var replayed = (await space.Calls()).Select(call => changes.GetValueOrDefault(call.Show("event_id"))?.Show("now") ?? "ALLOW");

        // The ledger has only the masked form of the last two, so a replay cannot be sure of them.
        Assert.Equal(Table.SkipLast(2).Select(row => row.Decision.Split(' ')[0]), replayed.SkipLast(2));
    }

    [Fact]
    public async Task Every_entrance_that_delivers_results_masks_and_withholds_them_alike()
    {
        var all = await Task.WhenAll(
            ResultsOfProxy(StartStdio), ResultsOfProxy(StartHttp), ResultsOfGateway(streams: false), ResultsOfGateway(streams: true));

        Assert.Equal((Results[0], Withheld), (all[0][0], all[0][2]));
        Assert.StartsWith("The key is [REDACTED:secrets.", all[0][1]);
        Assert.All(all, delivered => Assert.Equal(all[0], delivered));
    }

    private static async Task<List<string>> Each(Entrance entrance)
    {
        List<string> answers = [];
        foreach (var (tool, arguments, _) in Table)
        {
            var running = await entrance(tool, arguments);
            answers.Add(running is null ? "refused" : JsonNode.Parse(running).ToJsonString());
        }

        return answers;
    }

    /// <summary>For each call, what was recorded and what its caller was left to run.</summary>
    private static List<string> Joined(List<string> answers, IEnumerable<JsonNode> calls)
    {
        Assert.Equal(Table.Length, calls.Count());
        return [.. answers.Zip(calls, (answer, call) => $"{call.Show("policy_decision", "policy_rule")} {answer}")];
    }

    private static async Task<List<string>> Locally(Func<Workspace, Task<Entrance>> start)
    {
        using var space = new Workspace(Config);
        return Joined(await Each(await start(space)), await space.Calls());
    }

    private static bool IsRefusal(string text) => Regex.IsMatch(text, "^(Blocked by policy|This call awaits review)");

    private static Task<ProxiedCall> StartStdio(Workspace space, string[] server) =>
        Task.FromResult<ProxiedCall>(space.StartProxy(server).Call);

    private static async Task<ProxiedCall> StartHttp(Workspace space, string[] server)
    {
        var proxy = space.Start(["start-http", "--name", "test", "--listen", "0", "--", .. server]);
        await Patience.Until(() => proxy.Error.Contains("/mcp\n"), "the proxy listens");
        var client = await new BareHttpClient(Regex.Match(proxy.Error, @"http://\S+/mcp").Value).OpenSession();
        return (tool, arguments) => client.Call(tool, arguments);
    }

    // The scripted server answers with the arguments that it got.
    private static Entrance Echoed(ProxiedCall call) => async (tool, arguments) =>
    {
        var text = (await call(tool, arguments)).Text();
        return IsRefusal(text) ? null : text;
    };

    private static async Task<Entrance> Stdio(Workspace space) => Echoed(await StartStdio(space, Programs.ScriptedServer));

    private static async Task<Entrance> Http(Workspace space) => Echoed(await StartHttp(space, Programs.ScriptedServer));

    private static Task<Entrance> Hook(Workspace space) => Task.FromResult<Entrance>(async (tool, arguments) =>
    {
        var hook = space.Start("hook");
        await hook.Send($$"""{"hook_event_name": "PreToolUse", "tool_name": "mcp__test__{{tool}}", "tool_input": {{arguments}} }""");
        var reply = (await hook.Finish()).Expect(0).Out;
        return reply is "" ? arguments : JsonNode.Parse(reply)["hookSpecificOutput"]["updatedInput"]?.ToJsonString();
    });

    private static async Task<List<string>> ByVerdictApi()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.UseConfig(Config);
        var answers = await Each(async (tool, arguments) =>
        {
            var verdict = await server.Admin.Scan(tool, arguments, """ "agentId": "bot", "acceptsRedaction": true """);
            return verdict.Show("action") == "allow" ? verdict["redactedParams"]?.ToJsonString() ?? arguments : null;
        });
        return Joined(answers, await ToolCallsOf(server.Admin));
    }

    private static async Task<List<string>> ByGateway(bool streams)
    {
        await using var gateway = await TestGateway.Start();
        await gateway.Admin.UseConfig(Config);
        var answers = await Each(async (tool, arguments) =>
        {
            gateway.ToolCalls = [(tool, arguments)];
            return (string)(await Chat(gateway, streams))["tool_calls"]?[0]["function"]["arguments"];
        });
        return Joined(answers, await ToolCallsOf(gateway.Admin));
    }

    /// <summary>The model's message, or null if the chat is blocked. Under this config a stream has all of it in its first chunk.</summary>
    private static async Task<JsonNode> Chat(TestGateway gateway, bool streams)
    {
        var body = new JsonObject { ["prompt"] = "Go on.", ["stream"] = streams }.ToJsonString();
        var reply = await gateway.As("bot").Send("POST", "/v1/chat/completions", body);
        if (reply.Status == 403)
        {
            return null;
        }

        return streams
            ? JsonNode.Parse(reply.Text.Split('\n')[0]["data: ".Length..])["choices"][0]["delta"]
            : reply.Json["choices"][0]["message"];
    }

    private static async Task<IEnumerable<JsonNode>> ToolCallsOf(Api api) =>
        (await api.Get("/v1/dashboard/events?limit=100"))["events"].AsArray().Reverse().Where(call => call.Show("method") == "tools/call");

    private static async Task<List<string>> ResultsOfProxy(Func<Workspace, string[], Task<ProxiedCall>> start)
    {
        using var space = new Workspace(Config);
        var call = await start(space, Programs.FilesystemServer(space.Folder.Root));
        List<string> delivered = [];
        foreach (var text in Results)
        {
            var arguments = new JsonObject { ["path"] = space.Folder.Write("result.txt", text) }.ToJsonString();
            var reply = (await call("read_text_file", arguments)).Text();
            delivered.Add(IsRefusal(reply) ? Withheld : reply);
        }

        return delivered;
    }

    private static async Task<List<string>> ResultsOfGateway(bool streams)
    {
        await using var gateway = await TestGateway.Start();
        await gateway.Admin.UseConfig(Config);
        List<string> delivered = [];
        foreach (var text in Results)
        {
            gateway.Text = text;
            delivered.Add((await Chat(gateway, streams))?.Show("content") ?? Withheld);
        }

        return delivered;
    }
}
