using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The server behind a proxy, as the team's policy judges it.</summary>
/// <param name="name">Its name in the config and in the ledger.</param>
/// <param name="identify">It may read files, so it is called only once the machine has a team.</param>
/// <param name="isUnconfined">It is started on this machine without an enforced sandbox.</param>
public sealed class LaunchedServer(string name, Func<ServerIdentity> identify, bool isUnconfined)
{
    // Every call asks, and the answer changes only with the policy.
    private volatile Judged? last;

    public string Name => name;

    public ServerIdentity Identity => field ??= identify();

    public static bool HasEnforcedSandbox(EstopplConfig config, string server) => config.SandboxFor(server) is { Observes: false };

    /// <summary>A block, or an allow that names the rule which only observes it. Null when the team has no objection.</summary>
    internal Decision? ObjectionOf(ActivePolicy policy)
    {
        if (policy.Team?.Policy is not { } team)
        {
            return null;
        }

        var judged = last;
        if (judged?.Policy != policy)
        {
            judged = new Judged(policy, Judge(team, policy.ConfigWithTeam()));
            last = judged;
        }

        return judged.Objection;
    }

    private Decision? Judge(TeamPolicy team, EstopplConfig config)
    {
        var standing = team.Servers.Judge(Identity);
        var rule = new RuleId(RuleKind.AllowedServers, standing.Status == ListStatus.Banned ? "banned" : "unlisted");
        var byLists = new Decision(Verdict.Block, rule, standing.Reason).InTeamPolicy(standing.Line);
        if (team.Servers.Refuses(standing))
        {
            return byLists;
        }

        // A running sandbox follows some edits of its table, so the table must stay enforced too.
        if (team.RequiredSandbox is { } required && (isUnconfined || (Identity.Url is null && !HasEnforcedSandbox(config, name))))
        {
            return required.Refuse(Name);
        }

        var isObserved = standing.Status == ListStatus.Unlisted && team.Servers.HasAllowList;
        return isObserved ? byLists with { Verdict = Verdict.Allow } : null;
    }

    private sealed record Judged(ActivePolicy Policy, Decision? Objection);
}
