using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;

namespace Estoppl.Clients.Entries;

/// <summary>A server that a plugin or an extension brings. An update replaces its files, so <c>wrap</c> does not edit them.</summary>
internal sealed record PluginServer(string Name, string File)
{
    /// <summary>How it is started or reached.</summary>
    public required ConfiguredServer Server { get; init; }
}

/// <summary>Finds the servers of a client's plugins and extensions.</summary>
internal static class PluginServers
{
    private static readonly Client AnyShape = new("plugin", "plugin")
    {
        ServerTables = ["mcpServers", "mcp_servers"],
        ReadsBareTable = true,
    };

    public static List<PluginServer> Of(Machine machine, Client client) =>
        [.. PluginFiles.Of(machine, client).SelectMany(ServersIn).DistinctBy(server => (server.Name, server.File))];

    private static IEnumerable<PluginServer> ServersIn(string file)
    {
        var manifest = Document.OrEmpty(file);
        if (manifest.Root.At("server", "mcp_config") is { } launch)
        {
            // An extension of Claude Desktop is one server.
            var name = manifest.Root.TextOf("name") ?? Path.GetFileName(Path.GetDirectoryName(file)!);
            return [new PluginServer(name, file) { Server = OfExtension(name, launch) }];
        }

        // A manifest may name the files that list its servers.
        var listed = manifest.Root.At("mcpServers");
        var names = listed is { Kind: NodeKind.List } ? listed.Slots.Select(item => item.Value.Text) : [listed?.Text];
        var others = names.OfType<string>().Where(each => !each.Contains('\0')).Select(each => Path.GetFullPath(each, RootOf(file)));
        return from path in others.Prepend(file)
               from entry in ServerEntry.AllIn(Document.OrEmpty(path), AnyShape)
               where entry.Start is null && !entry.IsDisabled
               select new PluginServer(entry.Name, path) { Server = ConfiguredServer.From(entry) };
    }

    private static ConfiguredServer OfExtension(string name, Node launch)
    {
        var none = new Dictionary<string, string>();
        List<string> arguments = [.. (launch["args"]?.Value.Slots ?? []).Select(item => item.Value.Text).OfType<string>()];
        return new ConfiguredServer(name, Project: null, launch.TextOf("command"), arguments, none, Url: null, none, IsWrapped: false);
    }

    private static string RootOf(string manifest)
    {
        var folder = Path.GetDirectoryName(manifest)!;
        var isInOwnFolder = Path.GetFileName(folder) is ".claude-plugin" or ".codex-plugin" or ".plugin";
        return isInOwnFolder ? Path.GetDirectoryName(folder)! : folder;
    }
}
