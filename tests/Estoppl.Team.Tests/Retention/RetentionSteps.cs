using System.Text;

namespace Estoppl.Team.Tests;

internal static class RetentionSteps
{
    public const string Route = "/v1/dashboard/retention";

    /// <summary>Sets the periods, and waits for the round that follows.</summary>
    public static async Task Keep(this Api admin, int? payloadDays, int? callDays, string name = "Acme")
    {
        var body = new JsonObject { ["payload_days"] = payloadDays, ["call_days"] = callDays, ["confirm"] = name };
        await admin.Post(Route, body.ToJsonString());
        await admin.Await(Route, settings => settings["checked_at"] is not null || (payloadDays ?? callDays) is null);
    }

    /// <summary>Moves the clock, and waits for a round at the new time.</summary>
    public static async Task PassDays(this TestServer server, double days)
    {
        server.Clock.Ahead += TimeSpan.FromDays(days);
        var now = server.Clock.GetUtcNow().AddSeconds(-1);
        await server.Admin.Await(Route, settings =>
        {
            server.WakeJobs();
            return (DateTimeOffset?)settings["checked_at"] > now;
        });
    }

    public static async Task<string> Text(this Api api, string path) => (await api.Send("GET", path)).Expect(200).Text;

    public static async Task<int> CountCalls(this Api api) => (int)(await api.Get("/v1/dashboard/stats"))["total_events"];

    public static MemoryStream StreamOf(string text) => new(Encoding.UTF8.GetBytes(text));
}
