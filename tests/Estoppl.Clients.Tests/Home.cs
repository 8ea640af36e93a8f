using System.Runtime.InteropServices;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Wrapping;
using Estoppl.Secrets;

namespace Estoppl.Clients.Tests;

/// <summary>A scratch home folder with a wrapper that keeps its records there.</summary>
internal sealed class Home : IDisposable
{
    public ScratchFolder Folder { get; } = new();

    public Dictionary<string, string> Variables { get; } = [];

    public Machine Machine => new(OSPlatform.Linux, Folder.Root, Folder["project"], Variables.GetValueOrDefault);

    public string UserFolder => Folder[".estoppl"];

    /// <summary>Kept in files, since the system's store here would be the developer's own.</summary>
    public SecretStore Secrets => new(Folder[".estoppl/secrets"], usesSystemStore: false);

    public FileWrapper Wrapper => new(UserFolder) { Secrets = Secrets };

    public HookInstaller Hooks => new(UserFolder) { Machine = Machine };

    public ClientFile HooksOf(string client) =>
        HookInstaller.FilesOf(Machine, [KnownClients.Named(client)], evenIfUnused: true, inProject: false).Single();

    public ClientFile Write(string relativePath, string text) => ClientFile.Named(Machine, Folder.Write(relativePath, text));

    public ClientFile WriteCursor(string servers) => Write(".cursor/mcp.json", $$"""{ "mcpServers": { {{servers}} } }""");

    /// <summary>The files that hold a text, apart from the store's own values.</summary>
    public List<string> FilesInClearWith(string text) =>
    [
        .. Directory.GetFiles(Folder.Root, "*", SearchOption.AllDirectories)
            .Where(path => Path.GetExtension(path) is not (".value" or ".lock") && File.ReadAllText(path).Contains(text)),
    ];

    public static void Edit(ClientFile file, string old, string replacement)
    {
        var text = File.ReadAllText(file.Path);
        Assert.Contains(old, text);
        File.WriteAllText(file.Path, text.Replace(old, replacement));
    }

    public void Dispose() => Folder.Dispose();
}
