using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server;

/// <summary>One page of the calls that meet every part that is set.</summary>
public sealed record CallQuery
{
    public const int DefaultLimit = 50;
    public const int MostCalls = 500;

    /// <summary>Its <see cref="CallFilter.Session"/> and <see cref="CallFilter.Conversation"/> are whole ids, without wildcards.</summary>
    public CallFilter Filter { get; init; } = CallFilter.All;

    /// <summary>The id of one machine of a team.</summary>
    internal long? Machine { get; init; }

    /// <summary>A hook's session is its conversation, so the index of sessions finds both.</summary>
    internal string? Session => Filter.Session ?? Filter.Conversation;

    /// <summary>Whether a part is in no index, so that calls must be read to find those that match.</summary>
    internal bool Searches => (Filter.Search ?? Filter.Subagent) is not null;

    /// <summary>Words that each occur in the tool, server, agent or rule; or a call's id, whole or in its short form.</summary>
    public string? Words { get; init; }

    /// <summary>A guard that has a finding in the call.</summary>
    public string? Guard { get; init; }

    /// <summary>How the call's review was answered: one of <see cref="ReviewStatus"/>, or <see cref="CallProfile.AnyReview"/>.</summary>
    public string? Review { get; init; }

    /// <summary>The <see cref="CallPage.Next"/> of the page before.</summary>
    public string? Cursor { get; init; }

    public int Limit { get; init; } = DefaultLimit;
}

/// <param name="Next">Null on the last page.</param>
/// <param name="SearchedTo">Set when a search of payloads stopped here before the page was full. <paramref name="Next"/> goes on.</param>
public sealed record CallPage(IReadOnlyList<CallRecord> Calls, string? Next = null, DateTimeOffset? SearchedTo = null);

/// <param name="IsSigned">Whether the signatures of all of the call's entries hold.</param>
/// <param name="Input">The arguments. While the call awaits review they are whole, whatever the ledger keeps.</param>
/// <param name="AwaitsReview">Whether an answer would be accepted now.</param>
public sealed record CallDetail(CallRecord Call, bool IsSigned, Payload Input, bool AwaitsReview)
{
    /// <summary>False when there is no signature, or no key to check it with, as for a 0.26 proxy on a team server.</summary>
    public bool IsChecked { get; init; } = true;

    /// <summary>Only the local dashboard has it.</summary>
    public RuleLine? RuleLine { get; init; }
}

public sealed record ReviewAnswer(bool Approve, string Reviewer, string? Reason)
{
    public AnswerScope Scope { get; init; }
}
