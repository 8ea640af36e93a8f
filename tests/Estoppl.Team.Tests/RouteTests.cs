using System.Text.RegularExpressions;

namespace Estoppl.Team.Tests;

/// <summary>What holds for every route that any module declares.</summary>
public partial class RouteTests
{
    /// <summary>Public, or guarded by a signature, a token or a check of their own.</summary>
    private static readonly string[] OpenPaths =
    [
        "/api/v1/compare", "/api/v1/registry", "/api/v1/registry/{source}/{package}", "/api/v1/rules/catalog", "/api/v1/scans/recent",
        "/api/v1/stats", "/api/v1/stats/state-of-mcp", "/auth/callback", "/auth/login", "/auth/methods", "/docs", "/health", "/metrics",
        "/openapi.json", "/ping", "/playground", "/scan/{id}", "/scan/{id}/consensus", "/scan/{id}/stream", "/v1/witness",
        "/v1/witness/{org}/add-checkpoint", "/v1/review-action", "/versions",
    ];

    [Theory, OnBoth]
    public async Task Every_route_refuses_no_key_a_wrong_scope_and_another_organisations_path(Store store)
    {
        await using var server = await TestServer.Start(store);
        var stranger = await server.AddOrg("Other");
        foreach (var routes in server.Host.AllRoutes.Where(route => route.Scopes.Length > 0)
            .GroupBy(route => string.Join(' ', route.Scopes)))
        {
            var others = server.Host.Scopes.All.Select(scope => scope.Name)
                .Where(name => !server.Host.Scopes.Expand([name]).Overlaps(routes.First().Scopes));
            var wrong = await server.Admin.WithScopes([.. others]);
            foreach (var route in routes)
            {
                var path = PathOf(route, server);
                (await server.Anonymous.Send(route.Method, path, route.RequestExample)).Expect(401);
                (await (server.Admin with { Key = server.Admin.Key + "0" }).Send(route.Method, path, route.RequestExample)).Expect(401);
                (await wrong.Send(route.Method, path, route.RequestExample)).Expect(403);
                if (route.Path.Contains("{org}"))
                {
                    (await stranger.Send(route.Method, path, route.RequestExample)).Expect(403);
                }
            }
        }
    }

    // The test above tries the routes that name a scope. This one keeps a new route from escaping it by naming none.
    [Fact]
    public async Task No_route_of_the_OpenAPI_document_goes_without_a_key_but_those_meant_to()
    {
        await using var server = await TestServer.Start(Store.Either);
        var paths = (await server.Anonymous.Get("/openapi.json"))["paths"].AsObject();

        var open = paths.Where(path => path.Value.AsObject().Any(method => method.Value["security"] is not JsonArray { Count: > 0 }));

        Assert.Empty(open.Select(path => path.Key).Except(OpenPaths));
    }

    [Theory, OnBoth]
    public async Task Every_body_that_is_malformed_or_too_large_gets_a_4xx(Store store)
    {
        await using var server = await TestServer.Start(store);
        var patient = server.Admin with { Headers = [("Expect", "100-continue")] };
        string[] malformed = ["", "{", "[]", "null", "{\"a\":1,\"a\":2}", "{\"\\ud800\":1}", new('[', 5000), "\0"];
        foreach (var route in server.Host.AllRoutes.Where(route => route.RequestExample is not null))
        {
            var path = PathOf(route, server);
            foreach (var body in malformed.Concat(WithWrongTypes(route.RequestExample)))
            {
                var reply = await server.Admin.Send(route.Method, path, body);
                Assert.True(malformed.Contains(body)
                    ? reply.Status is >= 400 and < 500
                    : reply.Status != 500, $"{path} gave {reply.Status} for {body}");
            }

            Assert.InRange((await patient.Send(route.Method, path, new string(' ', route.MaxBodyBytes + 1))).Status, 400, 499);
        }
    }

    [Fact]
    public async Task The_reference_lists_every_route_with_its_scopes()
    {
        await using var server = await TestServer.Start(Store.Either);
        var paths = (await server.Anonymous.Get("/docs"))["paths"].AsObject();
        var page = await (server.Anonymous with { Headers = [("Accept", "text/html")] }).Send("GET", "/docs");

        Assert.Equal(server.Host.AllRoutes.Count, paths.Sum(path => path.Value.AsObject().Count));
        Assert.Equal("""[{"key":["admin"]}]""", paths["/v1/dashboard/api-keys"]["post"]["security"].ToJsonString());
        Assert.All(server.Host.AllRoutes, route => Assert.Contains($"<b>{route.Method}</b> {route.Path}<", page.Text));
    }

    private static IEnumerable<string> WithWrongTypes(string example) =>
        from member in JsonNode.Parse(example).AsObject()
        from value in (string[])["-1e999", "\"\\ud800\"", "\"\\u0000\"", "[[null]]", "{\"a\":{}}", "null"]
        select Replace(example, member.Key).Replace("\"\\u0001\"", value);

    private static string Replace(string example, string name)
    {
        var body = JsonNode.Parse(example);
        body[name] = "\u0001";
        return body.ToJsonString();
    }

    private static string PathOf(RouteInfo route, TestServer server) =>
        Parameter().Replace(route.Path.Replace("{org}", server.Admin.OrgId), "1");

    [GeneratedRegex(@"\{[^}]+\}")]
    private static partial Regex Parameter();
}
