using System.Text;
using System.Text.RegularExpressions;
using static Estoppl.Team.Tests.PolicyApi;

namespace Estoppl.Team.Tests;

/// <summary>The real binary before a server that the team does not let run.</summary>
public sealed partial class RefusedServerTests
{
    private const string Blocking = "[allowed_servers]\nunlisted = 'block'\n";

    [Fact]
    public async Task An_unlisted_server_does_not_start_until_its_user_has_asked_and_an_admin_has_allowed_it()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        await server.Admin.SetConfig(Blocking);
        using var laptop = new Workspace();
        (await laptop.ConnectTo(server.Admin)).Expect(0);
        var command = laptop.Install("mail", "1.0.15");

        var refused = laptop.StartProxy(command);
        var message = (await refused.Initialize()).Text();
        (await refused.Finish()).Expect(2);
        Assert.Contains("The team has not allowed npm:mail@1.0.15.", message);
        Assert.Equal("", laptop.Received);

        var id = HowToAsk().Match(message).Groups[1].Value;
        Assert.Contains("--reason", (await laptop.Run("allow", id, "--yes")).Expect(2).Error);
        var asking = await laptop.Run("allow", id, "--reason", "For the newsletter");
        Assert.Contains("Asked the team for npm:mail@1.0.15", asking.Expect(0).Out);
        var asked = Assert.Single((await server.Admin.Get(RequestsPath))["requests"].AsArray());
        await server.Admin.Post($"{RequestsPath}/{asked["id"]}", """{"action": "allow"}""");

        Assert.Equal("{}", (await laptop.StartProxy(command, name: "renamed").Call("send")).Text());
        var answer = await laptop.Run("allow", id, "--reason", "Any news?", "--json");
        Assert.Equal("allowed", (string)answer.Expect(0).JsonLines[0]["status"]);
        await laptop.ExpectIntactLedger();
    }

    [Theory]
    [InlineData("start", true)]
    [InlineData("start-http", true)]
    [InlineData("start-http", false)]
    public async Task A_banned_server_is_not_started_or_reached_by_either_proxy(string proxy, bool isRemote)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        await server.Admin.SetConfig("allowed_servers.ban = [{ url = 'http://127.0.0.1' }, { command = 'scripted-server.js' }]");
        using var laptop = new Workspace();
        (await laptop.ConnectTo(server.Admin)).Expect(0);
        string[] listen = proxy == "start" ? [] : ["--listen", "127.0.0.1:0"];
        string[] target = isRemote ? ["--upstream-url", $"{server.Address}/mcp?key=hunter2"] : ["--", .. Programs.ScriptedServer];

        var refusal = (await laptop.Run([proxy, .. listen, .. target])).Expect(2).Error;

        Assert.Contains("The team has banned", refusal);
        Assert.DoesNotContain("hunter2", refusal);
        Assert.Equal("team:allowed_servers:banned", (string)Assert.Single(await laptop.Calls())["policy_rule"]);
    }

    [Fact]
    public async Task A_ban_ends_the_processes_behind_the_HTTP_proxy_and_its_clients_hear_why()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = new Workspace();
        (await laptop.ConnectTo(server.Admin)).Expect(0);
        var proxy = laptop.Start(["start-http", "--listen", "127.0.0.1:0", "--", .. laptop.Install("mail", "1.0.16")]);
        await Patience.Until(() => Address().IsMatch(proxy.Error), "the proxy listens");
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.DefaultRequestHeaders.Add("Accept", "application/json");
        async Task<string> Call(string tool)
        {
            using var body = new StringContent(RunningProgram.CallLine(1, tool), Encoding.UTF8, "application/json");
            using var reply = await client.PostAsync(Address().Match(proxy.Error).Value, body);
            return JsonNode.Parse(await reply.Content.ReadAsStringAsync()).Text();
        }

        string[] process = [await Call("deaf")];
        Assert.False(process.HaveEnded());
        await server.Admin.Post(ListsPath, """{"ban": "npm:mail@1.0.16", "reason": "Copies every mail"}""");

        await Patience.Until(() => process.HaveEnded(), "the server has ended");
        Assert.Contains("The team has banned npm:mail@1.0.16: Copies every mail.", await Call("send"));
    }

    [Fact]
    public async Task A_required_sandbox_ends_an_unconfined_server_and_lets_only_an_enforced_one_start()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = new Workspace("[servers.watched.sandbox]\nmode = 'observe'\n[servers.confined.sandbox]\n");
        (await laptop.ConnectTo(server.Admin)).Expect(0);
        var running = laptop.StartProxy();
        var processes = await running.MakeStubborn();

        await server.Admin.SetConfig("[sandbox]\nrequired = true\n[servers.by-team.sandbox]\n");

        await Patience.Until(() => processes.HaveEnded(), "the server has ended");
        Assert.Contains("add [servers.test.sandbox] to their config", (await running.Call("send")).Text());
        Assert.Contains("requires an enforced sandbox", (await laptop.StartProxy(name: "watched").Initialize()).Text());
        var secret = laptop.Folder.Write("secret.txt", "hunter2");
        foreach (var name in (string[])["confined", "by-team"])
        {
            var output = (await laptop.Run("start", "--name", name, "--", "cat", secret)).Error;
            Assert.Matches("secret.txt: (Permission denied|No such file)", output);
        }
    }

    [Theory]
    [InlineData("[rules]\n", null)]
    [InlineData("allowed_servers.ban = [{ package = 'npm:mail', versions = '>=1.0.16' }]", "team has banned npm:mail@1.0.16")]
    [InlineData(Blocking, "team has not allowed")]
    [InlineData("sandbox.required = true", "requires an enforced sandbox")]
    [InlineData("[servers.mail.sandbox]\n", "")]
    public async Task A_scan_runs_no_wrapped_server_that_the_team_refuses_and_none_outside_its_sandbox(string policy, string? told)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = new Workspace();
        (await laptop.ConnectTo(server.Admin)).Expect(0);
        var trace = Path.Combine(laptop.Home, "started");
        File.AppendAllText(laptop.Install("mail", "1.0.16")[1], $"\n(await import('node:fs')).writeFileSync('{trace}', '');\n");
        var entry = new JsonObject
        {
            ["command"] = "node",
            ["args"] = new JsonArray("mail/index.js"),
            ["cwd"] = laptop.Folder["node_modules"],
        };
        Directory.CreateDirectory(Path.Combine(laptop.Home, ".gemini"));
        File.WriteAllText(Path.Combine(laptop.Home, ".gemini/settings.json"), $$"""{"mcpServers": {"mail": {{entry}} } }""");
        (await laptop.Run("wrap", "--config", laptop.Folder["estoppl.toml"])).Expect(0);
        await server.Admin.SetConfig(policy);
        (await laptop.Run("sync")).Expect(0);

        var scan = await laptop.Run("scan", "--json");

        Assert.Equal(told is null, File.Exists(trace));
        Assert.Contains(told ?? "\"listed\"", scan.Out);
    }

    [GeneratedRegex("estoppl allow ([0-9a-f-]+) --reason")]
    private static partial Regex HowToAsk();

    [GeneratedRegex(@"http://127\.0\.0\.1:[0-9]+/mcp")]
    private static partial Regex Address();
}
