using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Team;

/// <summary>
/// The middleware before every API route. It checks the key, its rate limit, the scope and the organisation, in that order and before
/// any of the body is read. It is also the one place where a failure becomes a reply.
/// </summary>
internal sealed partial class RequestPipeline(TeamHost host)
{
    public Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        var route = http.GetEndpoint()?.Metadata.GetMetadata<RouteInfo>();
        if (route is null)
        {
            // The dashboard's static pages, or a path that nothing serves.
            return next(http);
        }

        return RunAsync(route, http, next);
    }

    private async Task RunAsync(RouteInfo route, HttpContext http, RequestDelegate handler)
    {
        var started = Stopwatch.GetTimestamp();
        using var request = new TeamRequest(host, route, http);
        http.Features.Set(request);
        try
        {
            http.Response.Headers.CacheControl = "no-store";
            if (route.Scopes.Length > 0)
            {
                await request.AuthorizeAsync(route.Scopes);
            }

            var requester = request.Requester;
            Requester.Current = requester;
            await host.Capacity.Threads.RunAsync(requester, () => handler(http));
        }
        catch (Exception) when (http.RequestAborted.IsCancellationRequested)
        {
            // Nobody is left to answer.
        }
        catch (Exception failure)
        {
            await RefuseAsync(route, http, Explain(route, failure));
        }

        host.Metrics.Time(route, http.Response.StatusCode, started);
    }

    private static async Task RefuseAsync(RouteInfo route, HttpContext http, ApiException error)
    {
        if (http.Response.HasStarted)
        {
            // Break the connection, so that the client cannot take half a reply for a whole one.
            http.Abort();
            return;
        }

        var headers = http.Response.Headers;
        http.Response.StatusCode = error.Status;
        headers.ContentDisposition = default;
        if (error.Status == 401)
        {
            headers.WWWAuthenticate = "Bearer realm=\"estoppl-team\"";
        }
        else if (error.Status == 503 || (error.Status == 429 && headers.RetryAfter.Count == 0))
        {
            headers.RetryAfter = "2";
        }

        await http.SendJsonAsync(route.Errors.ToReply(error));
    }

    private ApiException Explain(RouteInfo route, Exception failure)
    {
        switch (failure)
        {
            case ApiException refusal:
                return refusal;
            case BadHttpRequestException bad:
                return new ApiException(bad.StatusCode, bad.Message);
            case StoreException store:
                LogStoreFailure(host.Logger, route.Method, route.Path, store.Cause);
                return new ApiException(503, store.Message);
            case DashboardException refusal:
                return new ApiException(refusal.Status, refusal.Message);
            default:
                LogFault(host.Logger, route.Method, route.Path, failure);
                return new ApiException(500, "The server failed. Its log says why.");
        }
    }

    [LoggerMessage(LogLevel.Error, "{Method} {Path} failed. {Cause}")]
    private static partial void LogStoreFailure(ILogger logger, string method, string path, string cause);

    [LoggerMessage(LogLevel.Error, "{Method} {Path} failed. This is a fault in Estoppl:")]
    private static partial void LogFault(ILogger logger, string method, string path, Exception failure);
}
