using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using static Estoppl.Server.Team.MachineConditions;

namespace Estoppl.Server.Team;

/// <summary>How long a machine may go without a word before the team is told, and the counts of the fleet that depend on it.</summary>
internal sealed class Silence(TeamHost host)
{
    // Longer than a laptop is shut over a long weekend.
    private const long DefaultHours = 7 * 24;
    private const long MaxHours = 365 * 24;
    private const int AlertsAtOnce = 200;

    private static readonly string Counts = $"""
        SELECT count(*) FILTER (WHERE {IsWorkstation}), count(*) FILTER (WHERE {IsInTrouble}), count(*) FILTER (WHERE {HasUnguarded}),
          count(*) FILTER (WHERE {IsOutdated}), count(*) FILTER (WHERE {LacksInventory}), count(*) FILTER (WHERE {IsSilent("$2")}),
          count(retired_at)
        FROM machines WHERE org = $1
        """;

    /// <summary>A machine that was last seen before this time is silent.</summary>
    public static async Task<DateTimeOffset> CutoffAsync(Sql sql, string org, DateTimeOffset now) =>
        CutoffOf(await HoursAsync(sql, org), now);

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/dashboard/fleet", SummariseAsync)
            .WithSummary("How many machines there are, and how many of them need attention")
            .RequireScope(Scope.Read);

        routes.MapPost("/v1/dashboard/fleet", ChangeAsync)
            .WithSummary("Set after how many hours a machine counts as silent; 0 for never")
            .RequireScope(Scope.Admin)
            .Takes<FleetSettingsBody>("""{"silent_after_hours": 168}""");
    }

    public async Task AlertAsync()
    {
        var orgs = await host.Database.QueryAsync("SELECT id FROM orgs", row => row.Text(0));
        await PeriodicJob.ForEachAsync(orgs, async org =>
        {
            var silent = await host.Database.QueryAsync(
                $"SELECT id, seen_at FROM machines WHERE org = $1 AND {IsSilent("$2")} AND COALESCE(silent_since, 0) <> seen_at LIMIT $3",
                row => (Id: row.Number(0), SeenAt: row.Time(1)),
                org, await CutoffAsync(host.Database, org, host.Now), AlertsAtOnce);
            await PeriodicJob.ForEachAsync(silent, each => host.Database.WriteAsync(sql => AlertAsync(sql, org, each.Id, each.SeenAt)));
        });
    }

    private static DateTimeOffset CutoffOf(long hours, DateTimeOffset now) => hours == 0 ? DateTimeOffset.UnixEpoch : now.AddHours(-hours);

    private static async Task<long> HoursAsync(Sql sql, string org) =>
        await sql.FindAsync("SELECT silent_after_hours FROM fleet_settings WHERE org = $1", row => (long?)row.Number(0), org)
        ?? DefaultHours;

    private async Task AlertAsync(Transaction sql, string org, long id, DateTimeOffset seenAt)
    {
        // This changes nothing if the machine has just spoken, or another replica was first.
        var marked = await sql.ExecuteAsync(
            "UPDATE machines SET silent_since = $2 WHERE id = $1 AND seen_at = $2 AND COALESCE(silent_since, 0) <> $2", id, seenAt);
        if (marked == 0)
        {
            return;
        }

        var machine = (await Machine.FindAsync(sql, org, id))!;
        var text = $"{machine.Name} has been silent since {seenAt:yyyy-MM-dd HH:mm} UTC. No agent runs there, or Estoppl was "
            + "disconnected or removed. If the machine is gone for good, retire it.";
        await host.Alerts.RaiseAsync(sql, org, new Alert("machine.silent", $"{id} {seenAt.UtcTicks}", text) { Machine = machine });
    }

    private async Task<FleetSummary> SummariseAsync(TeamRequest request)
    {
        var hours = await HoursAsync(host.Database, request.Org);
        var summary = await host.Database.FindAsync(
            Counts,
            row => new FleetSummary(
                Machines: row.Number(0),
                Urgent: row.Number(1),
                Unguarded: row.Number(2),
                Outdated: row.Number(3),
                WithoutInventory: row.Number(4),
                Silent: row.Number(5),
                Retired: row.Number(6),
                SilentAfterHours: hours,
                Version: OwnVersion),
            request.Org, CutoffOf(hours, host.Now));
        return summary!;
    }

    private async Task<FleetSummary> ChangeAsync(TeamRequest request)
    {
        const string Field = "silent_after_hours";
        var body = (await request.ReadJsonAsync()).AllowOnly(Field);
        var hours = body.Number(Field, 0, MaxHours) ?? throw body.Bad(Field, "is missing");
        await host.Database.WriteAsync(async sql =>
        {
            await sql.ExecuteAsync(
                "INSERT INTO fleet_settings VALUES ($1, $2) ON CONFLICT (org) DO UPDATE SET silent_after_hours = $2", request.Org, hours);
            await request.RecordAsync(sql, "fleet.change", hours == 0 ? "no machine counts as silent" : $"silent after {hours} hours");
        });
        return await SummariseAsync(request);
    }
}
