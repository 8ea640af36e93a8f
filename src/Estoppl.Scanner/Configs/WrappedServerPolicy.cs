using Estoppl.Clients.Entries;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Scanner.Connecting;

namespace Estoppl.Scanner.Configs;

/// <summary>What the config and the team say of a wrapped server. A scan must not run what its proxy would not.</summary>
internal sealed class WrappedServerPolicy
{
    private readonly TeamPolicy? team;

    public WrappedServerPolicy(ServerListEntry entry)
    {
        if (entry is not { Server.IsWrapped: false, EstopplConfig: { } path, RecordedName: { } name } || !File.Exists(path))
        {
            return;
        }

        try
        {
            var own = ConfigFile.Load(path);
            team = new TeamFiles(own).PolicyInForce();
            if (entry.Server.Command is { } program)
            {
                var config = team?.Over(own) ?? own;
                var isPackage = ServerSource.OfCommand([program, .. entry.Server.Arguments]).Runner is not null;
                var isConfined = config.SandboxFor(name) is not null || team?.RequiredSandbox is not null;
                NeedsProxy = isConfined || (isPackage && CodeRules.HoldsPackagesIn(config));
            }
        }
        catch (ConfigException)
        {
            // A config that cannot be read may well ask for a sandbox. The proxy then refuses to start, and says why.
            NeedsProxy = entry.Server.Command is not null && SharedFile.ReadAllText(path).Contains("sandbox", StringComparison.Ordinal);
        }
    }

    /// <summary>Only its proxy confines a server, or runs the pinned version of a package. It then applies the team's lists too.</summary>
    public bool NeedsProxy { get; }

    /// <summary>Why the team does not let the server be started or reached; null if it does.</summary>
    public string? RefusalOf(ServerAddress? address)
    {
        if (team is null || NeedsProxy)
        {
            return null;
        }

        var standings = IdentitiesOf(address).ConvertAll(team.Servers.Judge);
        var refusal = standings.Find(standing => standing.Status == ListStatus.Banned);
        if (refusal is null && standings.TrueForAll(team.Servers.Refuses))
        {
            refusal = standings.FirstOrDefault();
        }

        return refusal is null ? null : char.ToLowerInvariant(refusal.Reason[0]) + refusal.Reason[1..].TrimEnd('.');
    }

    private static List<ServerIdentity> IdentitiesOf(ServerAddress? address)
    {
        if (address is UrlAddress remote)
        {
            return [ServerIdentity.OfUrl(remote.Url)];
        }

        if (address is not CommandAddress launch)
        {
            return [];
        }

        // The proxy would read a relative path from the server's folder, which need not be the scan's.
        return [ServerIdentity.OfCommand(launch.Command), ServerIdentity.OfCommand([.. launch.Command.Select(WithFullPath)])];

        string WithFullPath(string word)
        {
            var path = Path.Combine(launch.Folder ?? "", word);
            return File.Exists(path) ? path : word;
        }
    }
}
