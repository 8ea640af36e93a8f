using Estoppl.Ledger;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>The local dashboard's own routes, each declared here with its scope and answered from the caller's organisation.</summary>
internal static class DashboardRoutes
{
    private static readonly string[] Filters =
        ["limit", "cursor", "tool", "server", "agent", "session", "rule",
            "decision", "outcome", "finding", "since", "until", "q", "search"];

    public static TeamModule Module => new("dashboard", Start);

    public static TeamSource SourceOf(TeamHost host, TeamRequest request) =>
        new(host, request.Principal, request.Query.Text("machine") is { } text ? long.TryParse(text, out var id) ? id : 0 : null);

    private static void Start(TeamHost host)
    {
        var (routes, shared) = (host.Routes("Dashboard"), new SharedRoutes(host));
        routes.Get($"{DashboardApi.Prefix}/status", Scope.Read,
            "Who is asking, and a revision that changes whenever a page might", async request =>
        {
            var status = await SourceOf(host, request).StatusAsync(request.Aborted);
            await request.ReplyAsync(json =>
            {
                StateJson.WriteStatus(json, status, request.Principal.Name);
                json.WriteObject("team", request.Principal, principal =>
                {
                    json.WriteString("org_id", principal.OrgId);
                    json.WriteStrings("scopes", principal.Scopes);
                    json.WriteString("address", host.PublicUrl);
                    json.WriteString("witness", host.Witness.Public.ToString());
                });
            });
        }).Gives(
            """{"name": "Acme", "user": "ana@example.com", "revision": "9f2c", "pending_reviews": 1, "team": {"org_id": "org_1a2b"}}""");

        Share("GET", "/events", "Calls, newest first").Asks(Filters)
            .Gives("""{"events": [{"event_id": "0195…", "tool_name": "refund", "policy_decision": "ALLOW"}], "next_cursor": null}""");
        Share("GET", "/events/{id}", "One call with its payloads, and whether its signatures hold").Refuses(404, "No such call");
        Share("GET", "/stats", "Totals of the calls, with the ten busiest tools").Asks("range").Gives("""
            {"total_events": 32, "allowed": 22, "blocked": 9, "human_review": 1, "unique_tools": 12, "unique_agents": 2,
             "first_event": "2026-03-01T09:30:00Z", "last_event": "2026-03-02T09:30:00Z", "top_tools": [{"tool_name": "refund",
             "total_events": 8}]}
            """);
        Share("GET", "/tools", "Totals by server and tool").Asks("range");
        Share("GET", "/filters", "The values that the filters take").Asks("range");
        Share("GET", "/reviews", "Reviews, the pending ones first").Asks("status", "limit", "cursor");
        Share("POST", "/review/{id}", "Approve or deny a held call", Scope.Review)
            .Takes("""{"action": "approved", "reason": "Client confirmed details"}""")
            .Refuses(404, "No such review").Refuses(409, "It has ended");
        Share("GET", "/receipt/{id}", "A witnessed receipt, for 'estoppl audit --verify-receipt'").Refuses(404, "No such call");
        Share("GET", "/export", "A signed export, for 'estoppl audit --verify-export'").Asks("from", "to", "machine");
        Share("GET", "/verification", "The last check of the stored entries");
        Share("POST", "/verification", "Check the stored entries again");

        routes.Get($"{DashboardApi.Prefix}/agents", Scope.Read, "Totals by agent, the busiest 200", async request =>
        {
            var activity = await SourceOf(host, request).ActivityAsync(request.Query.Range(), request.Aborted);
            await request.ReplyAsync(json => ActivityJson.WriteAgents(json, activity));
        }).Asks("range").Gives("""{"agents": [{"agent_id": "support-bot", "total_events": 32, "blocked": 9}]}""");

        Route Share(string method, string path, string summary, string scope = Scope.Read)
        {
            var handle = shared.Find(method, DashboardApi.Prefix + path);
            return routes.Add(method, DashboardApi.Prefix + path, scope, summary, request =>
            {
                request.Http.Features.Set(new DashboardAccess(SourceOf(host, request), request.Principal.Name));
                return handle(request.Http);
            });
        }
    }

    /// <summary>Collects the dashboard's handlers without serving any, so that none is reached without a scope.</summary>
    private sealed class SharedRoutes : IEndpointRouteBuilder
    {
        private readonly List<RouteEndpoint> endpoints;

        public SharedRoutes(TeamHost host)
        {
            ServiceProvider = host.Services;
            this.MapDashboardApi(host.Options.Clock);
            endpoints = [.. DataSources.SelectMany(source => source.Endpoints).OfType<RouteEndpoint>()];
        }

        public IServiceProvider ServiceProvider { get; }

        public ICollection<EndpointDataSource> DataSources { get; } = [];

        public IApplicationBuilder CreateApplicationBuilder() => new ApplicationBuilder(ServiceProvider);

        public Microsoft.AspNetCore.Http.RequestDelegate Find(string method, string path) => endpoints.First(endpoint =>
            endpoint.RoutePattern.RawText == path
            && endpoint.Metadata.GetRequiredMetadata<IHttpMethodMetadata>().HttpMethods.Contains(method)).RequestDelegate!;
    }
}
