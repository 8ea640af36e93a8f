using System.Net;

namespace Estoppl.Team.Tests;

public class KeyTests
{
    private const string Keys = "/v1/dashboard/api-keys";
    private const string Alerts = "/v1/dashboard/alerts";

    [Theory, OnBoth]
    public async Task A_key_is_shown_once_stored_hashed_and_refused_by_every_replica_once_revoked(Store store)
    {
        await using var server = await TestServer.Start(store);
        var made = await server.Admin.Post(Keys, """{"name": "auditor", "scopes": ["read"]}""", 201);
        var reader = server.Admin with { Key = (string)made["api_key"], Address = await server.AddReplica() };
        await reader.Get(Alerts);

        var list = await server.Admin.Get(Keys);
        Assert.DoesNotContain(reader.Key, list.ToJsonString());
        Assert.Equal(TimeSpan.FromDays(90), (DateTimeOffset)made["expires_at"] - (DateTimeOffset)made["created_at"]);
        Assert.Equal("127.0.0.1", (string)list["api_keys"][0]["last_address"]);
        Assert.Equal(
            1, await server.Host.Database.NumberAsync("SELECT count(*) FROM api_keys WHERE hash = $1", ApiKeys.HashOf(reader.Key)));

        (await (await server.AddOrg("Other")).Send("DELETE", $"{Keys}/{made["id"]}")).Expect(404);
        await reader.Get(Alerts);
        (await server.Admin.Send("DELETE", $"{Keys}/{made["id"]}")).Expect(200);
        Assert.Contains("revoked", (await reader.Send("GET", Alerts)).Expect(401).Error);
        Assert.Equal(
            ["key.revoke", "key.create", "key.create", "org.create"],
            (await server.Admin.Get("/v1/dashboard/admin-log"))["actions"].AsArray().Select(line => (string)line["action"]));
    }

    [Theory, OnBoth]
    public async Task A_key_is_warned_of_once_and_then_expires(Store store)
    {
        await using var server = await TestServer.Start(store);
        var brief = await server.Admin.WithNewKey("""{"name": "brief", "scopes": ["read"], "expires_in_days": 30}""");

        server.Clock.Ahead = TimeSpan.FromDays(25);
        await server.Host.Keys.WarnOfExpiryAsync();
        await server.Host.Keys.WarnOfExpiryAsync();
        Assert.Contains("'brief'", (string)Assert.Single((await brief.Get(Alerts))["alerts"].AsArray())["text"]);

        server.Clock.Ahead = TimeSpan.FromDays(30);
        Assert.Contains("expired", (await brief.Send("GET", Alerts)).Expect(401).Error);
    }

    [Theory]
    [InlineData("""{"scopes": ["read"], "expires_in_days": 366}""", "'expires_in_days' must be a whole number from 1 to 365.")]
    [InlineData("""{"scopes": ["root"]}""", "'scopes' must list")]
    [InlineData("""{"scopes": ["*"]}""", "'scopes' must list")]
    [InlineData("""{"scopes": ["read"], "allowed_cidr": []}""", "'allowed_cidr' is not a field here.")]
    [InlineData("""{"scopes": ["read"], "allowed_cidrs": ["10.1/8"]}""", "'allowed_cidrs' holds '10.1/8'")]
    [InlineData("""{"scopes": ["read"], "name": "\ud800"}""", "'name' holds half")]
    [InlineData("""{"scopes": ["read"], "scopes": ["admin"]}""", "The body is not valid JSON")]
    public async Task A_wrong_request_for_a_key_names_its_field(string body, string error)
    {
        await using var server = await TestServer.Start(Store.Either);
        Assert.StartsWith(error, (await server.Admin.Send("POST", Keys, body)).Expect(400).Error);
    }

