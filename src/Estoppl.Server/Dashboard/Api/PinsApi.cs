using Estoppl.Ledger;
using Estoppl.Proxy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server;

/// <summary>The routes for pins. They belong to one machine's ledger, so only the local dashboard has them.</summary>
internal static class PinsApi
{
    public static void MapPins(this RouteGroupBuilder api, LocalPins pins)
    {
        api.MapGet("/pins", DashboardApi.Route((http, _, _) =>
            http.ReplyAsync(json => json.WriteObjects("pins", pins.List(), item => PinJson.WriteProperties(json, item.Pin, item.Diff)))));
        api.MapPost("/pins/approve", DashboardApi.Route((http, _, _) =>
        {
            var query = new QueryReader(http.Request.Query, TimeProvider.System);
            if (query.Text("server") is not { } server || query.Text("hash") is not { } hash)
            {
                throw new DashboardException(StatusCodes.Status400BadRequest, "Name the version to approve: ?server=NAME&hash=HASH.");
            }

            var approved = pins.Approve(server, hash, DashboardApi.AccessOf(http).User);
            return http.ReplyAsync(json => json.WriteObjects("pins", approved, pin => PinJson.WriteApproval(json, pin)));
        }));
    }
}
