using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server;

/// <summary>
/// The <c>/v1/dashboard</c> routes, which docs/developer/watching.md describes. They know nothing of tokens or storage: the host
/// authenticates a request and sets its <see cref="DashboardAccess"/>. Without one, every route answers 401.
/// </summary>
public static class DashboardApi
{
    public const string Prefix = "/v1/dashboard";

    /// <summary>Returns the group, to which a host can add routes of its own.</summary>
    public static RouteGroupBuilder MapDashboardApi(this IEndpointRouteBuilder routes, TimeProvider clock)
    {
        var handlers = new DashboardHandlers(clock);
        var group = routes.MapGroup(Prefix);
        var api = group.MapDashboardGroup();
        api.MapGet("/status", DashboardHandlers.StatusAsync);
        api.MapGet("/stats", handlers.StatsAsync);
        api.MapGet("/tools", handlers.ToolsAsync);
        api.MapGet("/filters", handlers.FiltersAsync);
        api.MapGet("/events", handlers.CallsAsync);
        api.MapGet("/events/{id}", handlers.CallAsync);
        api.MapGet("/reviews", handlers.ReviewsAsync);
        api.MapPost("/review/{id}", handlers.AnswerAsync);
        api.MapGet("/policy", handlers.PolicyAsync);
        api.MapGet("/verification", DashboardHandlers.VerificationAsync);
        api.MapPost("/verification", DashboardHandlers.StartVerificationAsync);
        api.MapGet("/receipt/{id}", DashboardHandlers.ReceiptAsync);
        api.MapGet("/export", handlers.ExportAsync);
        api.MapFallback("/{**rest}", RefuseUnknownRoute);
        return group;
    }

    private static Task RefuseUnknownRoute(HttpContext http) =>
        http.RefuseAsync(404, $"There is no {http.Request.Method} route at this path. docs/developer/watching.md lists the routes.");
}
