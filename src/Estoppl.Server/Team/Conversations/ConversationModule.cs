using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server.Team;

/// <summary>
/// The index of conversations, and their routes. A conversation is one machine's. Most are also a session, whose calls the index of
/// calls finds, so <c>conversation_calls</c> has a row only for a call whose conversation is not its session.
/// </summary>
internal static class ConversationModule
{
    private const string Route = $"{DashboardApi.Prefix}/conversations";

    public static TeamModule Module => new("conversations", Map)
    {
        Migrations =
        [
            """
            CREATE TABLE conversations (
              org TEXT NOT NULL, machine BIGINT NOT NULL, id BIGINT NOT NULL, first_at BIGINT NOT NULL, last_at BIGINT NOT NULL,
              newest BIGINT NOT NULL, calls BIGINT NOT NULL, blocked BIGINT NOT NULL, held BIGINT NOT NULL, PRIMARY KEY (id, machine));
            CREATE INDEX conversations_by_time ON conversations (org, last_at, newest);
            CREATE INDEX conversations_by_machine ON conversations (machine, last_at, newest);
            CREATE TABLE conversation_calls (entry BIGINT PRIMARY KEY, org TEXT NOT NULL, conversation BIGINT NOT NULL, at BIGINT NOT NULL);
            CREATE INDEX conversation_calls_in_order ON conversation_calls (conversation, at, entry);
            INSERT INTO conversations
              SELECT calls.org, entry >> 40, session, min(at), max(at), max(entry), count(*),
                sum(CASE WHEN decision = 'BLOCK' OR outcome IN ('blocked', 'withheld') THEN 1 ELSE 0 END),
                sum(CASE WHEN decision = 'HUMAN_REQUIRED' THEN 1 ELSE 0 END)
              FROM calls JOIN profiles ON profiles.id = calls.profile WHERE kind = 1 GROUP BY calls.org, entry >> 40, session;
            """,
        ],
    };

    private static void Map(TeamHost host)
    {
        var routes = host.MapGroup("Conversations");
        routes.MapGet(Route, (TeamRequest request) => HandlersFor(host, request).ListAsync())
            .WithSummary("Conversations, the one with the latest call first")
            .RequireScope(Scope.Read)
            .WithQuery("limit", "cursor", "machine");

        routes.MapGet($"{Route}/{{id}}", (TeamRequest request, string id) => HandlersFor(host, request).StoryAsync(id))
            .WithSummary("What the agent did in a conversation, named by its own id or by that of one of its calls")
            .RequireScope(Scope.Read)
            .WithQuery("calls", "machine")
            .Refuses(404, "No such conversation");

        routes.MapGet($"{Route}/{{id}}/steps", (TeamRequest request, string id) => HandlersFor(host, request).StepsAsync(id))
            .WithSummary("The calls of a conversation in words, newest first")
            .RequireScope(Scope.Read)
            .WithQuery("limit", "cursor", "machine")
            .Refuses(404, "No such conversation");
    }

    private static ConversationHandlers HandlersFor(TeamHost host, TeamRequest request) =>
        new(new TeamConversations(host, request.Org, request.Query.Text("machine")), request.Http, host.Options.Clock);
}
