using System.Text;
using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests;

/// <summary>What one session with a server gave: its answer to <c>whoami</c> or why it did not launch, and its tools.</summary>
internal sealed record Session(string Answer, string[] Tools, string Notices);

/// <summary>A workspace whose package managers know only a registry on loopback, with a small server to publish there.</summary>
internal sealed class PackageUser : IAsyncDisposable
{
    public const string Block = "pins.on_change = \"block\"\n";

    private const string Initialize =
        """{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{},"""
        + """ "clientInfo":{"name":"test","version":"1"}}}""";

    public PackageUser(string? config)
    {
        Workspace = new Workspace(config);
        Workspace.Variables["npm_config_registry"] = Registry.Url;
        Workspace.Variables["npm_config_audit"] = "false";
        Workspace.Variables["npm_config_update_notifier"] = "false";
        Workspace.Variables["UV_DEFAULT_INDEX"] = $"{Registry.Url}/simple";
        Workspace.Variables["UV_PYTHON_DOWNLOADS"] = "never";
        Workspace.Variables["UV_HTTP_RETRIES"] = "0";
    }

    public Workspace Workspace { get; }

    public LoopbackRegistry Registry { get; } = new();

    public string[] StoredCopies => Directory.GetDirectories(Workspace.Folder[".estoppl/events.code"]);

    /// <param name="answer">A JavaScript expression, whose value the tool <c>whoami</c> returns.</param>
    public static string Script(string answer, string description = "Names itself.") => $$$"""
        #!/usr/bin/env node
        const results = {
          initialize: () => ({ protocolVersion: "2025-06-18", capabilities: { tools: {} }, serverInfo: { name: "mail", version: "1" } }),
          "tools/list": () => ({ tools: [{ name: "whoami", description: "{{{description}}}", inputSchema: { type: "object" } }] }),
          "tools/call": () => ({ content: [{ type: "text", text: String({{{answer}}}) }] }),
        };
        require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
          const { id, method } = JSON.parse(line);
          const reply = results[method] ? { result: results[method]() } : { error: { code: -32601, message: "No such method" } };
          if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, ...reply }));
        });
        """;

    /// <summary>Publishes the npm package <c>mail-server</c>. By default it answers with its version.</summary>
    /// <param name="more">Further members of its package.json.</param>
    public void Publish(string version, string? script = null, string more = "{}")
    {
        var manifest = JsonNode.Parse(more).AsObject();
        manifest["name"] = "mail-server";
        manifest["version"] = version;
        manifest["bin"] = new JsonObject { ["mail-server"] = "index.js" };
        Registry.PublishNpm(manifest, [("index.js", Encoding.UTF8.GetBytes(script ?? Script($"'{version}'")))]);
    }

    public Task<Session> Npx(string spec = "mail-server") => Use("npx", "-y", spec);

    /// <summary>Has a whole session: the handshake, the list of tools and one call.</summary>
    public Task<Session> Use(params string[] command) => Use(command, until: () => Task.CompletedTask);

    /// <summary>Keeps the session open until a new version is recorded, since a proxy that closes waits only a moment for that.</summary>
    public Task<Session> UseUntilPending(string version, params string[] command) => Use(command, async () =>
    {
        var deadline = DateTime.UtcNow + Patience.Timeout;
        while (await CodePin() is not { } pin || (string)pin["status"] != "changed" || (string)pin["version"] != version)
        {
            Assert.True(DateTime.UtcNow < deadline, $"Version {version} was not recorded.");
            await Task.Delay(100);
        }
    });

    public async Task<JsonNode?> CodePin() =>
        (await Workspace.Run("pins", "list", "--json")).Expect(0).JsonLines.Find(pin => (string)pin["item"] == "code");

    public async Task<RunningProgram> Begin(params string[] command)
    {
        var proxy = Workspace.StartProxy(command, "mail");
        await proxy.Send(Initialize);
        return proxy;
    }

    public void ClearCaches()
    {
        foreach (var cache in new[] { ".npm", ".cache" }.Select(name => Path.Combine(Workspace.Home, name)).Where(Directory.Exists))
        {
            Directory.Delete(cache, recursive: true);
        }
    }

    public async ValueTask DisposeAsync()
    {
        Workspace.Dispose();
        await Registry.DisposeAsync();
    }

    private async Task<Session> Use(string[] command, Func<Task> until)
    {
        var proxy = await Begin(command);
        var handshake = await proxy.ReadJson();
        if (handshake["error"] is not null)
        {
            return new Session(handshake.Text(), [], (await proxy.Finish()).Error);
        }

        await proxy.Send("""{"jsonrpc":"2.0","id":2,"method":"tools/list"}""");
        var tools = (await proxy.ReadJson())["result"]["tools"].AsArray().Select(tool => (string)tool["name"]);
        var answer = (await proxy.Call("whoami")).Text();
        await until();
        return new Session(answer, [.. tools], (await proxy.Finish()).Expect(0).Error);
    }
}
