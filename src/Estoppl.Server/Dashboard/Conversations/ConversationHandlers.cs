using System.Globalization;
using Estoppl.Proxy;
using Estoppl.Server.Reports;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server;

/// <summary>Answers one request about conversations. The local dashboard and the team server each map these.</summary>
internal sealed class ConversationHandlers(IConversationSource source, HttpContext http, TimeProvider clock)
{
    /// <summary>A story is told from so many of the newest calls, unless the request asks for more.</summary>
    private const int DefaultCalls = 300;
    private const int MaxCalls = 20_000;
    private const int CallsReadAtOnce = 250;

    private readonly QueryReader query = new(http.Request.Query, clock);

    public async Task<ConversationPage> ListAsync()
    {
        var page = await source.ListAsync(query.Text("cursor"), query.Limit(), http.RequestAborted);
        return page with { Conversations = [.. page.Conversations.Select(ClientTitles.WithClientTitle)] };
    }

    public async Task<ConversationReply> StoryAsync(string id)
    {
        var wanted = CallsWanted();
        var conversation = await FindAsync(id);
        var story = new StoryBuilder(clock.GetUtcNow());
        string? cursor = null;
        do
        {
            http.RequestAborted.ThrowIfCancellationRequested();
            var count = Math.Min(CallsReadAtOnce, wanted - story.Calls);
            var page = await source.CallsOfAsync(conversation, cursor, count, http.RequestAborted);
            foreach (var call in page.Calls)
            {
                story.Add(call);
            }

            cursor = page.Next;
        }
        while (cursor is not null && story.Calls < wanted);

        return new ConversationReply(conversation.View.WithClientTitle(), story.Build(), IsWhole: cursor is null);
    }

    public async Task<StoryStepPage> StepsAsync(string id)
    {
        var page = await source.CallsOfAsync(await FindAsync(id), query.Text("cursor"), query.Limit(), http.RequestAborted);
        var now = clock.GetUtcNow();
        return new StoryStepPage([.. page.Calls.Select(call => StoryStep.Of(call, now))], page.Next);
    }

    private async Task<FoundConversation> FindAsync(string id) =>
        await source.FindAsync(id, http.RequestAborted)
        ?? throw new DashboardException(404, "No conversation has this id. Give its whole id, or the event_id of one of its calls.");

    private int CallsWanted()
    {
        if (query.Text("calls") is not { } text)
        {
            return DefaultCalls;
        }

        if (text == "all")
        {
            return MaxCalls;
        }

        if (!int.TryParse(text, NumberStyles.None, null, out var count) || count == 0)
        {
            throw new DashboardException(400, $"calls must be all, or a whole number above 0. A story covers at most {MaxCalls} calls.");
        }

        return Math.Min(count, MaxCalls);
    }
}
