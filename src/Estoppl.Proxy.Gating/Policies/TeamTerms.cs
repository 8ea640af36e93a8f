using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The team's policy as it is kept on this machine, and the server whose reviewers it trusts.</summary>
internal sealed record TeamTerms(TeamPolicy Policy, Witness? Server)
{
    private const string Closed = """
        {"rules": {}, "kill_switches": [{"tool": "*", "agent": "*",
          "reason": "this machine's copy of the team policy is missing or damaged, until 'estoppl sync' has fetched it"}]}
        """;

    /// <summary>Null for a config without a team. A connected machine whose policy is gone refuses every call.</summary>
    /// <param name="last">Stays in force in that case.</param>
    public static TeamTerms? Load(EstopplConfig config, TeamTerms? last = null)
    {
        var files = new TeamFiles(config);
        try
        {
            if (files.ReadPolicy() is { } kept && Witness.Parse(kept.Witness) is { } server)
            {
                return new TeamTerms(TeamPolicy.Parse(kept.Policy.GetRawText(), config.Path, () => NamesOf(files)), server);
            }
        }
        catch (ConfigException)
        {
            // A policy that cannot be read counts as missing.
        }

        if (last is not null && files.IsLinked)
        {
            return last;
        }

        var isConnected = File.Exists(files.LinkPath) || File.Exists(files.PolicyPath);
        return isConnected ? new TeamTerms(TeamPolicy.Parse(Closed, config.Path), null) : null;
    }

    // The name that the sync reports, and the one by which the team tells it from another machine of that name.
    private static string[] NamesOf(TeamFiles files)
    {
        try
        {
            var link = files.ReadLink();
            var name = link?.Name ?? Environment.MachineName;
            return link is null ? [name] : [name, $"{name} #{files.ReadState(link).MachineId}"];
        }
        catch (SyncException)
        {
            return [Environment.MachineName];
        }
    }
}
