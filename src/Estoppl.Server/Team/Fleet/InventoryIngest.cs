using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Proxy.Inventories;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>Takes a machine's inventory. Each is signed for its number, and a number is taken once, so none can be played again.</summary>
internal sealed class InventoryIngest(TeamHost host)
{
    // An unchanged inventory is asked for again after this time, which shows that the machine can still report one.
    private static readonly TimeSpan MaxAge = TimeSpan.FromHours(6);

    public static InventoryState StateOf(Machine machine, DateTimeOffset now) =>
        new(machine.InventorySequence, now - machine.InventoryAt < MaxAge ? machine.InventoryHash : null);

    public void Map(RouteGroupBuilder routes) =>
        routes.MapPost("/v1/inventory", ReceiveAsync)
            .WithSummary("Report a machine's clients and servers, signed with its ledger's key")
            .RequireScope(Scope.Sync)
            .Takes<InventoryBody>("""{"origin": "estoppl/…", "sequence": 4, "report": "{…}", "signature": "…"}""")
            .WithBodyLimit(4 << 20)
            .Refuses(404, "The origin is not enrolled")
            .Refuses(409, "The sequence number is not the next one");

    private async Task<InventoryReceipt> ReceiveAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var sequence = body.Number("sequence", min: 1) ?? throw body.Bad("sequence", "is missing");
        var report = body.RequiredText("report", Inventory.MaxLength);
        var signature = body.RequiredText("signature");
        if (await Machine.FindAsync(host.Database, request.Org, body.RequiredText("origin", 200)) is not { IsLegacy: false } machine)
        {
            throw new ApiException(404, "This ledger is not enrolled. Send its keys to /v1/machines first.") { Code = "not_enrolled" };
        }

        request.RequireOwn(machine);
        var hash = LedgerStatement.HashOf(report);
        var statement = LedgerStatement.OfInventory(host.Witness.Public, machine.Org, machine.Origin, sequence, hash);
        if (!statement.IsSignedBy(machine.Copy().Key, signature))
        {
            throw new ApiException(403, "The inventory is not signed by the ledger's key.") { Code = "bad_signature" };
        }

        var signed = new SignedInventory(sequence, report, hash, signature, Read(body, report));
        return await host.Database.WriteAsync(sql => SaveAsync(sql, machine, signed));
    }

    private static Inventory Read(JsonBody body, string report)
    {
        try
        {
            var inventory = Inventory.Parse(report);
            if (!InventoryLimits.Allow(inventory))
            {
                throw body.Bad(
                    "report",
                    $"holds a null in a list, a text of over {Inventory.MaxTextLength} characters, over {Inventory.MaxServers} servers, "
                    + $"or over {Inventory.MaxItems} items in another list");
            }

            return inventory;
        }
        catch (JsonException mistake)
        {
            throw body.Bad("report", $"is not an inventory, at {Notice.Visible(mistake.Path ?? "$", 100)}");
        }
    }

    private async Task<InventoryReceipt> SaveAsync(Transaction sql, Machine known, SignedInventory signed)
    {
        var inventory = signed.Inventory;
        var person = inventory.Person is { Length: > 0 } name ? Notice.Visible(name) : null;

        // This also takes the machine's lock.
        var taken = await sql.ExecuteAsync(
            """
            UPDATE machines SET inventory_sequence = $2, inventory_hash = $3, inventory_at = $4, seen_at = $4, person = $5,
              version_rank = $6, unguarded = $7, stopped_hooks = $8
            WHERE id = $1 AND inventory_sequence = $2 - 1 AND retired_at IS NULL
            """,
            known.Id, signed.Sequence, signed.Hash, host.Now, person, MachineConditions.RankOf(inventory.Version),
            inventory.Servers.Count(server => server.IsUnguarded),
            inventory.Clients.Sum(client => client.Hooks.Count(hooks => hooks.State is InventoryHooks.Broken or InventoryHooks.Removed)));
        if (taken == 0)
        {
            throw new ApiException(409, "This inventory is not the next one. Ask /v1/machines for the last number.")
            {
                Code = "stale_inventory",
            };
        }

        var machine = (await Machine.FindAsync(sql, known.Org, known.Id))!;
        var earlier = await sql.FindAsync(
            "SELECT report, unguarded FROM inventories WHERE machine = $1",
            row => new EarlierInventory(Inventory.Parse(row.Text(0)), row.Text(1).Split(' ', StringSplitOptions.RemoveEmptyEntries)),
            machine.Id);
        var changes = new InventoryChanges(machine, earlier, inventory);
        await sql.ExecuteAsync(
            "INSERT INTO inventories VALUES ($1, $2, $3, $4) "
            + "ON CONFLICT (machine) DO UPDATE SET report = $2, signature = $3, unguarded = $4",
            machine.Id, signed.Report, signed.Signature, string.Join(' ', changes.KnownUnguarded()));
        await InventoryTables.ReplaceAsync(sql, machine, inventory.Servers);
        foreach (var alert in changes.Alerts())
        {
            await host.Alerts.RaiseAsync(sql, machine.Org, alert);
        }

        return new InventoryReceipt(signed.Sequence, machine.Person);
    }

    private sealed record SignedInventory(long Sequence, string Report, string Hash, string Signature, Inventory Inventory);
}
