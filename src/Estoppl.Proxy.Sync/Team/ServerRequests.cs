using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Where a user's request for a server stands.</summary>
/// <param name="Status"><c>open</c>, <c>allowed</c> or <c>denied</c>.</param>
/// <param name="Answer">What the admin wrote, if anything.</param>
public sealed record ServerRequestState(string Server, string Status, string? Answer);

/// <summary>Asks the team's admins for a server that its policy does not allow.</summary>
public static class ServerRequests
{
    /// <summary>Asking again for the same entry makes no second request, and brings the answer to the first.</summary>
    /// <param name="eventId">The entry that recorded the team's objection. The server reads from it what is asked for.</param>
    /// <exception cref="SyncException">The team server cannot be reached, or refused.</exception>
    public static async Task<ServerRequestState> AskAsync(EstopplConfig config, string eventId, string reason)
    {
        var report = await TeamSync.FlushAsync(config);
        if (report.State.Problem is { } problem)
        {
            throw new SyncException(problem);
        }

        using var client = new TeamClient(report.Link);
        var reply = await client.PostAsync("/v1/server-requests", json =>
        {
            json.WriteString("event_id", eventId);
            json.WriteString("reason", reason);
        }, default);
        return new ServerRequestState(reply.RequiredText("server"), reply.RequiredText("status"), reply.Text("answer"));
    }
}
