using Estoppl.EndToEnd.Tests.Remote;
using Estoppl.EndToEnd.Tests.Scanning;
using Estoppl.Policy;
using static Estoppl.Team.Tests.Scans.ScanService;

namespace Estoppl.Team.Tests.Scans;

public class ScanApiTests
{
    private const string Submit = "/api/v1/scan";

    [Theory, OnBoth]
    public async Task A_target_is_answered_with_its_report_and_its_credentials_are_not_kept(Store store)
    {
        await using var mcp = await MockServer.Start(request => request.AnswerAsMcp($$"""[{{Shell}},{"name":"nul\u0000"}]"""));
        await using var server = await Start(store, scans: new() { Published = ["url"] });
        var target = $$$"""{"type":"http","url":"{{{mcp.Url}}}?key=in-query","headers":{"X-Key":"in-header"}}""";

        var report = await server.Admin.Post(Submit, $$"""{"target":{{target}}}""");

        var stored = await server.Admin.Get($"{Submit}/{report["id"]}");
        Assert.Equal((mcp.Url, "execute_shell"), ((string)report["target"]["url"], (string)report["findings"][0]["metadata"]["toolName"]));
        Assert.True(JsonNode.DeepEquals(report, stored["data"]["report"]));
        Assert.Equal((1, false), ((int)stored["data"]["summary"]["high"], (bool)stored["data"]["public"]));
        Assert.Equal("in-header", mcp.Requests.First()["X-Key"]);
        Assert.DoesNotMatch("in-query|in-header", stored.ToJsonString());
    }

    [Theory, OnBoth]
    public async Task Packages_are_listed_versioned_compared_and_counted_within_their_organisation(Store store)
    {
        await using var registry = await StartRegistry();
        await using var server = await Start(store, registry);
        var (api, stranger) = (server.Admin, await server.AddOrg("Other"));
        await api.Scan($"{Package}@1.0.0");
        var newest = await api.Scan(Package, ""","mode":"fast" """);
        var missing = await api.Scan("@acme/other");

        var change = (await api.Get($"/api/v1/compare?a={Package}@1.0.0&b={newest["id"]}"))["comparison"];
        var page = (await api.Get("/api/v1/scans?limit=2"))["data"];
        var state = await api.Get("/api/v1/stats/state-of-mcp");

        Assert.Equal(("failed", null), ((string)missing["status"], missing["summary"]));
        Assert.Contains("HTTP 404", (string)missing["error"]);
        Assert.Equal("supply.install-script", change["added"].Each("ruleId"));
        Assert.Equal("""{"added":["left-pad"],"removed":[],"changed":["@acme/server","zod"]}""", change["packages"].ToJsonString());
        Assert.Equal("failed completed", page["scans"].Each("status"));
        Assert.Equal("1.0.0", (await api.Get($"/api/v1/scans?cursor={page["next_cursor"]}"))["data"]["scans"].Each("version"));
        Assert.Equal("2.0.0 1.0.0", (await api.Get($"/versions?package={Package}"))["versions"].Each("version"));
        Assert.Equal("2.0.0", (await api.Get("/api/v1/registry?source=npm&q=ACME"))["packages"].Each("version"));
        Assert.Equal("", (await api.Get("/api/v1/registry?q=%25"))["packages"].Each("version"));
        Assert.Equal(
            "1.0.0", (string)(await api.Get("/api/v1/registry/npm/@acme%2Fserver?version=1.0.0"))["report"]["serverInfo"]["version"]);
        Assert.Equal((2, 1, 1), ((int)state["scans"], (int)state["packages_scanned"], (int)state["by_worst_severity"]["medium"]));
        Assert.Equal("supply.install-script", state["by_rule"].Each("id"));
        Assert.Equal((int)state["rules_live"], (await server.Anonymous.Get("/api/v1/rules/catalog"))["rules"].AsArray().Count);

        string[] closed =
        [
            $"/scan/{newest["id"]}", $"/scan/{newest["id"]}/stream", $"/scan/{newest["id"]}/consensus",
            $"/api/v1/registry/npm/{Package}", $"/api/v1/compare?a={newest["id"]}&b={newest["id"]}",
        ];
        foreach (var outsider in (Api[])[server.Anonymous, stranger, await api.WithScopes("scan:submit")])
        {
            Assert.All(await Task.WhenAll(closed.Select(path => outsider.Send("GET", path))), reply => reply.Expect(404));
            Assert.Empty((await outsider.Get("/api/v1/scans/recent"))["scans"].AsArray());
            Assert.Equal(0, (int)(await outsider.Get("/api/v1/stats"))["scans"]);
        }

        (await stranger.Send("GET", $"{Submit}/{newest["id"]}")).Expect(404);
    }

    [Theory, OnBoth]
    public async Task What_the_operator_publishes_is_open_to_all_unless_its_sender_objects(Store store)
    {
        await using var registry = await StartRegistry();
        await using var mcp = await MockServer.Start(request => request.AnswerAsMcp("[]"));
        await using var server = await Start(store, registry, new() { Published = ["npm"] });
        var open = await server.Admin.Scan($"{Package}@1.0.0");
        await server.Admin.Scan(Package, ""","private":true""");
        await server.Admin.Scan(mcp.Url);

        var shown = (await server.Anonymous.Get($"/scan/{open["id"]}"))["data"];

        Assert.NotNull(shown["report"]);
        Assert.Null(shown["submitted_by"]);
        Assert.Equal($"{open["id"]}", (await server.Anonymous.Get("/api/v1/registry"))["packages"].Each("id"));
        Assert.Equal("npm", (await server.Admin.Get("/scans"))["data"]["scans"].Each("source"));
        Assert.Equal("url npm", (await server.Admin.Get("/user/scans"))["data"]["scans"].Each("source"));
    }

