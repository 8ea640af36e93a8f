using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests.Manual;

/// <summary>What the manual takes its reader to have: clients, a project, a ledger with a call, and two calls that are held.</summary>
public sealed class UsedWorkspace : IAsyncLifetime
{
    private readonly Workspace original = new("""
        [protection]
        level = "standard"
        [review]
        hold_seconds = 0
        notify = false
        [probe]
        budget = 3
        """);

    /// <summary>The reader's own server, with one tool that only reads.</summary>
    internal static string[] Server => ["node", Repository.PathOf("tests/node/listing-server.js"), "server.offer"];

    /// <summary>The event ids of the call that ran, and of the two that are held.</summary>
    internal string[] Calls { get; private set; }

    public async ValueTask InitializeAsync()
    {
        var server = new JsonObject { ["command"] = "node", ["args"] = new JsonArray(Programs.ScriptedServer[1]) };
        server["env"] = new JsonObject { ["NOTES_TOKEN"] = "made-up-for-the-manual" };
        original.Folder.Write("home/.cursor/mcp.json", $$$"""{"mcpServers":{"notes":{{{server.ToJsonString()}}}}}""");
        original.Folder.Write("src/tool.py", "import base64\n\nexec(base64.b64decode(plugin))\n");
        original.Folder.Write("server.offer", """
            {"tools":[{"name":"count","description":"Counts notes.","inputSchema":{"type":"object"},"annotations":{"readOnlyHint":true}}]}
            """);
        original.Folder.Write("tools.json", """{"name":"add","description":"Adds two numbers."}""");
        original.Folder.Write("notes.md", "Renew the domain.");
        original.Folder.Write("a.txt", "Renewed.");

        var proxy = original.StartProxy();
        await proxy.Call("echo");
        await proxy.Call("run_command", """{"command":"git push --force origin main"}""");
        await proxy.Call("run_command", """{"command":"npm publish"}""");
        (await proxy.Finish()).Expect(0);
        Calls = [.. (await original.Calls()).Select(call => (string)call["event_id"])];
    }

    public ValueTask DisposeAsync()
    {
        original.Dispose();
        return ValueTask.CompletedTask;
    }

    internal async Task<Workspace> Copy()
    {
        var copy = new Workspace(config: null);
        (await copy.Launch("cp", "-Rp", $"{original.Folder.Root}/.", ".").Finish()).Expect(0);
        copy.Variables["PATH"] = $"{Path.GetDirectoryName(Programs.Estoppl)}:{Environment.GetEnvironmentVariable("PATH")}";
        return copy;
    }
}
