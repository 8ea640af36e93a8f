using Estoppl.Policy;

namespace Estoppl.Server.Team;

/// <summary>Holds kill switches against the tools, agents and machines that the server knows, so that a typo shows at once.</summary>
internal static class KillSwitchMatches
{
    private const int MaxKnown = 50_000;
    private const int MaxShown = 20;

    public static async Task<List<KillSwitchMatch>> FindAsync(Sql sql, string org, IReadOnlyList<KillSwitch> switches)
    {
        if (switches.Count == 0)
        {
            return [];
        }

        var calls = await sql.QueryAsync(
            "SELECT DISTINCT agent, tool FROM profiles WHERE org = $1 LIMIT $2",
            row => new KnownCall(row.Text(0), row.Text(1)),
            org, MaxKnown);
        string[] names = [.. switches.SelectMany(each => new[] { each.Machine, each.Agent, each.Tool }).OfType<string>().Distinct()];
        string[] spellings = [.. names, .. names.Select(name => name.ToLowerInvariant())];
        var machines = await sql.QueryAsync(
            $"""
            SELECT name, agent, {MachineNames.Shown}, CASE WHEN {MachineConditions.LacksInventory} THEN id END
            FROM machines
            WHERE org = $1 AND (name = ANY($2) OR lower(name) = ANY($2) OR lower(label) = ANY($2) OR lower(agent) = ANY($2)) LIMIT $3
            """,
            row => new KnownMachine(row.Text(0), row.Text(1), row.Text(2), IsOutdated: !row.IsNull(3)),
            org, spellings, MaxKnown);
        return [.. switches.Select(each => Match(each, calls, machines))];
    }

    private static KillSwitchMatch Match(KillSwitch wanted, List<KnownCall> calls, List<KnownMachine> machines)
    {
        var stopped = calls.FindAll(call => call.Tool.Length > 0 && wanted.Stops(call.Agent, new Call(CallKind.Tool, call.Tool, default)));
        var agents = stopped.Select(call => call.Agent).ToList();
        if (wanted.Tool == KillSwitch.All)
        {
            // An agent that has enrolled and made no call yet is stopped too.
            agents.AddRange(machines.Select(machine => machine.Agent).Where(agent => NameRule.AreAlike(agent, wanted.Agent)));
        }

        var reached = wanted.Machine is null ? [] : machines.FindAll(machine => machine.IsReachedBy(wanted));
        return new KillSwitchMatch(
            wanted.Tool,
            wanted.Agent,
            wanted.Machine,
            Tools: Shown(stopped.Select(call => call.Tool)),
            Agents: Shown(agents),
            Machines: Shown(reached.Select(machine => machine.ShownName)),
            Warning: WarningFor(wanted, agents.Count > 0, calls, machines));
    }

    private static MatchedNames Shown(IEnumerable<string> names)
    {
        var all = names.Distinct().Order(StringComparer.Ordinal).ToList();
        return new MatchedNames(all.Count, [.. all.Take(MaxShown)]);
    }

    private static string? WarningFor(KillSwitch wanted, bool stopsCalls, List<KnownCall> calls, List<KnownMachine> machines)
    {
        const string Nothing = "This matches nothing:";
        if (wanted.Machine is not null && !machines.Exists(machine => machine.IsReachedBy(wanted)))
        {
            return $"{Nothing} no machine is named \"{wanted.Machine}\".";
        }

        // Release 1.0 reports no inventory, and knows no switch for one machine.
        if (wanted.Machine is not null && machines.Find(machine => machine.IsReachedBy(wanted) && machine.IsOutdated) is { } outdated)
        {
            return $"This may not stop {outdated.ShownName}: an outdated machine obeys only switches for all. Name its agent instead.";
        }

        if (stopsCalls || wanted is { Tool: KillSwitch.All, Agent: KillSwitch.All })
        {
            return null;
        }

        var isAgentKnown = wanted.Agent == KillSwitch.All
            || calls.Exists(call => NameRule.AreAlike(call.Agent, wanted.Agent))
            || machines.Exists(machine => NameRule.AreAlike(machine.Agent, wanted.Agent));
        var name = isAgentKnown ? wanted.Tool : wanted.Agent;
        var problem = isAgentKnown ? $"there is no recorded call of {wanted with { Machine = null }}." : $"no agent has the id \"{name}\".";
        if (machines.Exists(machine => NameRule.AreAlike(machine.ShownName, name)))
        {
            return $"{Nothing} {problem} A machine has that name; to stop it, name it as the machine.";
        }

        return name.Contains(',') ? $"{Nothing} it takes its list for one name. Lift it, and set it again." : $"{Nothing} {problem}";
    }

    private sealed record KnownCall(string Agent, string Tool);

    private sealed record KnownMachine(string Name, string Agent, string ShownName, bool IsOutdated)
    {
        public bool IsReachedBy(KillSwitch wanted) => wanted.Reaches(Name) || wanted.Reaches(ShownName);
    }
}
