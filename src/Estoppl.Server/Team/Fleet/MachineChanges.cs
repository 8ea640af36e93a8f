using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>What an admin does to a machine. None of it touches the machine's entries, so its evidence verifies as before.</summary>
internal sealed class MachineChanges(TeamHost host)
{
    private const string Path = "/v1/dashboard/machines/{id}";

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapPost(Path, ChangeAsync)
            .WithSummary("Say who uses a machine (null leaves that to the machine), or dismiss the notice of a fork")
            .RequireScope(Scope.Admin)
            .Takes<MachineChangeBody>("""{"person": "developer@example.com", "dismiss_fork": false}""")
            .Refuses(404, "No such machine");

        routes.MapPost($"{Path}/retire", (TeamRequest request) => ApplyAsync(request, RetireAsync))
            .WithSummary("Retire a machine: refuse its sync, revoke its own key, and end its alerts. Its evidence stays")
            .RequireScope(Scope.Admin)
            .Refuses(404, "No such machine")
            .Refuses(409, "It is the server's own ledger");

        routes.MapDelete($"{Path}/retire", (TeamRequest request) => ApplyAsync(request, BringBackAsync))
            .WithSummary("Bring a retired machine back. A key that was revoked stays so")
            .RequireScope(Scope.Admin)
            .Refuses(404, "No such machine");
    }

    private async Task<MachineDetail> ApplyAsync(TeamRequest request, Func<Transaction, TeamRequest, Machine, Task> change)
    {
        await host.Database.WriteAsync(async sql =>
        {
            // This takes the machine's lock.
            await sql.ExecuteAsync(
                "UPDATE machines SET revision = revision + 1 WHERE org = $1 AND id = $2", request.Org, request.Number("id"));
            var machine = await Machine.FindAsync(sql, request.Org, request.Number("id")) ?? throw MachineList.NoSuchMachine();
            await change(sql, request, machine);
        });
        return await new MachineList(host).DescribeAsync(request);
    }

    private async Task<MachineDetail> ChangeAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("person", "dismiss_fork");
        var person = body.Text("person", 200)?.Trim() is { Length: > 0 } name ? Notice.Visible(name) : null;
        var dismissesFork = body.Flag("dismiss_fork") == true;
        return await ApplyAsync(request, async (sql, _, machine) =>
        {
            if (body.Has("person"))
            {
                await sql.ExecuteAsync("UPDATE machines SET assigned_person = $2 WHERE id = $1", machine.Id, person);
                await request.RecordAsync(sql, "machine.assign", $"{machine.Name}: {person ?? "as the machine says"}");
            }

            if (dismissesFork)
            {
                await sql.ExecuteAsync("UPDATE machines SET forked_at = NULL, problem = NULL WHERE id = $1", machine.Id);
                await request.RecordAsync(sql, "machine.dismiss_fork", machine.Name);
            }
        });
    }

    private async Task RetireAsync(Transaction sql, TeamRequest request, Machine machine)
    {
        if (await sql.NumberAsync($"SELECT id FROM machines WHERE id = $1 AND {MachineConditions.IsHosted}", machine.Id) != 0)
        {
            throw new ApiException(409, "This is the ledger of the server's own verdict API and gateway, so it cannot be retired.");
        }

        if (machine.IsRetired)
        {
            return;
        }

        var keys = await sql.QueryAsync("SELECT id FROM api_keys WHERE machine = $1", row => row.Text(0), machine.Id);
        if (await MachineKey.OfAsync(sql, machine) is { IsOwn: true } own)
        {
            keys.Add(own.Id);
        }

        foreach (var key in keys)
        {
            await host.Keys.RevokeAsync(sql, machine.Org, key, request.Principal.Name);
        }

        await sql.ExecuteAsync("UPDATE machines SET retired_at = $2, inventory_hash = NULL WHERE id = $1", machine.Id, host.Now);
        await InventoryTables.ReplaceAsync(sql, machine, []);

        // No answer could reach the machine any more.
        await sql.ExecuteAsync(
            $"""
            UPDATE reviews SET status = 'cancelled', reason = 'The machine was retired.', decided_at = $3
            WHERE org = $1 AND status = 'pending' AND entry >> {EntryRows.PositionBits} = $2
            """,
            machine.Org, machine.Id, host.Now);
        await request.RecordAsync(sql, "machine.retire", machine.Name);
    }

    private static async Task BringBackAsync(Transaction sql, TeamRequest request, Machine machine)
    {
        if (machine.IsRetired)
        {
            // Its silence while it was retired is no news.
            await sql.ExecuteAsync(
                "UPDATE machines SET retired_at = NULL, silent_since = seen_at, inventory_at = NULL WHERE id = $1", machine.Id);
            await request.RecordAsync(sql, "machine.bring_back", machine.Name);
        }
    }
}
