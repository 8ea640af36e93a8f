using System.Text.Json;
using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests.Sandboxing;

/// <summary>Profiles that nobody writes by hand: from a client's entry, and from what an observed server reached for.</summary>
public class WrittenProfileTests
{
    private const string ClientFile = "home/.cursor/mcp.json";
    private const string Token = "made-up-4711-token";

    [Fact]
    public async Task An_entry_gets_its_own_folder_host_and_secret_and_nothing_else()
    {
        using var island = await Island.Create(asRoot: true);
        var api = $"http://localhost:{island.Port("listed")}/v1";
        WriteEntry(island, [island.Folder["work"]], new() { ["API_URL"] = api, ["API_TOKEN"] = Token });
        island.Variables["OTHER_TOKEN"] = "of another program";

        var wrapped = (await island.Run("wrap", "--sandbox", "--secrets", "--json")).Expect(0).JsonLines;

        Assert.Equal("added", (string)wrapped.Single()["servers"][0]["sandbox"]["status"]);
        var proxy = StartEntry(island);
        await proxy.Can("write", new { path = island.Folder["work/new.txt"] });
        await proxy.Can("connect", new { host = "localhost", port = island.Port("listed") });
        Assert.Equal("[REDACTED]", await proxy.Can("variable", new { name = "API_TOKEN" }));
        Assert.DoesNotContain("another", await proxy.Can("variable", new { name = "OTHER_TOKEN" }));
        await proxy.Cannot("read", new { path = island.Folder["shown/note.txt"] });
        await proxy.Cannot("connect", new { host = "localhost", port = island.Port("unlisted") });
        Assert.Contains("already confined", (await island.Run("wrap", "--sandbox")).Expect(0).Out);

        var config = island.Folder["home/.estoppl/default.toml"];
        File.WriteAllText(config, File.ReadAllText(config).Replace("\"API_TOKEN\", ", ""));
        Assert.DoesNotContain("REDACTED", await StartEntry(island).Can("variable", new { name = "API_TOKEN" }));
    }

    [Fact]
    public async Task What_an_observed_server_used_becomes_its_profile_but_for_the_users_key()
    {
        using var island = await Island.Create(asRoot: true);
        WriteEntry(island, [], []);
        Assert.Contains("policy suggest", (await island.Run("wrap", "--sandbox", "--observe")).Expect(0).Out);
        var config = island.Folder["home/.estoppl/default.toml"];

        // The protection level would refuse the call that names the key, and it is the server's own reading that is observed.
        File.WriteAllText(config, File.ReadAllText(config).Replace("level = \"standard\"", "level = \"off\""));
        var observed = StartEntry(island);
        await UseAsUsual(observed);
        await observed.Can("read", new { path = island.KeyFile });
        await observed.Finish();

        (await island.Run("policy", "suggest", "-o", "suggested.toml")).Expect(0);

        var suggested = File.ReadAllText(island.Folder["suggested.toml"]);
        Assert.Contains($"Left out of read, since it may hold your keys: \"{island.KeyFile}\"", suggested);

        // The suggested rules on arguments would stop these calls before the sandbox is tried.
        File.WriteAllText(config, Assert.Single(suggested.Split("\n\n"), part => part.Contains("[servers.test.sandbox]")));
        var confined = StartEntry(island);
        await UseAsUsual(confined);
        await confined.Cannot("read", new { path = island.KeyFile });
        await confined.Cannot("write", new { path = island.Folder["shown/note.txt"] });
        await confined.Cannot("connect", new { host = "localhost", port = island.Port("unlisted") });

        async Task UseAsUsual(RunningProgram proxy)
        {
            await proxy.Can("read", new { path = island.Folder["shown/note.txt"] });
            await proxy.Can("write", new { path = island.Folder["work/old.txt"] });
            await proxy.Can("connect", new { host = "localhost", port = island.Port("listed") });
        }
    }

    [Fact]
    public async Task A_scan_does_not_start_a_confined_server_outside_its_sandbox()
    {
        using var island = await Island.Create(asRoot: true);
        var trace = island.Folder["work/started"];
        var script = $"touch {trace}; exec node {island.NodeFolder}/scripted-server.js";
        var test = new { command = "sh", args = new[] { "-c", script } };
        island.Folder.Write(ClientFile, JsonSerializer.Serialize(new { mcpServers = new { test } }));
        (await island.Run("wrap")).Expect(0);
        await island.Run("scan");
        Assert.True(File.Exists(trace));
        File.Delete(trace);
        File.AppendAllText(island.Folder["home/.estoppl/default.toml"], "\n[servers.test.sandbox]\n");

        await island.Run("scan");

        Assert.False(File.Exists(trace));
    }

    [Fact]
    public async Task Where_nothing_can_be_confined_wrap_changes_nothing()
    {
        using var island = await Island.Create("namespaces,landlock", asRoot: true);
        var before = File.ReadAllText(WriteEntry(island, [], []));

        Assert.Contains("no server can be confined here", (await island.Run("wrap", "--sandbox")).Expect(2).Error);

        Assert.Equal(before, File.ReadAllText(island.Folder[ClientFile]));
    }

    private static string WriteEntry(Island island, string[] arguments, Dictionary<string, string> env)
    {
        var test = new { command = "node", args = arguments.Prepend(island.ReachingServer[1]), env };
        return island.Folder.Write(ClientFile, JsonSerializer.Serialize(new { mcpServers = new { test } }));
    }

    private static RunningProgram StartEntry(Island island)
    {
        var entry = JsonNode.Parse(File.ReadAllText(island.Folder[ClientFile]))["mcpServers"]["test"];
        var variables = entry["env"].AsObject().Select(variable => $"{variable.Key}={variable.Value}");
        return island.Launch(["env", .. variables, (string)entry["command"], .. entry["args"].AsArray().Select(item => (string)item)]);
    }
}
