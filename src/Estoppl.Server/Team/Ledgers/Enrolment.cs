using Estoppl.Ledger;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>A workstation's greeting: it enrols the ledger, tells where the server's copy ends, and serves as its heartbeat.</summary>
internal sealed class Enrolment(TeamHost host)
{
    private const int MaxKeys = 1000;

    public void Map(RouteGroupBuilder routes) =>
        routes.MapPost("/v1/machines", GreetAsync)
            .WithSummary("Enrol a ledger, or report its state")
            .RequireScope(Scope.Sync)
            .Takes<EnrolmentBody>("""
                {"name": "laptop-7", "agent_id": "support-bot", "proxy_version": "1.0.0", "policy_version": 3, "acknowledged": 120,
                 "checkpoint": "estoppl/…", "keys": [{"position": 1, "hash_input": "{…}", "signature": "…"}]}
                """)
            .WithBodyLimit(1 << 20)
            .Refuses(409, "The ledger was rolled back, or has forked");

    private async Task<EnrolmentReply> GreetAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var name = Notice.Visible(body.RequiredText("name", 200));
        var checkpoint = LedgerFields.CheckpointOf(body) ?? throw body.Bad("checkpoint", "is missing");
        var theirs = ReadKeys(body, checkpoint);
        var machine = await Machine.FindAsync(host.Database, request.Org, checkpoint.Origin);
        if (machine is null)
        {
            machine = await AddAsync(request, name, theirs);
        }
        else
        {
            request.RequireOwn(machine);
        }

        var copy = await CompareAsync(machine, theirs, checkpoint, body.Number("acknowledged") ?? 0);
        var policyVersion = body.Number("policy_version");
        var proxyVersion = body.Text("proxy_version", 40);
        var agent = body.Text("agent_id", 2048);
        await host.Database.WriteAsync(async sql =>
        {
            // If another request holds the machine, skip this. The hand-over of the key also arrives later as an entry.
            if (copy.Keys.Count > machine.Keys().Count)
            {
                await (machine with { StoredKeys = Machine.Store(copy.Keys) }).TrySaveAsync(sql, host.Now);
            }

            if (name != machine.ReportedName)
            {
                await MachineNames.RenameAsync(sql, machine.Org, machine.Id, name);
            }

            await MachineAccess.NoteKeyAsync(sql, machine, request.Principal.Key?.Id);
            await sql.ExecuteAsync(
                "UPDATE machines SET reported_size = $2, policy_version = $3, proxy_version = $4, agent = $5, seen_at = $6 WHERE id = $1",
                machine.Id, checkpoint.Size, policyVersion, proxyVersion, agent, host.Now);
        });
        var isRenamed = name != machine.ReportedName;
        return new EnrolmentReply(
            MachineId: machine.Id,
            OrgId: request.Org,
            OrgName: request.Principal.OrgName,
            Scopes: [.. request.Principal.Scopes],
            Size: machine.Size,
            Witness: host.Witness.Public.ToString(),
            Checkpoint: machine.Witnessed?.ToString(),
            MachineName: isRenamed ? (await Machine.FindAsync(host.Database, machine.Org, machine.Id))!.Name : machine.Name,
            Person: machine.Person,
            Inventory: InventoryIngest.StateOf(machine, host.Now));
    }

    public static LedgerCopy ReadKeys(JsonBody body, Checkpoint checkpoint)
    {
        try
        {
            var theirs = new LedgerCopy(LedgerFields.EntriesOf(body, "keys", MaxKeys));
            if (!theirs.HasSigned(checkpoint) || theirs.Origin.StartsWith(Machine.LegacyPrefix, StringComparison.Ordinal))
            {
                throw body.Bad("checkpoint", "is not signed by the ledger's key");
            }

            return theirs;
        }
        catch (CopyException failure)
        {
            throw body.Bad("keys", $"do not hold. {failure.Message.TrimEnd('.')}");
        }
    }

    public Task<Machine> AddAsync(TeamRequest request, string name, LedgerCopy theirs) => host.Database.WriteAsync(async sql =>
    {
        // A key that is bound to one machine adds no other. It only follows that machine's ledger through a recovery.
        if (theirs.LastRecovery is null)
        {
            request.RequireOwn(0);
        }

        var machine = await Machine.AddAsync(sql, request.Org, theirs.Origin, name, Machine.Store(theirs.Keys), host.Now);
        if (request.Principal.Key is { Machine: not null } key)
        {
            await sql.ExecuteAsync("UPDATE api_keys SET machine = $2 WHERE id = $1", key.Id, machine.Id);
        }

        await request.RecordAsync(sql, "machine.enrol", $"{machine.Name}, with ledger key {theirs.Key.Id}, from {request.Address}");

        // A recovery is the only way to go on after a fork, so the admins must hear of it.
        if (theirs.LastRecovery is { } recovery)
        {
            var text = $"The ledger of {name} goes on after a recovery. The server keeps its copy of the old one. "
                + Notice.Visible($"{recovery}");
            await host.Alerts.RaiseAsync(sql, request.Org, new Alert("ledger.recovered", $"{machine.Id}", text) { Machine = machine });
        }

        return machine;
    });

    public async Task<LedgerCopy> CompareAsync(Machine machine, LedgerCopy theirs, Checkpoint checkpoint, long acknowledged)
    {
        var refusals = new Refusals(host, machine);
        LedgerCopy copy;
        try
        {
            copy = machine.Copy().WithKeysOf(theirs, checkpoint.Size);
        }
        catch (CopyException failure) when (failure.IsFork)
        {
            throw await refusals.OfAsync(failure, theirs.Keys, checkpoint);
        }
        catch (CopyException failure)
        {
            throw new ApiException(403, failure.Message);
        }

        if (await WitnessRoutes.ContradictsAsync(host, machine, checkpoint))
        {
            throw await refusals.ForkAsync(WitnessRoutes.Rewritten(checkpoint), [], checkpoint);
        }

        // A short checkpoint may just have been overtaken by a later batch. It is a roll-back only if the sender itself says that the
        // server has acknowledged more entries.
        var known = Math.Min(acknowledged, Math.Max(machine.Size, machine.Witnessed?.Size ?? 0));
        if (checkpoint.Size < known)
        {
            throw await refusals.RollBackAsync(checkpoint, known);
        }

        return copy;
    }
}
