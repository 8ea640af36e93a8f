using Estoppl.Clients.Entries;
using Estoppl.Scanner.Findings;

namespace Estoppl.Scanner.Configs;

/// <summary>The part of a scan that reads only a client's entry. It starts no server and contacts no host.</summary>
public static class EntryScan
{
    /// <summary>Whether the entry is guarded is left to the caller.</summary>
    /// <param name="isShared">Its file is not one of the user's own, so it is probably committed.</param>
    public static List<ScanFinding> Of(ServerListEntry entry, bool isShared)
    {
        var server = entry.Server;
        string[] command = server.Command is null ? [] : [server.Command, .. server.Arguments];
        var written = new ConfigEntry(new Place { Server = server.Name }, command, server.Url)
        {
            Settings = [.. server.Variables, .. server.Headers, .. entry.OtherSettings],
            IsStored = true,
            IsShared = isShared,
        };
        return [.. ConfigChecks.Of(written, LaunchedPackage.In(command))];
    }
}
