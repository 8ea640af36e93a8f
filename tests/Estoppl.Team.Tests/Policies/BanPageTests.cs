using System.Diagnostics;
using Estoppl.Policy;
using Estoppl.Proxy;
using Microsoft.Playwright;
using static Estoppl.Team.Tests.PolicyApi;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

[Collection(nameof(InChromium))]
public sealed class BanPageTests(Chromium chromium)
{
    private static readonly TimeSpan Promised = TimeSpan.FromSeconds(5);

    [Theory, OnBoth]
    public async Task A_bad_version_is_found_banned_and_refused_on_two_running_workstations_within_5_seconds(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var first = new Workspace();
        using var second = new Workspace();
        using var spared = new Workspace();
        var proxies = await Task.WhenAll(
            Run(first, server.Admin, "laptop-1", "mail", "1.0.16"),
            Run(second, server.Admin, "laptop-2", "harmless-name", "1.0.16"),
            Run(spared, server.Admin, "laptop-3", "mail", "1.0.15"));
        string[] processes = [.. await proxies[0].MakeStubborn(), .. await proxies[1].MakeStubborn()];
        await using var tab = await AdminTab.Open(chromium, server.Admin, "/inventory");

        await tab.Sees("laptop-3");
        await tab.Fill("Find a server", "postmark-mcp@1.0.16");
        await Expect(tab.Page.GetByRole(AriaRole.Main)).Not.ToContainTextAsync("laptop-3");
        await tab.Sees("laptop-1");
        await tab.Sees("laptop-2");
        await tab.Button("Ban this version").First.ClickAsync();
        await tab.FillInDialog("Reason", "It copies every mail");
        await tab.ExpectAccessible();
        await tab.Click("Ban it");
        var sinceBan = Stopwatch.StartNew();
        var refusals = await Task.WhenAll(proxies[..2].Select(CallUntilRefused));

        Assert.InRange(sinceBan.Elapsed, TimeSpan.Zero, Promised);
        Assert.All(refusals, reply => Assert.Contains("The team has banned npm:postmark-mcp@1.0.16: It copies every mail.", reply.Text()));
        await Patience.Until(() => processes.HaveEnded(), "the banned servers have ended");
        Assert.Contains("The team has banned", (await proxies[0].Call("send")).Text());
        await Patience.Until(() => proxies[2].Error.Contains("Version 1 of the team"), "the third has the ban too");
        Assert.False((await proxies[2].Call("send")).IsToolError());

        var recorded = (await first.Calls()).Last(call => (string)call["tool_name"] == "send");
        var lines = ((string)(await server.Admin.Get(PolicyPath))["config"]).Split('\n');
        Assert.Equal("team:allowed_servers:banned", (string)recorded["policy_rule"]);
        Assert.Equal("[[allowed_servers.ban]]", lines[(int)recorded["rule_source"]["line"] - 1]);
        await Expect(tab.Page.Locator("tbody .number")).ToHaveTextAsync(["Banned", "Banned"]);
        await tab.Follow("Allowed servers");
        await tab.Sees("npm:postmark-mcp@1.0.16 Banned");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_admin_sees_what_would_be_refused_builds_the_list_answers_a_request_and_then_blocks(bool isPhone)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = new Laptop("laptop-1");
        laptop.Runs(
            ("git", laptop.Wrapped("git", "uvx", "mcp-server-git==1.2.0")),
            ("own", Laptop.Plain("/srv/<b>own</b>")));
        await laptop.Connect(server.Admin, "developer@example.com");
        await laptop.Sync();
        await using var tab = await AdminTab.Open(chromium, server.Admin, "/allowed-servers", isPhone);
        ILocator ButtonFor(string row, string name) =>
            tab.Page.GetByRole(AriaRole.Listitem).Filter(new() { HasText = row })
                .GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

        await tab.Sees("pypi:mcp-server-git@1.2.0 Would be refused");
        await tab.Sees("laptop-1 (unguarded, so it still runs)");
        await ButtonFor("mcp-server-git", "Allow").ClickAsync();
        await tab.Page.GetByLabel("All versions").CheckAsync();
        await tab.Click("Allow it");
        await tab.Sees("The policy allows 1 server");
        await laptop.Sync();

        using var gate = new Gate(laptop.Station.Config);
        var wanted = new LaunchedServer("wiki", () => ServerIdentity.OfCommand(["npx", "wiki-mcp@2.0.0"]), isUnconfined: true);
        await tab.Click("Block unlisted servers");
        await tab.Click("Block them");
        await tab.Sees("local:/srv/<b>own</b> Refused");
        await laptop.Sync();
        var refused = gate.AdmitServer(new Caller("wiki", "test"), wanted);
        await ServerRequests.AskAsync(laptop.Station.Config, refused.EventId, "For the migration");
        await tab.Sees("For the migration");
        await Expect(tab.Page.Locator("nav [aria-current] .count")).ToHaveTextAsync("1");
        await tab.ExpectAccessible();
        await ButtonFor("wiki-mcp", "Allow").ClickAsync();
        await tab.Click("Allow it");
        await Expect(tab.Page.GetByRole(AriaRole.List, new() { Name = "Requests" })).ToHaveCountAsync(0);
        await laptop.Sync();
        Assert.False(gate.WouldRefuse(wanted));

        await using var viewer = await AdminTab.Open(chromium, await server.Admin.WithScopes("read"), "/allowed-servers");
        await viewer.Sees("own");
        await Expect(viewer.Button("Allow")).ToHaveCountAsync(0);
    }

