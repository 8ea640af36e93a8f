using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>A workstation's greeting: it enrols the ledger, tells where the server's copy ends, and serves as its heartbeat.</summary>
internal sealed class Enrolment(TeamHost host)
{
    private const int MostKeys = 1000;

    public void Map(RouteGroup routes) =>
        routes.Post("/v1/machines", Scope.Sync, "Enrol a ledger, or report its state", GreetAsync)
            .Takes("""
                {"name": "laptop-7", "agent_id": "support-bot", "proxy_version": "1.0.0", "policy_version": 3, "acknowledged": 120,
                 "checkpoint": "estoppl/…", "keys": [{"position": 1, "hash_input": "{…}", "signature": "…"}]}
                """)
            .Gives("""{"machine_id": 7, "org_id": "org_1a2b", "org_name": "Acme", "size": 120, "witness": "estoppl-team/…"}""")
            .Refuses(409, "The ledger was rolled back, or has forked")
            .Limit(1 << 20);

    public static Checkpoint? CheckpointOf(JsonBody body) =>
        body.Text("checkpoint", 8192) is not { } text ? null
        : Checkpoint.Parse(text) is { Origin.Length: <= 200, Size: > 0 and <= EntryRows.LastPosition } checkpoint
            ? checkpoint.WithoutCosignatures()
        : throw body.Bad("checkpoint", "is not a C2SP checkpoint");

    public static List<Entry> EntriesOf(JsonBody body, string name, int most) =>
    [
        .. (body.Objects(name, most) ?? throw body.Bad(name, "is missing")).Select((sent, index) =>
            EntryWire.Read(sent.Element) is { Position: > 0 and <= EntryRows.LastPosition } entry
                ? entry
                : throw body.Bad($"{name}[{index}]", "needs a position, a hash_input and a signature")),
    ];

    private async Task GreetAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var (name, checkpoint) =
            (Notice.Visible(body.RequiredText("name", 200)), CheckpointOf(body) ?? throw body.Bad("checkpoint", "is missing"));
        var theirs = ReadKeys(body, checkpoint);
        var machine = await Machine.FindAsync(host.Database, request.Org, checkpoint.Origin) ?? await AddAsync(request, name, theirs);
        var copy = await CompareAsync(machine, theirs, checkpoint, body.Number("acknowledged") ?? 0);
        var report = (Policy: body.Number("policy_version"), Version: body.Text("proxy_version", 40), Agent: body.Text("agent_id", 2048));
        await host.Database.WriteAsync(async sql =>
        {
            // Losing the race loses nothing: the hand-over also arrives as an entry.
            if (copy.Keys.Count > machine.Keys().Count && await machine.TryLockAsync(sql))
            {
                await (machine with { StoredKeys = Machine.Store(copy.Keys) }).SaveAsync(sql, host.Now);
            }

            await sql.ExecuteAsync(
                "UPDATE machines SET name = $2, reported_size = $3, policy_version = $4, proxy_version = $5, agent = $6, "
                + "seen_at = $7 WHERE id = $1",
                machine.Id, name, checkpoint.Size, report.Policy, report.Version, report.Agent, host.Now);
        });
        await request.ReplyAsync(json =>
        {
            json.WriteNumber("machine_id", machine.Id);
            json.WriteString("org_id", request.Org);
            json.WriteString("org_name", request.Principal.OrgName);
            json.WriteStrings("scopes", request.Principal.Scopes);
            json.WriteNumber("size", machine.Size);
            json.WriteString("witness", host.Witness.Public.ToString());
            json.WriteString("checkpoint", machine.Witnessed?.ToString());
        });
    }

    private static LedgerCopy ReadKeys(JsonBody body, Checkpoint checkpoint)
    {
        try
        {
            var theirs = new LedgerCopy(EntriesOf(body, "keys", MostKeys));
            return theirs.HasSigned(checkpoint) && !theirs.Origin.StartsWith(Machine.LegacyPrefix, StringComparison.Ordinal)
                ? theirs
                : throw body.Bad("checkpoint", "is not signed by the ledger's key");
        }
        catch (CopyException failure)
        {
            throw body.Bad("keys", $"do not hold. {failure.Message.TrimEnd('.')}");
        }
    }

    private Task<Machine> AddAsync(TeamRequest request, string name, LedgerCopy theirs) => host.Database.WriteAsync(async sql =>
    {
        var machine = await Machine.AddAsync(sql, request.Org, theirs.Origin, name, Machine.Store(theirs.Keys), host.Now);
        await request.RecordAsync(sql, "machine.enrol", $"{name}, with ledger key {theirs.Key.Id}");

        // A recovery is the one way past a fork, so it must not pass unseen.
        if (theirs.LastRecovery is { } recovery)
        {
            var text = $"The ledger of {name} goes on after a recovery. The server keeps its copy of the old one. "
                + Notice.Visible($"{recovery}");
            await host.Alerts.RaiseAsync(sql, request.Org, new Alert("ledger.recovered", $"{machine.Id}", text));
        }

        return machine;
    });

    private async Task<LedgerCopy> CompareAsync(Machine machine, LedgerCopy theirs, Checkpoint checkpoint, long acknowledged)
    {
        var refusals = new Refusals(host, machine);
        LedgerCopy copy;
        try
        {
            copy = machine.Copy().WithKeysOf(theirs, checkpoint.Size);
        }
        catch (CopyException failure)
        {
            throw failure.IsFork ? await refusals.OfAsync(failure, theirs.Keys, checkpoint) : new ApiException(403, failure.Message);
        }

        if (await WitnessRoutes.ContradictsAsync(host, machine, checkpoint))
        {
            throw await refusals.ForkAsync(WitnessRoutes.Rewritten(checkpoint), [], checkpoint);
        }

        // A greeting that was overtaken by a later batch is behind too. It is a roll-back only if its sender knew of those entries.
        var known = Math.Min(acknowledged, Math.Max(machine.Size, machine.Witnessed?.Size ?? 0));
        return checkpoint.Size < known ? throw await refusals.RollBackAsync(checkpoint, known) : copy;
    }
}
