using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>What workstations and a team server say to each other, and what the server then shows of them.</summary>
internal static class SyncSteps
{
    public static async Task Connect(Shell workstation, ApiClient api)
    {
        workstation.Values["team"] = api.Address;
        workstation.Workspace.Variables["ESTOPPL_API_KEY"] = "estoppl_wrong";
        await workstation.Run("connect {team} # a wrong key");

        // Only a workstation can sign these requests, so they pass a relay that notes the replies.
        await using var relay = await MockServer.Start(request => Forward(request, api));
        workstation.Values["relay"] = relay.Origin;
        workstation.Workspace.Variables["ESTOPPL_API_KEY"] = api.Key;
        await workstation.RunJson("connect {relay} --name laptop --json # with ESTOPPL_API_KEY");
        await workstation.Run("connect {team} --name laptop");
        await workstation.RunJson("sync --json");
        await workstation.RunJson("sync --status --json");
    }

    public static async Task Review(ApiClient api, MockServer outside)
    {
        await api.Send("GET /v1/review/{held_a}");
        await api.Send("GET /v1/review/{held_b}");
        await api.Send("GET /v1/review/none");
        await api.Send("GET /v1/verify/{call}");
        api.Values["blocked"] = (string)(await api.SendUnnoted("GET /v1/dashboard/events?decision=block")).Json["events"][0]["event_id"];
        await api.Send("GET /v1/verify/{call},{blocked}");
        await api.Send("GET /v1/verify/none");

        var isAboutHeldCall = (MockRequest request) => request.Path == "/hook" && request.Body.Contains(api.Values["held_b"]);
        await Patience.Until(() => outside.Requests.Any(isAboutHeldCall), "the webhook is told of the held call");
        var message = outside.Requests.First(isAboutHeldCall);
        api.Transcript.AddJson("the webhook's message about a review", message.Body);
        api.Values["link_query"] = new Uri((string)message.Json["data"]["approve_url"]).Query[1..];
        var anyone = api with { Key = null };
        await anyone.Send("GET /v1/review-action?{link_query}");
        await anyone.Send("POST /v1/review-action", "reason=fine&{link_query}");
        await anyone.Send("GET /v1/review-action?{link_query} # used");
        await anyone.Send("GET /v1/review-action?token=cut # cut");
    }

    public static async Task Witness(Shell workstation, ApiClient api)
    {
        workstation.Write("witness.key", (await api.Send("GET /v1/witness")).Text);
        await workstation.Run("sync");
        await workstation.RunJson("audit --verify --team --json");
        await workstation.RunJson("audit --receipt {call} -o receipt.json --json # witnessed");
        await workstation.RunJson("audit --verify-receipt receipt.json --witness witness.key --json");

        api.Values["origin"] = (string)(await api.Send("GET /v1/dashboard/machines")).Json["machines"][0]["origin"];
        workstation.Write("witnessed.checkpoint", (string)(await api.Send("GET /v1/checkpoint?origin={origin}")).Json["checkpoint"]);
        await api.Send("GET /v1/checkpoint?origin=none # unknown");
        await workstation.Run("flows clear");
        var request = (await workstation.Run("checkpoint --since witnessed.checkpoint")).Out;
        await api.Send("POST /v1/witness/{org}/add-checkpoint", request);
        await api.Send("POST /v1/witness/{org}/add-checkpoint # an old size", request);
    }

    public static async Task SendAsOldProxy(ApiClient api)
    {
        using var proxy = new OldProxy();
        api.Values["old_call"] = proxy.Record("read_file");
        await api.Send("POST /v1/events # from estoppl 0.26", proxy.Batch());
        await api.Send("PUT /v1/events/{old_call}/output", """{"output_data": {"content": []}, "actual_latency_ms": 12}""");
        await api.Send("POST /v1/review # from estoppl 0.26", """{"event_id": "old-review", "tool_name": "refund"}""");
        var machines = await api.Send("GET /v1/dashboard/machines?limit=1 # with a proxy of estoppl 0.26");
        api.Values["machine"] = machines.Json["machines"][0]["id"].ToString();
        await api.Send("POST /v1/dashboard/machines/{machine}/key", $$"""{"public_key": "{{proxy.PublicKey}}"}""");

        proxy.Record("read_file");
        proxy.Record("read_file");
        await api.Send("POST /v1/events # after a gap", proxy.Batch(skip: 2));
        proxy.Events.Clear();
        proxy.Record("write_file");
        await api.Send("POST /v1/events # a fork", proxy.Batch());
        var alerts = (await api.Send("GET /v1/dashboard/alerts")).Json["alerts"].AsArray();
        api.Values["alert"] = alerts.First(alert => (bool)alert["has_evidence"])["id"].ToString();
        await api.Send("GET /v1/dashboard/alerts/{alert}/evidence");
        await api.Send("GET /v1/dashboard/machines?limit=1 # after a fork");
    }

    public static async Task Forward(MockRequest request, ApiClient api)
    {
        var line = $"{request.Method} {request.Path}";
        var sender = api with { Key = request["Authorization"]?.Split(' ')[1] };
        var reply = await sender.SendUnnoted(line + request.Context.Request.QueryString, request.Body.Length > 0 ? request.Body : null);
        if (line is "POST /v1/machines" or "POST /v1/events" or "POST /v1/review" or "POST /v1/enrol" or "POST /v1/inventory")
        {
            lock (api.Transcript)
            {
                api.Note(line, reply);
            }
        }

        await request.Answer(reply.Text, reply.Status, reply.MediaType);
    }
}
