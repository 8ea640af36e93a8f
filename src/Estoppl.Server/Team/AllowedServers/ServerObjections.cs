using Estoppl.Policy;

namespace Estoppl.Server.Team;

/// <summary>Holds the inventory against a policy: which servers it refuses or would refuse, and on which machines.</summary>
internal static class ServerObjections
{
    private const int MaxServers = 200;
    private const int MaxMachines = 10;
    private const string Unconfined = "unconfined";

    public static async Task<AllowedServersReply> FindAsync(Sql sql, string org, TeamPolicy policy)
    {
        // A server that its client starts by itself is known only by its name, so no entry could cover it.
        var servers = (await InventoryTables.SourcesAsync(sql, org)).FindAll(server => server.Source.Kind != "built_in");
        var unconfined = policy.RequiredSandbox is null ? [] : await CountUnconfinedAsync(sql, servers);
        var objections = new List<(long Source, ObjectedServer Objection)>();
        foreach (var server in servers)
        {
            if (ObjectionTo(server, policy, unconfined.GetValueOrDefault(server.Id)) is { } objection)
            {
                objections.Add((server.Id, objection));
            }
        }

        var shown = new List<ObjectedServer>();
        var worstFirst = objections.OrderByDescending(each => (each.Objection.IsRefused, each.Objection.MachineCount));
        foreach (var (source, objection) in worstFirst.Take(MaxServers))
        {
            shown.Add(objection with { Machines = await MachinesOfAsync(sql, org, source, objection.Status == Unconfined) });
        }

        var unlisted = policy.Servers.BlocksUnlisted ? "block" : "observe";
        return new AllowedServersReply(unlisted, servers.Count - objections.Count, objections.Count, shown);
    }

    // In the order in which a workstation objects.
    private static ObjectedServer? ObjectionTo(FleetServer server, TeamPolicy policy, long unconfined)
    {
        var identity = server.Identity;
        var standing = policy.Servers.Judge(identity);
        var isRefused = policy.Servers.Refuses(standing);
        var status = standing.Status == ListStatus.Banned ? "banned" : "unlisted";
        var objection = new ObjectedServer(
            $"{identity}", AllowedServerRoutes.HasVersion(identity), status, isRefused, standing.Reason, server.Machines, []);
        if (!isRefused && unconfined > 0)
        {
            const string Reason = "The team requires a sandbox, and it has no enforced one.";
            return objection with { Status = Unconfined, IsRefused = true, Reason = Reason, MachineCount = unconfined };
        }

        return standing.Status == ListStatus.Allowed ? null : objection;
    }

    private static async Task<Dictionary<long, long>> CountUnconfinedAsync(Sql sql, List<FleetServer> servers)
    {
        long[] local = [.. servers.Where(server => server.Source.Url is null).Select(server => server.Id)];
        var counts = await sql.QueryAsync(
            "SELECT source, count(*) FROM inventory_uses WHERE source = ANY($1) AND unconfined = 1 GROUP BY source",
            row => (row.Number(0), row.Number(1)),
            local);
        return counts.ToDictionary();
    }

    private static async Task<List<ServerMachine>> MachinesOfAsync(Sql sql, string org, long source, bool onlyUnconfined)
    {
        var uses = await sql.QueryAsync(
            "SELECT machine, unguarded FROM inventory_uses WHERE source = $1 AND unconfined >= $2 "
                + "ORDER BY unguarded DESC, machine DESC LIMIT $3",
            row => (Machine: row.Number(0), IsGuarded: row.Number(1) == 0),
            source, onlyUnconfined, MaxMachines);
        var machines = await MachineNames.FindAsync(sql, org, uses.Select(use => use.Machine));
        return uses.ConvertAll(use => new ServerMachine(use.Machine, machines[use.Machine].Name, use.IsGuarded));
    }
}
