using Estoppl.Ledger;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>Registers the keys of 0.26's proxies.</summary>
internal sealed class MachineRoutes(TeamHost host)
{
    public void Map(RouteGroupBuilder routes)
    {
        routes.MapPost("/v1/dashboard/machines/{id}/key", RegisterAsync)
            .WithSummary("Register the key of a 0.26 proxy, and check its events with it")
            .RequireScope(Scope.Admin)
            .Takes<MachineKeyBody>("""{"public_key": "04cb56d8… (64 hex digits)"}""")
            .Refuses(404, "No such machine")
            .Refuses(409, "A stored event is not signed by this key");
    }

    private async Task<MachineKeyReply> RegisterAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly(EntryField.PublicKey);
        var key = VerifyingKey.FromHex(body.RequiredText(EntryField.PublicKey).Trim())
            ?? throw body.Bad(EntryField.PublicKey, "must be the 32 bytes of the proxy's estoppl-signing.pub, as 64 hex digits");
        var done = 0L;
        while (true)
        {
            var machine = await Machine.FindAsync(host.Database, request.Org, request.Number("id"))
                ?? throw new ApiException(404, "No machine has this id.");
            if (machine.Origin != Machine.LegacyPrefix + key.Id || machine.LegacyKey?.Equals(key) == false)
            {
                throw body.Bad(EntryField.PublicKey, $"is key {key.Id}, and this machine is no proxy of estoppl 0.26 with that key");
            }

            // If events arrive during the check, registering fails below, and the next pass of the loop checks them.
            var entries = new CopiedEntries(host.Database, machine).EntriesAfter(done, payloads: false);
            if (await host.Capacity.RunBlockingAsync(() => entries.FirstOrDefault(entry => !entry.IsSignedBy(key))) is { } forged)
            {
                throw new ApiException(
                    409, $"Event {forged.Position} ({forged.EventId}) is not signed by this key, so the events stay unchecked.");
            }

            done = machine.Size;
            if (await host.Database.WriteAsync(sql => TryRegisterAsync(sql, request, machine, key)))
            {
                return new MachineKeyReply(Checked: done);
            }
        }
    }

    private static async Task<bool> TryRegisterAsync(Transaction sql, TeamRequest request, Machine machine, VerifyingKey key)
    {
        if (!await machine.TryLockAsync(sql))
        {
            return false;
        }

        await sql.ExecuteAsync("UPDATE machines SET legacy_key = $2 WHERE id = $1", machine.Id, key.ToString());
        await request.RecordAsync(sql, "machine.register_key", $"{machine.Name}: {key}");
        return true;
    }
}