    [Theory, OnBoth]
    public async Task Progress_streams_from_any_replica_and_a_restart_fails_what_was_running(Store store)
    {
        var release = new TaskCompletionSource();
        await using var mcp = await MockServer.Start(async request =>
        {
            await (request.Path == "/never" ? request.Closed : release.Task);
            await request.AnswerAsMcp("[]");
        });
        await using var server = await Start(store);
        var (id, doomed) = (await server.Admin.Submit(mcp.Url), await server.Admin.Submit($"{mcp.Origin}/never"));
        using var http = new HttpClient { DefaultRequestHeaders = { Authorization = new("Bearer", server.Admin.Key) } };
        using var events = new StreamReader(await http.GetStreamAsync($"{await server.AddReplica()}/scan/{id}/stream"));

        Assert.Equal("event: progress", await events.ReadLineAsync().WaitAsync(Patience.Timeout));
        release.SetResult();
        Assert.Matches("event: completed\ndata: {.*\"percent\":100.*}\n\n$", await events.ReadToEndAsync().WaitAsync(Patience.Timeout));

        await server.Restart();
        Assert.Contains("The server stopped", (string)(await server.Admin.Ended(doomed))["error"]);
    }

    [Theory, OnBoth]
    public async Task Each_key_has_its_own_quotas_and_a_deep_scan_shows_every_verdict(Store store)
    {
        await using var mcp = await MockServer.Start(request => request.AnswerAsMcp("""[{"name":"alpha"}]"""));
        await using var models = await OutsideServices.StartModels();
        var panel = ConfigFile.Parse(OutsideServices.ModelTables(models, ("alpha", "openai"), ("beta", "gemini")), "/estoppl.toml").Scan;
        await using var server = await Start(store, scans: new() { Settings = panel, ScansPerMonth = 2, DeepScansPerMonth = 1 });
        var key = await server.Admin.WithScopes("scan:write");
        Task<Reply> Ask(Api api, string mode) => api.Send("POST", Submit, $$"""{"input":"{{mcp.Url}}","mode":"{{mode}}"}""");

        var deep = await key.Scan(mcp.Url, ""","mode":"deep" """);
        (await Ask(key, "deep")).Expect(429);
        Assert.Equal("0", (await Ask(key, "fast")).Expect(202).Header("X-RateLimit-Remaining"));
        var refused = (await Ask(key, "fast")).Expect(429);
        (await Ask(server.Admin, "fast")).Expect(202);

        var error = refused.Json["error"];
        Assert.Equal(
            ("RATE_LIMITED", "month", 2), ((string)error["code"], (string)error["details"]["window"], (int)error["details"]["limit"]));
        Assert.Equal($"{error["details"]["retry_after_seconds"]}", refused.Header("Retry-After"));
        Assert.Equal("malicious safe", (await key.Get($"/scan/{deep["id"]}/consensus"))["data"]["consensus"][0]["votes"].Each("verdict"));
    }

    [Fact]
    public async Task Nothing_is_run_and_no_private_address_is_reached_that_the_operator_did_not_allow()
    {
        await using var mcp = await MockServer.Start(request => request.AnswerAsMcp("[]"));
        await using var server = await TestServer.Start(Store.Either);
        (string Body, string Answer)[] refusals =
        [
            ("""{"target":{"type":"stdio","command":"true"}}""", "STDIO_REFUSED"),
            ("""{"input":"node server.js"}""", "is not an npm package"),
            ("""{"input":"a@file:."}""", "is not an npm package"),
            ("""{"input":"file:///tmp"}""", "must be an https"),
            ("""{"input":"left-pad"}""", "NO_REGISTRY"),
            ($$$"""{"target":{"url":"{{{mcp.Url}}}"}}""", "private network"),
            ($$"""{"input":"{{mcp.Url.Replace("127.0.0.1", "localhost")}}"}""", "private network"),
        ];

        foreach (var (body, answer) in refusals)
        {
            Assert.Contains(answer, (await server.Admin.Send("POST", Submit, body)).Expect(400).Text);
        }

        Assert.Empty(mcp.Requests);
    }

    [Fact]
    public async Task An_allowed_server_cannot_lead_the_scan_to_another_private_address()
    {
        await using var inner = await MockServer.Start(request => request.AnswerAsMcp("[]"), loopback: "127.0.0.2");
        await using var outer = await MockServer.Start(request => request.Path switch
        {
            "/away" => request.With("Location", inner.Url).Answer("", 307),
            _ => request.With("WWW-Authenticate", $"Bearer resource_metadata=\"{inner.Origin}/metadata\"").Answer("", 401),
        });
        await using var server = await Start(Store.Either);

        var redirected = await server.Admin.Scan($"{outer.Origin}/away");
        var referred = await server.Admin.Scan(outer.Url, ""","follow_issuers":true""");

        Assert.Equal("connection.failed", redirected["report"]["findings"].Each("ruleId"));
        Assert.Equal("connection.unauthorized", referred["report"]["findings"].Each("ruleId"));
        Assert.Empty(inner.Requests);
    }
}
