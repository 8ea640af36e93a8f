using System.Text.Json.Nodes;
using Estoppl.Policy;

namespace Estoppl.Server.Team;

/// <summary>Edits <c>[allowed_servers]</c> in a policy's document, for the buttons that allow or ban one server.</summary>
internal static class ServerLists
{
    /// <summary>Allows every package of the server that is not allowed yet, or its command or URL.</summary>
    /// <exception cref="ApiException">A ban covers it.</exception>
    public static void Allow(JsonObject document, ServerIdentity server, bool allVersions, string? reason)
    {
        var lists = ListsOf(document);
        if (lists.Judge(server) is { Status: ListStatus.Banned } ban)
        {
            throw new ApiException(409, $"{ban.Reason} A ban beats an allowance, so first change line {ban.Line} of the policy.");
        }

        var parts = server.Packages.Select(package => new ServerIdentity([package], null, null)).DefaultIfEmpty(server);
        foreach (var part in parts.Where(part => allVersions || lists.Judge(part).Status != ListStatus.Allowed))
        {
            Add(document, AllowedServers.AllowList, part, allVersions, reason);
        }

        if (ListsOf(document).Judge(server).Status != ListStatus.Allowed)
        {
            throw new ApiException(409, $"No entry could be written that allows {server}. Add one in the policy's editor.");
        }
    }

    /// <summary>Bans its main package, or its command or URL.</summary>
    public static void Ban(JsonObject document, ServerIdentity server, bool allVersions, string? reason) =>
        Add(document, AllowedServers.BanList, server, allVersions, reason);

    public static void SetUnlisted(JsonObject document, string action) =>
        document[TeamPolicy.ConfigField] = TeamConfigText.WithUnlisted(StoredPolicy.ConfigTextOf(document), action);

    private static AllowedServers ListsOf(JsonObject document) => TeamPolicy.Parse(document.ToJsonString(), ConfigFile.Name).Servers;

    private static void Add(JsonObject document, string list, ServerIdentity server, bool allVersions, string? reason)
    {
        var package = server.Packages.Count > 0 ? server.Packages[0] : null;

        // A workstation chooses these names. Only in the path of a URL does a * stand for something: a key that was left out.
        var name = package?.Name ?? server.Command ?? string.Join('/', server.Url!.Split('/').Take(3));
        if (name.Contains('*'))
        {
            throw new ApiException(400, "This name has a *, which would cover other servers too. Write the entry in the policy's editor.");
        }

        var version = package is null || allVersions ? null : ServerIdentity.ExactVersionOf(package);
        (string, string?)[] entry =
            [("package", package?.Id), ("versions", version), ("command", server.Command), ("url", server.Url), ("reason", reason)];
        document[TeamPolicy.ConfigField] = TeamConfigText.WithServerEntry(StoredPolicy.ConfigTextOf(document), list, entry);
    }
}
