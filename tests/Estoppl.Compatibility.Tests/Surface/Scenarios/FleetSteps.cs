using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>Roll-out, the inventory and retiring. No release has them yet, so nothing recorded is compared with these steps.</summary>
internal static class FleetSteps
{
    public static async Task Run(ApiClient api, Transcript commands)
    {
        using var laptop = new Shell(commands, config: null);
        laptop.Write("home/.cursor/mcp.json", """{"mcpServers": {"mail": {"command": "npx", "args": ["mail-mcp@1.0.0"]}}}""");
        var token = await api.SendUnnoted("POST /v1/dashboard/api-keys", """{"scopes": ["enrol"]}""");
        laptop.Workspace.Variables["ESTOPPL_API_KEY"] = (string)token.Json["api_key"];
        await using var relay = await MockServer.Start(request => SyncSteps.Forward(request, api));
        laptop.Values["relay"] = relay.Origin;
        var connected = await laptop.RunJson("connect {relay} --wrap --person developer@example.com --json # with an enrolment token");

        api.Values["enrolled"] = connected[0]["machine_id"].ToString();
        api.Values["source"] = (string)(await api.Send("GET /v1/dashboard/inventory")).Json["servers"][0]["id"];
        await api.Send("GET /v1/dashboard/inventory/{source}");
        await api.Send("GET /v1/dashboard/fleet");
        await api.Send("POST /v1/dashboard/fleet", """{"silent_after_hours": 72}""");
        await api.Send("GET /v1/dashboard/machines/{enrolled}");
        await api.Send("POST /v1/dashboard/machines/{enrolled}", """{"person": "analyst@example.com"}""");
        await api.Send("POST /v1/dashboard/machines/{enrolled}/retire");
        await api.Send("DELETE /v1/dashboard/machines/{enrolled}/retire");
    }
}