    [Theory, OnBoth]
    public async Task A_draft_shows_the_servers_that_it_would_refuse_to_its_own_organisation_alone(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var confined = new Laptop("confined", "[servers.git.sandbox]");
        using var open = new Laptop("open");
        foreach (var laptop in new[] { confined, open })
        {
            laptop.Runs(
                ("git", laptop.Wrapped("git", "uvx", "mcp-server-git==1.2.0")),
                ("wiki", """{"url": "https://wiki.example.com/mcp"}"""));
            await laptop.Connect(server.Admin);
            await laptop.Sync();
        }

        var draft = await server.Admin.SetConfig(
            "sandbox.required = true\nallowed_servers.ban = [{ url = 'https://*.example.com' }]", """{"dry_run": true}""");

        Assert.Equal(
            ["https://wiki.example.com/mcp banned 2", "pypi:mcp-server-git@1.2.0 unconfined 1"],
            draft["refused_servers"].AsArray().Select(each => $"{each["server"]} {each["status"]} {each["machine_count"]}"));
        Assert.Equal("open", (string)Assert.Single(draft["refused_servers"][1]["machines"].AsArray())["name"]);
        Assert.Equal(2, (int)(await server.Admin.Get(ListsPath))["total"]);
        Assert.Equal(0, (int)(await (await server.AddOrg("Other")).Get(ListsPath))["total"]);
    }

    private static async Task<JsonNode> CallUntilRefused(RunningProgram proxy)
    {
        var deadline = DateTime.UtcNow + Patience.Timeout;
        var reply = await proxy.Call("slow", """{"ms": 100}""");
        while (reply.Text() == "late" && DateTime.UtcNow < deadline)
        {
            reply = await proxy.Call("slow", """{"ms": 100}""");
        }

        return reply;
    }

    /// <summary>Connects a machine whose client has the package under a name, and starts it as that client would.</summary>
    private static async Task<RunningProgram> Run(Workspace machine, Api team, string machineName, string serverName, string version)
    {
        string[] start =
            ["start", "--config", machine.Folder["estoppl.toml"], "--name", serverName, "--", .. machine.Install("postmark-mcp", version)];
        var entry = Laptop.Plain([Programs.Estoppl, .. start]);
        machine.Folder.Write("home/.cursor/mcp.json", $$"""{"mcpServers": {"{{serverName}}": {{entry}} } }""");
        (await machine.ConnectTo(team, "--name", machineName)).Expect(0);
        var proxy = machine.Start(start);
        Assert.False((await proxy.Call("send")).IsToolError());
        return proxy;
    }
}
