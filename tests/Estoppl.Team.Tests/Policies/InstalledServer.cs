namespace Estoppl.Team.Tests;

/// <summary>The scripted server as an npm package that is installed in a workspace.</summary>
internal static class InstalledServer
{
    /// <returns>The command that starts it.</returns>
    public static string[] Install(this Workspace machine, string name, string version)
    {
        machine.Folder.Write($"node_modules/{name}/package.json", $$"""{"name": "{{name}}", "version": "{{version}}", "type": "module"}""");
        return ["node", machine.Folder.Write($"node_modules/{name}/index.js", File.ReadAllText(Programs.ScriptedServer[1]))];
    }

    /// <summary>Has the server outlive the end of its input and SIGTERM, and returns the ids of its processes.</summary>
    public static async Task<string[]> MakeStubborn(this RunningProgram proxy) => (await proxy.Call("stubborn")).Text().Split(' ');

    public static bool HaveEnded(this string[] processIds) => !processIds.Any(id => Directory.Exists($"/proc/{id}"));

    public static async Task<JsonNode> Initialize(this RunningProgram proxy)
    {
        await proxy.Send("""{"jsonrpc":"2.0","id":0,"method":"initialize","params":{"protocolVersion":"2025-06-18"}}""");
        return await proxy.ReadJson();
    }
}
