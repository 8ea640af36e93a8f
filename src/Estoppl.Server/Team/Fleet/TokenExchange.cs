using Estoppl.Ledger;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>
/// Trades an enrolment token for a key that is bound to one machine. The request is signed with the machine's ledger key, so the
/// token alone takes over no machine. It names the new key by its hash, so repeating the request gains nothing.
/// </summary>
internal sealed class TokenExchange(TeamHost host)
{
    private const int HashLength = 64;

    private readonly Enrolment enrolment = new(host);

    public void Map(RouteGroupBuilder routes) =>
        routes.MapPost("/v1/enrol", TradeAsync)
            .WithSummary("Trade an enrolment token for a key that can sync only one ledger")
            .RequireScope(Scope.Enrol)
            .Takes<TokenExchangeBody>("""
                {"name": "laptop-7", "checkpoint": "estoppl/…", "keys": [{"position": 1, "hash_input": "{…}", "signature": "…"}],
                 "key_hash": "9f86d081… (the SHA-256 of a new secret)", "key_prefix": "estoppl_4e1a07", "signature": "…"}
                """)
            .WithBodyLimit(1 << 20)
            .Refuses(409, "The hash is that of another key, or the ledger has forked");

    private async Task<TokenExchangeReply> TradeAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        if (body.Text("org_id") is { } wanted && wanted != request.Org)
        {
            throw Refusal($"The token belongs to the organisation {request.Org}, not to {Notice.Visible(wanted)}.", "other_org");
        }

        var name = Notice.Visible(body.RequiredText("name", 200));
        var prefix = Notice.Visible(body.RequiredText("key_prefix", 16));
        var hash = body.RequiredText("key_hash", HashLength);
        if (hash.Length != HashLength || !hash.All(char.IsAsciiHexDigitLower))
        {
            throw body.Bad("key_hash", "must be a SHA-256 as 64 lower-case hex digits");
        }

        var checkpoint = LedgerFields.CheckpointOf(body) ?? throw body.Bad("checkpoint", "is missing");
        var theirs = Enrolment.ReadKeys(body, checkpoint);
        var statement = LedgerStatement.OfEnrolment(ApiKeys.HashOf(Authenticator.TokenOf(request.Http)!), theirs.Origin, hash);
        if (!statement.IsSignedBy(theirs.Key, body.RequiredText("signature")))
        {
            throw Refusal("The request is not signed by the ledger's key.", "bad_signature");
        }

        var machine = await Machine.FindAsync(host.Database, request.Org, theirs.Origin)
            ?? await enrolment.AddAsync(request, name, theirs);
        request.RequireOwn(machine);
        var copy = await enrolment.CompareAsync(machine, theirs, checkpoint, acknowledged: 0);
        if (!copy.Key.Equals(theirs.Key))
        {
            throw Refusal("The request is signed by a key that the ledger has handed over from.", "bad_signature");
        }

        var keyId = await host.Database.WriteAsync(sql => BindAsync(sql, request, machine, hash, prefix));
        return new TokenExchangeReply(machine.Id, keyId);
    }

    private static ApiException Refusal(string message, string code) => new(403, message) { Code = code };

    private async Task<string> BindAsync(Transaction sql, TeamRequest request, Machine machine, string hash, string prefix)
    {
        var now = host.Now;
        await sql.LockAsync($"machine key {machine.Id}");
        if (await sql.FindAsync("SELECT id FROM api_keys WHERE hash = $1", row => row.Text(0), hash) is { } knownId)
        {
            var known = await ApiKeys.FindAsync(sql, machine.Org, knownId);
            if (known is not { RevokedAt: null } || known.Machine != machine.Id || known.ExpiresAt <= now)
            {
                throw new ApiException(409, "'key_hash' is that of another key. Make a new secret.") { Code = "key_taken" };
            }

            return knownId;
        }

        var id = ServerSecrets.NewId("key");
        await sql.ExecuteAsync("UPDATE api_keys SET revoked_at = $2 WHERE machine = $1 AND revoked_at IS NULL", machine.Id, now);
        await sql.ExecuteAsync(
            """
            INSERT INTO api_keys (id, org, hash, prefix, name, scopes, networks, created_by, created_at, expires_at, machine)
            VALUES ($1, $2, $3, $4, $5, $6, '', $7, $8, $9, $10)
            """,
            id, machine.Org, hash, prefix, machine.Name, Scope.Sync, request.Principal.Name, now, now.AddDays(KeyRequest.DefaultDays),
            machine.Id);
        await MachineAccess.NoteKeyAsync(sql, machine, id);
        await request.RecordAsync(sql, "key.create", $"key {prefix}, bound to the machine {machine.Name}, from {request.Address}");
        return id;
    }
}
