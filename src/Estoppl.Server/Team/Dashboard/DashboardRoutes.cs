using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>The local dashboard's own handlers, each mapped here with its scope and answered from the caller's organisation.</summary>
internal sealed class DashboardRoutes(TeamHost host)
{
    private const string Prefix = DashboardApi.Prefix;

    private readonly DashboardHandlers handlers = new(host.Options.Clock);

    public static TeamModule Module => new("dashboard", host => new DashboardRoutes(host).Map()) { Json = DashboardJson.Default };

    public static TeamSource SourceOf(TeamHost host, TeamRequest request) => new(host, request.Principal, request.Query.Text("machine"));

    private void Map()
    {
        var routes = host.MapGroup("Dashboard").AddEndpointFilter(GrantAccess);
        routes.MapGet($"{Prefix}/status", StatusAsync)
            .WithSummary("Who is asking, and a revision that changes whenever a page might")
            .RequireScope(Scope.Read);

        MapCalls(routes);
        MapReviews(routes);
        MapEvidence(routes);

        routes.MapGet($"{Prefix}/agents", handlers.AgentsAsync)
            .WithSummary("Totals by agent, the busiest 200")
            .RequireScope(Scope.Read)
            .WithQuery("range");
    }

    private void MapCalls(RouteGroupBuilder routes)
    {
        routes.MapGet($"{Prefix}/events", handlers.CallsAsync)
            .WithSummary("Calls, newest first")
            .RequireScope(Scope.Read)
            .WithQuery(
                "limit", "cursor", "tool", "server", "agent", "session", "rule", "decision", "outcome", "finding", "since", "until", "q",
                "search", "observed", "payloads", "client", "conversation", "subagent", "project", "machine", "kind", "stopped");

        routes.MapGet($"{Prefix}/events/{{id}}", handlers.CallAsync)
            .WithSummary("One call with its payloads, and whether its signatures hold")
            .RequireScope(Scope.Read)
            .Refuses(404, "No such call")
            .Refuses(410, "Retention has erased it");

        routes.MapGet($"{Prefix}/stats", handlers.StatsAsync)
            .WithSummary("Totals of the calls, with the ten busiest tools")
            .RequireScope(Scope.Read)
            .WithQuery("range");

        routes.MapGet($"{Prefix}/tools", handlers.ToolsAsync)
            .WithSummary("Totals by server and tool")
            .RequireScope(Scope.Read)
            .WithQuery("range");

        routes.MapGet($"{Prefix}/filters", handlers.FiltersAsync)
            .WithSummary("The values that the filters take")
            .RequireScope(Scope.Read)
            .WithQuery("range");
    }

    private void MapReviews(RouteGroupBuilder routes)
    {
        routes.MapGet($"{Prefix}/reviews", handlers.ReviewsAsync)
            .WithSummary("Reviews, the pending ones first")
            .RequireScope(Scope.Read)
            .WithQuery("status", "limit", "cursor", "payloads", "machine");

        routes.MapPost($"{Prefix}/review/{{id}}", handlers.AnswerAsync)
            .WithSummary("Approve or deny a held call")
            .RequireScope(Scope.Review)
            .Takes<DashboardAnswerBody>("""{"action": "approved", "reason": "Client confirmed details"}""")
            .Refuses(404, "No such review")
            .Refuses(409, "It has ended");
    }

    private void MapEvidence(RouteGroupBuilder routes)
    {
        routes.MapGet($"{Prefix}/receipt/{{id}}", DashboardHandlers.ReceiptAsync)
            .WithSummary("A witnessed receipt, for 'estoppl audit --verify-receipt'")
            .RequireScope(Scope.Read)
            .Refuses(404, "No such call")
            .Refuses(410, "Retention has erased it");

        routes.MapGet($"{Prefix}/export", handlers.ExportAsync)
            .WithSummary("A signed export, for 'estoppl audit --verify-export'")
            .RequireScope(Scope.Read)
            .WithQuery("from", "to", "machine", "dry_run");

        routes.MapGet($"{Prefix}/verification", DashboardHandlers.VerificationAsync)
            .WithSummary("The last check of the stored entries")
            .RequireScope(Scope.Read);

        routes.MapPost($"{Prefix}/verification", DashboardHandlers.StartVerificationAsync)
            .WithSummary("Check the stored entries again")
            .RequireScope(Scope.Read);
    }

    // The request's key and scope have been checked by now.
    private ValueTask<object?> GrantAccess(EndpointFilterInvocationContext context, EndpointFilterDelegate handler)
    {
        var features = context.HttpContext.Features;
        var request = features.GetRequiredFeature<TeamRequest>();
        features.Set(new DashboardAccess(SourceOf(host, request), request.Principal.Name));
        return handler(context);
    }

    private async Task<DashboardStatusReply> StatusAsync(TeamRequest request)
    {
        var status = await SourceOf(host, request).StatusAsync(request.Aborted);
        var asked = await host.Database.NumberAsync("SELECT count(*) FROM server_requests WHERE org = $1 AND status = 'open'", request.Org);
        var team = new TeamStatus(request.Org, [.. request.Principal.Scopes], host.PublicUrl, host.Witness.Public.ToString(), asked);
        return DashboardStatusReply.Of(status, request.Principal.Name, team);
    }
}
