using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests.Sandboxing;

/// <summary>Real servers and runtimes work with no hand-written paths, and end with their proxy.</summary>
public class SandboxedServerTests
{
    private const string PythonServer = """
        import json, sys, ssl, helper
        for line in sys.stdin:
            request = json.loads(line)
            try:
                result = {"content": [{"type": "text", "text": helper.PREFIX + open(request["params"]["arguments"]["path"]).read()}]}
            except OSError as error:
                result = {"isError": True, "content": [{"type": "text", "text": str(error)}]}
            print(json.dumps({"jsonrpc": "2.0", "id": request["id"], "result": result}), flush=True)
        """;

    public static TheoryData<string, bool> Levels => new()
    {
        { Island.Namespaces, true }, { Island.Namespaces, false }, { Island.Landlock, false },
    };

    [Theory]
    [MemberData(nameof(Levels))]
    public async Task The_filesystem_server_reaches_only_the_listed_one_of_its_folders(string mask, bool asRoot)
    {
        using var island = await Island.Create(mask, asRoot);
        island.WriteTable("write = ['work']");
        var proxy = await island.StartProxy("node", ScriptOf(island, "filesystem"), island.Folder.Root);

        await proxy.Can("write_file", new { path = island.Folder["work/old.txt"], content = "new" });

        Assert.Equal("new", await proxy.Can("read_text_file", new { path = island.Folder["work/old.txt"] }));
        await proxy.Cannot("read_text_file", new { path = island.KeyFile });
        Assert.Equal([$"refused read {island.KeyFile}"], island.Recorded());
    }

    [Theory]
    [MemberData(nameof(Levels))]
    public async Task The_memory_server_keeps_its_data_between_starts(string mask, bool asRoot)
    {
        using var island = await Island.Create(mask, asRoot);
        island.WriteTable("");
        var program = Path.Join(island.NodeFolder, "node_modules/.bin/mcp-server-memory");
        var first = await island.StartProxy(program);
        var entity = new { name = "garden", entityType = "place", observations = Array.Empty<string>() };
        await first.Can("create_entities", new { entities = new[] { entity } });
        (await first.Finish()).Expect(0);

        var second = await island.StartProxy(program);

        Assert.Contains("garden", await second.Can("read_graph", new { }));
        Assert.Empty(island.Recorded());
    }

    [Theory]
    [MemberData(nameof(Levels))]
    public async Task The_everything_server_runs_through_npx_and_sees_only_listed_variables(string mask, bool asRoot)
    {
        using var island = await Island.Create(mask, asRoot);
        File.CreateSymbolicLink(island.Folder["node_modules"], Path.Join(island.NodeFolder, "node_modules"));
        island.Variables["LISTED"] = "yes";
        island.Variables["UNLISTED"] = "no";
        island.WriteTable("env = ['LISTED']");
        var proxy = await island.StartProxy("npx", "--no", "mcp-server-everything");

        var variables = JsonNode.Parse(await proxy.Can("get-env", new { }));

        Assert.Equal("yes", (string)variables["LISTED"]);
        Assert.Null(variables["UNLISTED"]);
    }

    [Theory]
    [InlineData(Island.Namespaces, "python3")]
    [InlineData(Island.Landlock, "python3")]
    [InlineData(Island.Namespaces, "project/.venv/bin/python")]
    [InlineData(Island.Landlock, "project/.venv/bin/python")]
    public async Task A_Python_server_gets_its_modules_and_not_the_rest_of_its_project(string mask, string python)
    {
        using var island = await Island.Create(mask, asRoot: true);
        var server = island.Folder.Write("project/server.py", PythonServer);
        island.Folder.Write("project/helper.py", "PREFIX = 'read: '");
        island.Folder.Write("project/.env", "TOKEN=1");
        (await island.Launch("python3", "-m", "venv", "--without-pip", "project/.venv").Finish()).Expect(0);
        island.WriteTable("read = ['shown']");
        var proxy = await island.StartProxy(python, server);

        Assert.Equal("read: a listed note", await proxy.Can("read", new { path = "shown/note.txt" }));
        await proxy.Cannot("read", new { path = island.Folder["project/.env"] });
    }

    [Theory]
    [InlineData(Island.Namespaces)]
    [InlineData(Island.Landlock)]
    public async Task A_dotnet_server_starts(string mask)
    {
        using var island = await Island.Create(mask, asRoot: true);
        island.WriteTable("");
        var proxy = await island.StartProxy("dotnet", Repository.PathOf("artifacts/bin/Estoppl.Cli/debug/estoppl.dll"), "demo-server");

        Assert.Contains("confined", await proxy.Can("echo", new { text = "confined" }));
    }

