using System.Text.Json.Nodes;
using Estoppl.Scanner;
using Estoppl.Server.Team;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Gateway;

/// <summary>The upstream's list of models, which many clients fetch before their first chat. It is neither judged nor recorded.</summary>
internal sealed class ModelRoutes(TeamHost host)
{
    public void Map(RouteGroupBuilder routes)
    {
        Declare(routes.MapGet("/v1/models", ListAsync))
            .WithSummary("The upstream's models, as it lists them");

        Declare(routes.MapGet("/v1/models/{model}", FindAsync))
            .WithSummary("One model of that list")
            .Refuses(404, "No such model");
    }

    private static RouteHandlerBuilder Declare(RouteHandlerBuilder route) => route
        .RequireScope(GatewayModule.Callers)
        .Produces<JsonObject>(StatusCodes.Status200OK, "application/json")
        .Refuses(409, "No model is set")
        .Refuses(502, "The model failed")
        .Refuses(504, "The model is silent");

    private async Task ListAsync(TeamRequest request) => await request.Http.SendJsonAsync(VerbatimJson.Of(await FetchAsync(request)));

    // The model is sought in the list, so that no caller's text goes into an address that is fetched with the gateway's key.
    private async Task FindAsync(TeamRequest request, string model)
    {
        // Routing leaves an escaped slash as it is. Gemini lists "models/NAME", and takes the name alone.
        var id = model.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
        var listed = OutsideJson.Within(await FetchAsync(request)).Member("data").Items();
        var found = listed.FirstOrDefault(each => each.Text("id") == id || each.Text("id") == $"models/{id}");
        if (!found.Exists())
        {
            throw new ApiException(404, "The upstream lists no model with this id. /v1/models has the list.") { Code = "model_not_found" };
        }

        await request.Http.SendJsonAsync(VerbatimJson.Of(found.GetRawText()));
    }

    private async Task<string> FetchAsync(TeamRequest request)
    {
        var settings = await host.Gates[request.Org].RefreshAsync();
        return await Upstream.ListModelsAsync(settings.Gateway.Backend, request);
    }
}