    [Theory, OnBoth]
    public async Task Parallel_requests_cannot_pass_the_cap_on_keys(Store store)
    {
        await using var server = await TestServer.Start(store, options => options with { MaxKeys = 3 });
        var replies = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => server.Admin.Send("POST", Keys, """{"scopes": ["sync"]}""")));
        Assert.Equal((2, 6), (replies.Count(reply => reply.Status == 201), replies.Count(reply => reply.Status == 409)));
    }

    [Theory, OnBoth]
    public async Task A_key_keeps_to_its_networks_and_a_new_one_is_told_of_once(Store store)
    {
        await using var server = await TestServer.Start(
            store, options => options with { TrustedProxies = [IPNetwork.Parse("127.0.0.0/8")] });
        var office = await server.Admin.WithNewKey("""{"scopes": ["read"], "allowed_cidrs": ["203.0.113.0/24"]}""");
        Api From(string hops) => office with { Headers = [("X-Forwarded-For", hops)] };

        await From("203.0.113.7").Get(Alerts);
        var alerts = (await From("203.0.113.8").Get(Alerts))["alerts"].AsArray();

        Assert.Contains("new network, by 203.0.113.7", (string)Assert.Single(alerts)["text"]);
        (await From("203.0.113.7, 198.51.100.1").Send("GET", Alerts)).Expect(403);
        Assert.Equal((await From("203.0.113.7").Send("GET", Keys)).Expect(403).Error, (await office.Send("GET", Keys)).Expect(403).Error);
    }

    [Fact]
    public async Task A_forwarded_address_counts_only_from_a_trusted_proxy()
    {
        await using var server = await TestServer.Start(Store.Either);
        var office = await server.Admin.WithNewKey("""{"scopes": ["read"], "allowed_cidrs": ["203.0.113.0/24"]}""");
        (await (office with { Headers = [("X-Forwarded-For", "203.0.113.7")] }).Send("GET", Alerts)).Expect(403);
    }

    [Theory, OnBoth]
    public async Task Requests_that_come_at_once_each_get_their_own_key_and_their_own_place_in_its_count(Store store)
    {
        await using var server = await TestServer.Start(store);
        var slow = await server.Admin.WithNewKey("""{"scopes": ["read"], "rate_limit_per_minute": 10}""");
        Api[] callers = [slow, await server.AddOrg("Other"), slow with { Key = slow.Key + "0" }];

        var replies = await Task.WhenAll(Enumerable.Range(0, 60).Select(index => callers[index % 3].Send("GET", Alerts)));

        var byCaller = replies.Index().ToLookup(each => each.Index % 3, each => each.Item);
        var passed = byCaller[0].Where(reply => reply.Status == 200);
        Assert.Equal(Enumerable.Range(0, 10), passed.Select(reply => int.Parse(reply.Header("X-RateLimit-Remaining"))).Order());
        Assert.All(byCaller[1], reply => reply.Expect(200));
        Assert.All(byCaller[2], reply => reply.Expect(401));
    }

    [Theory, OnBoth]
    public async Task The_rate_limit_is_told_in_headers_and_shared_by_replicas(Store store)
    {
        await using var server = await TestServer.Start(store);
        var slow = await server.Admin.WithNewKey("""{"scopes": ["read"], "rate_limit_per_minute": 2}""");
        var other = store == Store.Postgres ? slow with { Address = await server.AddReplica() } : slow;

        Assert.Equal("1", (await slow.Send("GET", Alerts)).Expect(200).Header("X-RateLimit-Remaining"));
        Assert.Equal("0", (await other.Send("GET", Alerts)).Expect(200).Header("X-RateLimit-Remaining"));
        var refused = (await slow.Send("GET", Alerts)).Expect(429);

        Assert.Equal(("2", $"{refused.Json["retry_after_seconds"]}"), (refused.Header("X-RateLimit-Limit"), refused.Header("Retry-After")));
        await server.Admin.Get(Alerts);
        server.Clock.Ahead = TimeSpan.FromSeconds(int.Parse(refused.Header("Retry-After")));
        await other.Get(Alerts);
    }
}
