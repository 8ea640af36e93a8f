namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>The routes that the local dashboard and the team server share. They need a ledger from <see cref="Traffic"/>.</summary>
internal static class DashboardSteps
{
    public static async Task Run(ApiClient api)
    {
        await api.Send("GET /v1/dashboard/status");
        await api.Send("GET /v1/dashboard/stats");
        await api.Send("GET /v1/dashboard/stats?range=24h");
        await api.Send("GET /v1/dashboard/tools");
        await api.Send("GET /v1/dashboard/filters");
        await api.Send("GET /v1/dashboard/events");
        await api.Send("GET /v1/dashboard/events?kind=all");
        await api.Send("GET /v1/dashboard/events?limit=1");
        await api.Send("GET /v1/dashboard/events?payloads=preview");
        await api.Send("GET /v1/dashboard/reviews");
        await api.Send("GET /v1/dashboard/reviews?status=answered&limit=1");
        await api.Send("GET /v1/dashboard/events/{held_c}");
        var call = (await api.Send("GET /v1/dashboard/events/{call}")).Json;
        api.Values["policy_hash"] = (string)call["policy_hash"];
        api.Values["call_time"] = (string)call["timestamp"];
        await api.Send("GET /v1/dashboard/policy?hash={policy_hash} # by hash");
        await api.Send("GET /v1/dashboard/receipt/{call}");
        await api.Send("GET /v1/dashboard/export");
        await api.Send("GET /v1/dashboard/export?from={call_time}");
        await api.Send("POST /v1/dashboard/review/{held_a}", """{"action": "denied", "reason": "No such order"}""");

        // The check runs in the background, so only the fields of this reply are certain, and not whether they are null.
        var started = await api.SendUnnoted("POST /v1/dashboard/verification");
        api.Transcript.Note("POST /v1/dashboard/verification", $"status: {started.Status} {started.MediaType}");
        foreach (var (name, _) in started.Json.AsObject())
        {
            api.Transcript.Note("POST /v1/dashboard/verification", $"$.{name}");
        }

        await api.WaitUntil("GET /v1/dashboard/verification", check => check["report"] is not null && check["progress"] is null);
        await api.Send("GET /v1/dashboard/verification");

        await api.Send("POST /v1/dashboard/review/{held_a} # answered already", """{"action": "approved"}""");
        await api.Send("POST /v1/dashboard/review/{held_b} # bad body", """{"action": "maybe"}""");
        await api.Send("GET /v1/dashboard/events/none");
        await api.Send("GET /v1/dashboard/receipt/none");
        await api.Send("GET /v1/dashboard/events?limit=many # bad query");
        await (api with { Key = null }).Send("GET /v1/dashboard/status # no key");
        await (api with { Key = null }).Send("GET /");
    }
}
