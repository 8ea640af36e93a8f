using Estoppl.Ledger;
using Estoppl.Proxy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server;

/// <summary>The conversations of one ledger, and their routes.</summary>
internal sealed class LocalConversations(IndexedLedger indexed, LedgerPaths paths, TimeProvider clock) : IConversationSource
{
    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/conversations", (DashboardRequest request) => HandlersFor(request).ListAsync());
        routes.MapGet("/conversations/{id}", (DashboardRequest request, string id) => HandlersFor(request).StoryAsync(id));
        routes.MapGet("/conversations/{id}/steps", (DashboardRequest request, string id) => HandlersFor(request).StepsAsync(id));
    }

    public async Task<ConversationPage> ListAsync(string? cursor, int limit, CancellationToken cancellation)
    {
        var start = cursor is null ? new CallCursor(long.MaxValue, 0) : CallCursor.Parse(cursor);
        return await indexed.ReadAsync(Read, cancellation) ?? new ConversationPage([], null);

        ConversationPage Read(CallIndex index, LedgerReader ledger, DateTimeOffset now)
        {
            var rows = index.Conversations.Before(start, limit + 1);
            var next = rows.Count > limit ? new CallCursor(rows[^2].LastAt, rows[^2].Newest).ToString() : null;
            return new ConversationPage([.. rows.Take(limit).Select(row => ViewOf(row, ledger)).OfType<ConversationView>()], next);
        }
    }

    public Task<FoundConversation?> FindAsync(string id, CancellationToken cancellation) => indexed.ReadAsync(
        (index, ledger, _) =>
        {
            var call = ledger.FindCall(id, payloads: false);
            var key = ConversationTable.KeyOf(call is null ? id : CallConversation.Of(call.Call).Id);
            return index.Conversations.Find(key) is { } row && ViewOf(row, ledger) is { } view ? new FoundConversation(key, 0, view) : null;
        },
        cancellation);

    public async Task<CallPage> CallsOfAsync(FoundConversation conversation, string? cursor, int limit, CancellationToken cancellation)
    {
        var before = cursor is null ? long.MaxValue : CallCursor.Parse(cursor).Position;
        var positions = await indexed.ReadAsync(
            (index, _, _) => index.Conversations.CallsBefore(conversation.Key, before, limit + 1), cancellation);
        if (positions is null)
        {
            return new CallPage([]);
        }

        // The calls are read without the index's lock, so that a long story keeps no other page waiting.
        using var ledger = LedgerReader.Open(paths);
        var calls = positions.Take(limit).Select(ledger.CallWithArguments).OfType<CallRecord>().Where(conversation.Has).ToList();
        return new CallPage(calls, positions.Count > limit ? new CallCursor(0, positions[^2]).ToString() : null);
    }

    private static ConversationView? ViewOf(IndexedConversation row, LedgerReader ledger) =>
        ledger.EntryAt(row.Newest) is { } last
            ? ConversationView.Of(last, new DateTimeOffset(row.FirstAt, TimeSpan.Zero), row.Calls, row.Blocked, row.Held)
            : null;

    private ConversationHandlers HandlersFor(DashboardRequest request) => new(this, request.Http, clock);
}
