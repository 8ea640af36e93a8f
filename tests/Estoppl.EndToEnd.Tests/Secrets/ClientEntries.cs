using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests.Secrets;

/// <summary>Plays a client whose servers are in Cursor's file.</summary>
internal static class ClientEntries
{
    private const string ClientFile = "home/.cursor/mcp.json";

    public static string WriteEntries(this Workspace here, object servers) =>
        here.Folder.Write(ClientFile, System.Text.Json.JsonSerializer.Serialize(new { mcpServers = servers }));

    /// <summary>Starts an entry as its file has it now. Like real clients, it passes no session bus on.</summary>
    public static RunningProgram StartEntry(this Workspace here, string name)
    {
        var entry = JsonNode.Parse(File.ReadAllText(here.Folder[ClientFile]))["mcpServers"][name];
        var variables = (entry["env"]?.AsObject() ?? []).Select(variable => $"{variable.Key}={variable.Value}");
        var arguments = entry["args"].AsArray().Select(argument => (string)argument);
        return here.Launch(["env", "-u", Keyring.BusVariable, .. variables, (string)entry["command"], .. arguments]);
    }

    /// <summary>The files of the workspace that hold a text, by their names.</summary>
    public static List<string> FilesWith(this Workspace here, string text) =>
    [
        .. Directory.GetFiles(here.Folder.Root, "*", SearchOption.AllDirectories)
            .Where(path => new FileInfo(path).Length > 0 && File.ReadAllText(path).Contains(text))
            .Select(Path.GetFileName)
            .Order(StringComparer.Ordinal),
    ];
}
