using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public sealed class TokenTests
{
    [Theory, OnBoth]
    public async Task A_token_can_only_be_traded_and_trading_it_again_changes_nothing(Store store)
    {
        await using var server = await TestServer.Start(store, options => options with { MaxKeys = 3 });
        var token = await server.Admin.WithScopes("enrol");
        foreach (var route in server.Host.AllRoutes.Where(route => route.Scopes.Length > 0 && route.Path != "/v1/enrol"))
        {
            (await token.Send(route.Method, route.Path.Replace("{org}", token.OrgId), route.RequestExample)).Expect(403);
        }

        using var first = new Laptop("first");
        using var second = new Laptop("second");
        Assert.Equal([KeptKey.Bound, KeptKey.Bound], await Task.WhenAll(first.Connect(token), second.Connect(token)));
        var key = first.Link.ApiKey;
        var log = await server.Admin.Get("/v1/dashboard/admin-log");
        await first.Connect(token);
        Assert.Equal(key, first.Link.ApiKey);
        Assert.Equal($"{log}", $"{await server.Admin.Get("/v1/dashboard/admin-log")}");

        // The machines' keys neither fill the list of keys nor end with the token.
        var keys = (await server.Admin.Get("/v1/dashboard/api-keys")).Items("api_keys");
        Assert.Equal(2, keys.Count);
        await server.Admin.WithScopes("read");
        (await server.Admin.Send("DELETE", $"/v1/dashboard/api-keys/{keys[0]["id"]}")).Expect(200);
        using var late = new Laptop("late");
        Assert.Contains("revoked", (await Assert.ThrowsAsync<SyncException>(() => late.Connect(token))).Message);
        Assert.Null(late.Link);
        await first.Sync();
    }

    [Theory, OnBoth]
    public async Task A_machines_key_reaches_no_other_machine(Store store)
    {
        await using var server = await TestServer.Start(store);
        var token = await server.Admin.WithScopes("enrol");
        using var laptop = new Laptop("laptop");
        using var victim = new Laptop("victim", "[rules]\nhuman_review_tools = [\"wire\"]");
        using var unknown = new Laptop("unknown");
        using var old = new OldProxy();
        await laptop.Connect(token);
        await victim.Connect(token);
        var held = victim.Station.Call("wire");
        await victim.Sync();
        victim.Station.Call("read");
        old.Record("read_file");
        var key = laptop.AsMachine(server.Admin);

        await key.Post("/v1/events", victim.Station.Batch(after: 0).ToJsonString(), 403);
        await key.Post("/v1/events", old.Batch(), 403);
        await key.Post("/v1/inventory", victim.SignedReport(server, 2, victim.Collect().ToJson()).ToJsonString(), 403);
        await key.Post("/v1/review", $$"""{"event_id": "{{held.EventId}}"}""", 403);
        await key.Post("/v1/review", """{"event_id": "made-up", "tool_name": "wire"}""", 403);
        (await key.Send("GET", $"/v1/review/{held.EventId}")).Expect(403);
        (await key.Send("PUT", $"/v1/events/{held.EventId}/output", "{}")).Expect(403);
        (await key.Send("GET", $"/v1/checkpoint?origin={Checkpoints.Stored(victim.Station.Paths).Origin}")).Expect(403);
        (await key.Send("GET", "/v1/dashboard/events")).Expect(403);
        Assert.Contains("another machine", (await Assert.ThrowsAsync<SyncException>(() => victim.Connect(key))).Message);
        Assert.Contains("another machine", (await Assert.ThrowsAsync<SyncException>(() => unknown.Connect(key))).Message);
        Assert.Equal(2, (await server.Admin.Get("/v1/dashboard/machines")).Items("machines").Count);
    }

    [Theory, OnBoth]
    public async Task A_token_takes_over_no_machine_without_its_ledger_key(Store store)
    {
        await using var server = await TestServer.Start(store);
        var token = await server.Admin.WithScopes("enrol");
        using var victim = new Laptop("victim");
        using var thief = new Laptop("thief");
        await victim.Connect(token);
        await thief.Connect(token);
        var chosen = LedgerStatement.HashOf("estoppl_chosen");
        var origin = Checkpoints.Stored(victim.Station.Paths).Origin;
        var statement = LedgerStatement.OfEnrolment(LedgerStatement.HashOf(token.Key), origin, chosen);

        await token.Post("/v1/enrol", Request(statement.Sign(thief.Station.Paths)), 403);

        // A request that the machine did sign is good for its own token only.
        await (await server.Admin.WithScopes("enrol")).Post("/v1/enrol", Request(statement.Sign(victim.Station.Paths)), 403);
        await (await server.AddOrg("Other")).Post("/v1/enrol", Request(statement.Sign(victim.Station.Paths)), 403);
        await victim.Sync();

        string Request(string signature)
        {
            using var feed = new LedgerFeed(victim.Station.Paths);
            return StoredJson.Of(json =>
            {
                json.WriteString("name", "victim");
                json.WriteString("checkpoint", feed.Checkpoint.ToString());
                EntryWire.WriteAll(json, "keys", feed.Keys);
                json.WriteString("key_hash", chosen);
                json.WriteString("key_prefix", "estoppl_chosen");
                json.WriteString("signature", signature);
            });
        }
    }

    [Theory, OnBoth]
    public async Task A_machines_key_lasts_while_it_is_used_follows_a_recovery_and_ends_with_retirement(Store store)
    {
        await using var server = await TestServer.Start(store);
        var admin = await server.Admin.WithNewKey("""{"scopes": ["admin"], "expires_in_days": 365}""");
        var brief = await admin.WithNewKey("""{"scopes": ["enrol"], "expires_in_days": 1}""");
        using var laptop = new Laptop("laptop");
        await laptop.Connect(brief);
        foreach (var days in (int[])[80, 160])
        {
            server.Clock.Ahead = TimeSpan.FromDays(days);
            await laptop.Sync();
        }

        Assert.Contains("expired", (await Assert.ThrowsAsync<SyncException>(() => laptop.Connect(brief))).Message);
        var putBack = laptop.Station.Snapshot();
        laptop.Station.Call("lost");
        await laptop.Sync();
        var before = laptop.Path;
        putBack();
        LedgerRecovery.Recover(laptop.Station.Paths, new RecoveryOptions { WasRestored = true });
        await laptop.Sync();
        await admin.Post($"{before}/retire");
        await laptop.Sync();

        var token = await admin.WithScopes("enrol");
        (await admin.Send("DELETE", $"/v1/dashboard/api-keys/{(await admin.Get(laptop.Path))["key"]["id"]}")).Expect(200);
        await laptop.Connect(token);
        await laptop.Sync();
        await admin.Post($"{laptop.Path}/retire");
        Assert.Contains("revoked", (await laptop.TrySync()).State.Problem);
        Assert.Contains("was retired", (await Assert.ThrowsAsync<SyncException>(() => laptop.Connect(token))).Message);
    }
}
