using Estoppl.Ledger;
using Estoppl.Proxy.Inventories;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using static Estoppl.Server.Team.MachineConditions;

namespace Estoppl.Server.Team;

/// <summary>The machines as the dashboard shows them.</summary>
internal sealed class MachineList(TeamHost host)
{
    // A running proxy greets once a minute.
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMinutes(3);

    private static readonly string Select = $"""
        SELECT id, name, origin, agent, proxy_version, size, reported_size, policy_version, seen_at, synced_at, problem, witnessed,
          legacy_key, length(keys), {MachineNames.Shown}, {MachineNames.Person}, retired_at, forked_at, key_revoked_at,
          (SELECT expires_at FROM api_keys k WHERE k.id = key_id), inventory_at, unguarded, CASE WHEN {IsSilent("$2")} THEN 1 END,
          CASE WHEN {LacksInventory} THEN 1 END, CASE WHEN {IsOutdated} THEN 1 END, CASE WHEN {IsHosted} THEN 1 END, created_at,
          stopped_hooks
        FROM machines WHERE org = $1
        """;

    private static readonly Dictionary<string, string> Filters = new()
    {
        ["all"] = "1 = 1",
        ["urgent"] = IsInTrouble,
        ["unguarded"] = HasUnguarded,
        ["outdated"] = IsOutdated,
        ["silent"] = IsSilent("$2"),
        ["retired"] = "retired_at IS NOT NULL",
    };

    public static ApiException NoSuchMachine() => new(404, "No machine has this id.");

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/dashboard/machines", ListAsync)
            .WithSummary("The ledgers that sync here, newest first, with their state")
            .RequireScope(Scope.Read)
            .WithQuery("q", "show", "limit", "cursor");

        routes.MapGet("/v1/dashboard/machines/{id}", DescribeAsync)
            .WithSummary("One machine, with its key and its last inventory")
            .RequireScope(Scope.Read)
            .Refuses(404, "No such machine");
    }

    /// <summary>The machine that the path names.</summary>
    public async Task<MachineDetail> DescribeAsync(TeamRequest request)
    {
        var database = host.Database;
        var id = request.Number("id");
        var cutoff = await Silence.CutoffAsync(database, request.Org, host.Now);
        var reply = await database.FindAsync(Select + " AND id = $3", Read, request.Org, cutoff, id) ?? throw NoSuchMachine();
        var key = await MachineKey.OfAsync(database, (await Machine.FindAsync(database, request.Org, id))!);
        var inventory = await database.FindAsync(
            "SELECT report FROM inventories WHERE machine = $1", row => Inventory.Parse(row.Text(0)), id);
        var policy = await PolicyStore.NewestAsync(database, request.Org);
        return new MachineDetail(reply, policy.Version, key, inventory);
    }

    private async Task<MachinePage> ListAsync(TeamRequest request)
    {
        var query = request.Query;
        var paging = new Paging(query);
        var filter = Filters[query.Choice("show", [.. Filters.Keys]) ?? "all"];
        var cutoff = await Silence.CutoffAsync(host.Database, request.Org, host.Now);
        var machines = await host.Database.QueryAsync(
            $"""
            {Select} AND {filter} AND id < $3
              AND lower({MachineNames.Shown} || ' ' || COALESCE(agent, '') || ' ' || COALESCE({MachineNames.Person}, '')) LIKE $4 ESCAPE '!'
            ORDER BY id DESC LIMIT $5
            """,
            Read, request.Org, cutoff, paging.Before, Sql.Containing(query.Text("q")), paging.Fetched);
        var policy = await PolicyStore.NewestAsync(host.Database, request.Org);
        return new MachinePage(policy.Version, [.. paging.Page(machines)], paging.NextCursor(machines, machine => machine.Id));
    }

    private MachineReply Read(IRow row)
    {
        var size = row.Number(5);
        var witnessed = Checkpoint.Parse(row.Text(11));
        var hasKey = !row.IsNull(12) || !row.IsNull(13);
        var machine = new MachineReply(
            Id: row.Number(0),
            Name: row.Text(1),
            DisplayName: row.Text(14),
            Person: row.OptionalText(15),
            Origin: row.Text(2),
            AgentId: row.OptionalText(3),
            ProxyVersion: row.OptionalText(4),
            State: MachineState.InSync,
            Entries: size,
            Backlog: Math.Max(0, row.Number(6) - size),
            WitnessedEntries: witnessed?.Size ?? 0,
            Checkpoint: witnessed?.ToString(),
            PolicyVersion: row.OptionalNumber(7),
            EnrolledAt: row.Time(26),
            SeenAt: row.Time(8),
            SyncedAt: row.OptionalTime(9),
            Signatures: hasKey ? SignatureCheck.Checked : SignatureCheck.Unchecked,
            Problem: row.OptionalText(10),
            ForkedAt: row.OptionalTime(17),
            RetiredAt: row.OptionalTime(16),
            InventoryAt: row.OptionalTime(20),
            UnguardedServers: row.Number(21),
            StoppedHooks: row.Number(27),
            Silent: !row.IsNull(22),
            LacksInventory: !row.IsNull(23),
            Outdated: !row.IsNull(24),
            Hosted: !row.IsNull(25));
        return machine with { State = StateOf(machine, isKeyRevoked: !row.IsNull(18), keyExpiresAt: row.OptionalTime(19)) };
    }

    private MachineState StateOf(MachineReply machine, bool isKeyRevoked, DateTimeOffset? keyExpiresAt) => machine switch
    {
        { RetiredAt: not null } => MachineState.Retired,
        _ when isKeyRevoked => MachineState.KeyRevoked,
        { Problem: not null } => MachineState.Refused,
        _ when keyExpiresAt <= host.Now => MachineState.KeyExpired,
        { Backlog: > 0 } => MachineState.Behind,
        _ when host.Now - machine.SeenAt > IdleAfter => MachineState.Idle,
        _ => MachineState.InSync,
    };
}
