namespace Estoppl.Team.Tests;

/// <summary>The real binary on a workstation.</summary>
public sealed class RollOutTests
{
    private const string Servers = """{"mcpServers": {"demo": {"command": "npx", "args": ["-y", "demo-mcp@1.0.0"]}}}""";

    [Fact]
    public async Task One_command_enrols_and_wraps_and_can_be_repeated_and_unwrapping_is_told()
    {
        await using var server = await TestServer.Start(Store.Either);
        var token = await server.Admin.WithScopes("enrol");
        using var laptop = new Workspace(config: null);
        var file = laptop.Folder.Write("home/.cursor/mcp.json", Servers);
        string[] flags = ["--wrap", "--person", "developer@example.com", "--name", "laptop", "--json"];

        Assert.Empty((await laptop.ConnectTo(token with { Key = token.Key + "0" }, flags)).Expect(2).Out);
        Assert.Equal(Servers, File.ReadAllText(file));

        var first = Assert.Single((await laptop.ConnectTo(token, flags)).Expect(0).JsonLines);
        Assert.Equal("laptop developer@example.com true", $"{first["machine_name"]} {first["person"]} {first["inventory_reported"]}");
        Assert.Equal(["guarded", "guarded"], first.Items("files").SelectMany(each => each.Items("servers")).Texts("status"));
        var link = File.ReadAllText(laptop.Folder["home/.estoppl/team.json"]);
        Assert.DoesNotContain(token.Key, link);
        var inventory = (await server.Admin.Get($"/v1/dashboard/machines/{first["machine_id"]}"))["inventory"];
        Assert.Equal(
            "standard proxy working",
            $"{inventory["protection_level"]} {inventory["servers"][0]["guard"]} {inventory["clients"][0]["hooks"][0]["state"]}");

        var second = Assert.Single((await laptop.ConnectTo(token, flags)).Expect(0).JsonLines);
        Assert.DoesNotContain(second.Items("files"), each => (bool)each["changed"]);
        Assert.Equal(link, File.ReadAllText(laptop.Folder["home/.estoppl/team.json"]));
        Assert.Empty((await server.Admin.Get("/v1/dashboard/alerts")).Items("alerts"));

        (await laptop.Run("unwrap")).Expect(0);
        Assert.Equal(["hook.removed", "server.unguarded"], (await server.Admin.Get("/v1/dashboard/alerts")).Items("alerts").Texts("kind"));

        laptop.Folder.Write("home/.gemini/settings.json", "{ broken");
        var partly = (await laptop.ConnectTo(token, "--wrap")).Expect(2);
        Assert.Contains("settings.json", partly.Error);
        Assert.Contains("It also gets an inventory", partly.Out);
    }

    [Fact]
    public async Task A_machine_with_only_hooks_sends_its_calls_and_its_inventory_and_gets_the_policy()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = new Workspace();
        (await laptop.ConnectTo(server.Admin, "--name", "laptop")).Expect(0);
        laptop.Folder.Write("home/.cursor/mcp.json", Servers);
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "Bash"}""");

        await Hook("Read");

        var calls = await server.Admin.Await("/v1/dashboard/events", page => page.Items("events").Count == 1);
        Assert.Equal("laptop claude-code", $"{calls["events"][0]["machine_name"]} {calls["events"][0]["client"]}");
        await server.Admin.Await("/v1/dashboard/inventory", page => page.Items("servers").Count == 1);
        await server.Admin.Await("/v1/dashboard/machines", page => (long?)page["machines"][0]["policy_version"] == 1);
        Assert.Equal("laptop", (string)(await laptop.Calls())[0]["machine_name"]);
        var exported = (await laptop.Run("export")).Expect(0).JsonLines[0];
        Assert.Equal("laptop claude-code", $"{exported["machine_name"]} {exported["client"]}");
        Assert.Contains("kill switch", await Hook("Bash"));

        // The process that the hook left behind gives up its lease when it ends.
        await server.Admin.Await("/v1/dashboard/events", page => page.Items("events").Count == 2);
        (await laptop.Run("disconnect")).Expect(0);
        await Patience.Until(() => !File.Exists(laptop.Folder[".estoppl/team-sync.turn"]), "the sync ends");

        async Task<string> Hook(string tool)
        {
            var hook = laptop.Start("hook", "--client", "claude-code");
            await hook.Send($$$"""{"session_id": "s", "hook_event_name": "PreToolUse", "tool_name": "{{{tool}}}", "tool_input": {}}""");
            return (await hook.Finish()).Out;
        }
    }

    [Fact]
    public async Task A_running_proxy_reports_the_tools_that_it_has_pinned()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = new Workspace();
        (await laptop.ConnectTo(server.Admin)).Expect(0);
        var entry = Laptop.Plain([Programs.Estoppl, "start", "--name", "memory", "--", .. Programs.MemoryServer]);
        laptop.Folder.Write("home/.cursor/mcp.json", $$"""{"mcpServers": {"memory": {{entry}} } }""");

        await using var client = await laptop.Connect(Programs.MemoryServer, "memory");
        var tools = await client.ListToolsAsync();

        var machine = await server.Admin.Await(
            "/v1/dashboard/machines/1", reply => reply["inventory"].Items("servers").Any(each => (int)each["pinned_tools"] > 0));
        var reported = machine["inventory"]["servers"][0];
        Assert.Equal(tools.Select(tool => tool.Name), reported.Items("tools").Texts("name"));
        Assert.Equal("@modelcontextprotocol/server-memory", (string)reported["source"]["package"]);
    }
}
