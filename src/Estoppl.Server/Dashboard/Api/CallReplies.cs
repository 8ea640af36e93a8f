using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Server;

/// <summary>A page of calls: with their payloads or, for <c>payloads=preview</c>, with the start of their arguments.</summary>
[JsonDerivedType(typeof(CallsInFull))]
[JsonDerivedType(typeof(CallPreviews))]
internal abstract record CallList(string? NextCursor, string? SearchedTo)
{
    public static CallList Of(CallPage page, bool previews, DateTimeOffset now)
    {
        var searchedTo = DashboardJson.FormatTime(page.SearchedTo);
        return previews
            ? new CallPreviews([.. page.Calls.Select(call => new ListedCall(call, now))], page.Next, searchedTo)
            : new CallsInFull([.. page.Calls.Select(call => CallWithPayloadsView.Of(call, now))], page.Next, searchedTo);
    }
}

internal sealed record CallsInFull(CallWithPayloadsView[] Events, string? NextCursor, string? SearchedTo)
    : CallList(NextCursor, SearchedTo);

internal sealed record CallPreviews(ListedCall[] Events, string? NextCursor, string? SearchedTo) : CallList(NextCursor, SearchedTo);

/// <summary>As <see cref="CallList"/>, with the calls under the name <c>reviews</c>.</summary>
[JsonDerivedType(typeof(ReviewsInFull))]
[JsonDerivedType(typeof(ReviewPreviews))]
internal abstract record ReviewedCallList(string? NextCursor, string? SearchedTo)
{
    public static ReviewedCallList Of(CallPage page, bool previews, DateTimeOffset now)
    {
        var searchedTo = DashboardJson.FormatTime(page.SearchedTo);
        return previews
            ? new ReviewPreviews([.. page.Calls.Select(call => new ListedCall(call, now))], page.Next, searchedTo)
            : new ReviewsInFull([.. page.Calls.Select(call => CallWithPayloadsView.Of(call, now))], page.Next, searchedTo);
    }
}

internal sealed record ReviewsInFull(CallWithPayloadsView[] Reviews, string? NextCursor, string? SearchedTo)
    : ReviewedCallList(NextCursor, SearchedTo);

internal sealed record ReviewPreviews(ListedCall[] Reviews, string? NextCursor, string? SearchedTo)
    : ReviewedCallList(NextCursor, SearchedTo);

internal sealed record ListedCall : CallView
{
    private const int PreviewLength = 240;

    [SetsRequiredMembers]
    internal ListedCall(CallRecord call, DateTimeOffset now)
        : base(Of(call, now))
    {
        InputPreview = call.Input.Text?.FirstChars(PreviewLength);
    }

    [JsonPropertyOrder(AfterCall)]
    public string? InputPreview { get; }
}

/// <summary>Where a finding's action was set, and the text that it points at.</summary>
internal sealed record FindingDetail(RuleSource? RuleSource, FlaggedText? Flagged)
{
    public static FindingDetail Of(CallRecord call, CallFinding finding) =>
        new(RuleSource.Of(call, finding), FlaggedText.Of(call, finding));
}

/// <summary>
/// One call. Its payloads are text, because a browser's JSON parser rounds long numbers, and a reviewer must see exactly what will run.
/// </summary>
internal sealed record CallDetailReply : CallView
{
    [SetsRequiredMembers]
    internal CallDetailReply(CallDetail detail, DateTimeOffset now)
        : base(Of(detail.Call, now))
    {
        SignaturesValid = detail.IsSigned;
        SignaturesChecked = detail.IsChecked;
        AwaitsReview = detail.AwaitsReview;
        Summary = CallSummaries.Of(detail.Call, detail.Input);
        Covers = QuestionSubject.Of(detail.Call.Call);
        NeedsTeamReviewer = detail.Call.Call.Text(EntryField.TeamServer) is not null;
        InputText = detail.Input.Text;
        InputState = CallJson.NameOf(detail.Input.State);
        InputBytes = detail.Input.WholeBytes;

        RuleLine = detail.RuleLine;
        FindingDetails = [.. CallFinding.Of(detail.Call).Select(finding => FindingDetail.Of(detail.Call, finding))];

        var output = detail.Call.Output;
        OutputText = output.Text;
        OutputState = CallJson.NameOf(output.State);
        OutputBytes = output.WholeBytes;
    }

    public bool SignaturesValid { get; }

    public bool SignaturesChecked { get; }

    public bool AwaitsReview { get; }

    /// <summary>What the call does. Null when its arguments are not whole.</summary>
    public CallSummary? Summary { get; init; }

    /// <summary>What an answer for later calls would cover. Empty when the call can only be answered once.</summary>
    public IReadOnlyList<QuestionSubject> Covers { get; }

    /// <summary>An approval counts only if it is given on the team server.</summary>
    public bool NeedsTeamReviewer { get; }

    // Without a setter, the OpenAPI generator would not mark an object as nullable.
    public RuleLine? RuleLine { get; init; }

    /// <summary>One for each of the findings, in their order.</summary>
    public FindingDetail[] FindingDetails { get; }

    public string? InputText { get; }

    public string InputState { get; }

    public long InputBytes { get; }

    public string? OutputText { get; }

    public string OutputState { get; }

    public long OutputBytes { get; }
}