    [Fact]
    public async Task The_HTTP_proxy_confines_each_sessions_server()
    {
        using var island = await Island.Create(asRoot: true);
        island.WriteTable("");
        var proxy = island.Start(["start-http", "--name", "test", "--listen", "127.0.0.1:0", "--", .. island.ReachingServer]);
        await Patience.Until(() => proxy.Error.Contains("/mcp"), "the proxy listens");
        var url = Regex.Match(proxy.Error, @"http://\S+/mcp").Value;
        var script = $$"""
            import { Client } from "{{island.NodeFolder}}/node_modules/@modelcontextprotocol/sdk/dist/esm/client/index.js";
            import * as http from "{{island.NodeFolder}}/node_modules/@modelcontextprotocol/sdk/dist/esm/client/streamableHttp.js";
            for (const port of [{{island.Port("listed")}}, {{island.Port("unlisted")}}]) {
              const client = new Client({ name: "test", version: "1" });
              await client.connect(new http.StreamableHTTPClientTransport(new URL("{{url}}")));
              await client.callTool({ name: "connect", arguments: { host: "127.0.0.1", port } });
              await client.close();
            }
            """;

        (await island.Launch("node", "--input-type=module", "-e", script).Finish()).Expect(0);

        Assert.Empty(await island.Arrivals());
        Assert.Equal([1, 1], (await island.Run("audit", "--json")).JsonLines.Select(call => call["sandbox"].AsArray().Count));
    }

    [Theory]
    [MemberData(nameof(Levels))]
    public async Task Killing_the_proxy_leaves_no_process_behind(string mask, bool asRoot)
    {
        using var island = await Island.Create(mask, asRoot);
        island.WriteTable("");
        var mark = Guid.NewGuid().ToString();
        var proxy = await island.StartProxy([.. island.ReachingServer, mark]);
        await proxy.Can("daemon", new { mark });
        Assert.True(CountProcessesWith(mark) >= 3);

        proxy.Kill();

        await Patience.Until(() => CountProcessesWith(mark) + CountProcessesWith(island.Home) == 0, "every process has ended");
    }

    [Theory]
    [InlineData(Island.Namespaces)]
    [InlineData(Island.Landlock)]
    public async Task A_server_is_asked_to_end_before_it_is_killed_and_its_exit_code_is_kept(string mask)
    {
        using var island = await Island.Create(mask);
        island.WriteTable("write = ['work']");
        var script = "trap 'sleep 0.1; echo asked > work/end; exit' TERM; echo ready >&2; while :; do sleep 1; done";
        var proxy = await island.StartProxy("sh", "-c", script);
        await Patience.Until(() => proxy.Error.Contains("ready"), "the server runs");

        proxy.Signal("TERM");

        await proxy.Exit();
        Assert.Equal("asked\n", File.ReadAllText(island.Folder["work/end"]));
        (await (await island.StartProxy("sh", "-c", "exit 7")).Exit()).Expect(7);
    }

    [Theory]
    [InlineData("namespaces,landlock", "", "sh", "this system offers none")]
    [InlineData("broker", "hosts = ['api.test']", "sh", "cannot allow or observe hosts")]
    [InlineData(Island.Namespaces, "", "docker", "not confined by Estoppl")]
    [InlineData(Island.Namespaces, "", "no-such-program", "was not found")]
    public async Task A_sandbox_that_cannot_hold_stops_the_server_with_the_cause(string mask, string table, string program, string cause)
    {
        using var island = await Island.Create(mask);
        island.WriteTable($"write = ['work']\n{table}");
        var proxy = await island.StartProxy(program, "-c", "touch work/ran");

        Assert.Contains(cause, (await proxy.Call("anything")).Text());
        (await proxy.Finish()).Expect(2);
        Assert.False(File.Exists(island.Folder["work/ran"]));
    }

    private static string ScriptOf(Island island, string server) =>
        Path.Join(island.NodeFolder, $"node_modules/@modelcontextprotocol/server-{server}/dist/index.js");

    private static int CountProcessesWith(string argument) => Directory.GetDirectories("/proc").Count(process =>
    {
        try
        {
            return File.ReadAllText($"{process}/cmdline").Contains(argument);
        }
        catch (IOException)
        {
            return false;
        }
    });
}
