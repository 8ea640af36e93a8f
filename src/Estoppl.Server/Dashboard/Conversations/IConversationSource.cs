using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server;

/// <summary>The conversations of one ledger or one organisation. Each answer costs the same however many other calls there are.</summary>
internal interface IConversationSource
{
    /// <summary>The one with the latest call first.</summary>
    Task<ConversationPage> ListAsync(string? cursor, int limit, CancellationToken cancellation);

    /// <param name="id">That of one of its calls, or its own. Only the first tells two machines' conversations of one id apart.</param>
    Task<FoundConversation?> FindAsync(string id, CancellationToken cancellation);

    /// <summary>Newest first, with their arguments and passages. Results may come without their payloads.</summary>
    Task<CallPage> CallsOfAsync(FoundConversation conversation, string? cursor, int limit, CancellationToken cancellation);
}

/// <param name="Key">What the source's index knows it by.</param>
/// <param name="Machine">0 outside a team.</param>
internal sealed record FoundConversation(long Key, long Machine, ConversationView View)
{
    /// <summary>The index only proposes a conversation's calls. Their signed entries must agree.</summary>
    public bool Has(CallRecord call) => call.Kind == RecordKinds.Call && CallConversation.Of(call.Call).Id == View.Id;
}

/// <param name="NextCursor">Null on the last page.</param>
internal sealed record ConversationPage(IReadOnlyList<ConversationView> Conversations, string? NextCursor);

/// <param name="IsWhole">False when the story is told only from the newest calls.</param>
internal sealed record ConversationReply(ConversationView Conversation, ConversationStory Story, bool IsWhole);

/// <param name="Steps">Newest first.</param>
internal sealed record StoryStepPage(IReadOnlyList<StoryStep> Steps, string? NextCursor);
