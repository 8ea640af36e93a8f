using System.Text.Json;
using System.Text.Json.Serialization;

namespace Estoppl.Ledger;

/// <summary>
/// The JSON of a call without its payloads, which docs/developer/watching.md describes. Every property is always there, null if it has no
/// value.
/// </summary>
/// <remarks>
/// Serialize it with snake_case names. The properties of a derived record are written between <see cref="LatencyUs"/> and
/// <see cref="Findings"/>, unless their order is <see cref="BeforeCall"/> or <see cref="AfterCall"/>.
/// </remarks>
public record CallView
{
    public const int BeforeCall = -2;
    public const int AfterCall = 1;

    private const int BeforePayloads = -1;

    [JsonPropertyOrder(BeforePayloads)]
    public required string EventId { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string? Timestamp { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string AgentId { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string ToolServer { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string ToolName { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string Method { get; init; }

    /// <summary><c>call</c>, <c>notice</c> or <c>held_result</c>.</summary>
    [JsonPropertyOrder(BeforePayloads)]
    public required string Kind { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string PolicyDecision { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string PolicyRule { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string Outcome { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string? Enforcement { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required string? OutcomeReason { get; init; }

    /// <summary>Zero for a call without a reply.</summary>
    [JsonPropertyOrder(BeforePayloads)]
    public required double LatencyMs { get; init; }

    [JsonPropertyOrder(BeforePayloads)]
    public required long? LatencyUs { get; init; }

    /// <summary>The findings as they were signed, including any field that this version does not know.</summary>
    public required IReadOnlyList<JsonElement> Findings { get; init; }

    /// <summary>Where the rule stood that stopped the call, or else the one behind its strictest finding.</summary>
    public RuleSource? RuleSource { get; init; }

    public required IReadOnlyList<CallCauseView> Causes { get; init; }

    public required CallQuestionView? Question { get; init; }

    /// <summary>The event ids of the standing answers that decided the call.</summary>
    public required IReadOnlyList<string> StandingAnswers { get; init; }

    public required CallReviewView? Review { get; init; }

    public required ResultReviewView? ResultReview { get; init; }

    public required IReadOnlyList<CallHistoryView> History { get; init; }

    /// <summary>What the server's sandbox refused or observed while the call was running.</summary>
    public IReadOnlyList<SandboxEventView> Sandbox { get; init; } = [];

    public required string? ObservedDecision { get; init; }

    public required string? Reason { get; init; }

    public required string? ExpiresAt { get; init; }

    /// <summary>When the agent stops waiting for the review. After that, an approved call runs only if it is sent again.</summary>
    public string? HeldUntil { get; init; }

    /// <inheritdoc cref="CallHold.AwaitsRepeat"/>
    public bool AwaitsRepeat { get; init; }

    public required string? Continues { get; init; }

    public required string? AgentVersion { get; init; }

    public required string? AuthorizedBy { get; init; }

    public required string? SessionId { get; init; }

    public required string? Entrance { get; init; }

    public required string? Client { get; init; }

    public required string? Conversation { get; init; }

    public required string? Subagent { get; init; }

    public required string? Project { get; init; }

    /// <summary>Null outside a team.</summary>
    public long? MachineId { get; init; }

    /// <inheritdoc cref="MachineId"/>
    public string? MachineName { get; init; }

    public string? Person { get; init; }

    public required string? PolicyHash { get; init; }

    public required string? PrevHash { get; init; }

    public required string? ProxyKeyId { get; init; }

    public required string? InputHash { get; init; }

    public required string? OutputHash { get; init; }

    public required long Position { get; init; }

    public required long? SequenceNumber { get; init; }

    public required string EventHash { get; init; }

    public required string Signature { get; init; }

    /// <param name="now">The moment at which an open review is judged to have expired or not.</param>
    public static CallView Of(CallRecord call, DateTimeOffset now)
    {
        var entry = call.Call;
        var result = call.Result;

        // The first review entry is the answer. If an approval then expires unused, the outcome says so.
        var review = call.Later.FirstOrDefault(later => later.Kind == EntryKind.Review);
        return new CallView
        {
            EventId = call.EventId,
            Timestamp = entry.Text(EntryField.Timestamp),
            AgentId = call.AgentId,
            ToolServer = call.Server,
            ToolName = call.Tool,
            Method = call.Method,
            Kind = RecordKind.NameOf(call.Kind),
            PolicyDecision = call.Decision,
            PolicyRule = call.Rule,
            Outcome = call.OutcomeAt(now),
            Enforcement = Ledger.Enforcement.Of(call),
            OutcomeReason = HeldResults.CurrentReason(call, now),
            LatencyMs = call.Latency?.TotalMilliseconds ?? 0,
            LatencyUs = result?.Number(EntryField.LatencyUs),
            Findings = [.. call.Findings],
            RuleSource = RuleSource.Of(call),
            Causes = [.. CallCause.Of(call).Select(CallCauseView.Of)],
            Question = CallQuestionView.Of(call),
            StandingAnswers = CallQuestion.StandingAnswersOf(call),
            Review = review is null ? null : CallReviewView.Of(review),
            ResultReview = call.ResultReview is { } held ? ResultReviewView.Of(held, now) : null,
            History = [.. call.Later.Select(CallHistoryView.Of)],
            Sandbox = [.. SandboxEvent.Of(call).Select(SandboxEventView.Of)],
            ObservedDecision = entry.Text(EntryField.ObservedDecision),
            Reason = entry.Text(EntryField.Reason),
            ExpiresAt = entry.Text(EntryField.ExpiresAt),
            HeldUntil = CallHold.EndOf(call) is { } holdEnd ? Entry.FormatTime(holdEnd) : null,
            AwaitsRepeat = CallHold.AwaitsRepeat(call, now),
            Continues = entry.Text(EntryField.Continues),
            AgentVersion = entry.Text(EntryField.AgentVersion),
            AuthorizedBy = entry.Text(EntryField.AuthorizedBy),
            SessionId = entry.Text(EntryField.SessionId),
            Entrance = entry.Text(EntryField.Entrance),
            Client = call.Client,
            Conversation = entry.Text(EntryField.Conversation),
            Subagent = entry.Text(EntryField.Subagent),
            Project = entry.Text(EntryField.Project),
            MachineId = call.Machine?.Id,
            MachineName = call.Machine?.Name,
            Person = call.Person,
            PolicyHash = entry.Text(EntryField.PolicyHash),
            PrevHash = entry.Text(EntryField.PreviousHash),
            ProxyKeyId = entry.Text(EntryField.KeyId),
            InputHash = entry.Text(EntryField.InputHash),
            OutputHash = result?.Text(EntryField.OutputHash),
            Position = entry.Position,
            SequenceNumber = entry.Number(EntryField.SequenceNumber),
            EventHash = entry.Hash.ToString(),
            Signature = entry.Signature,
        };
    }
}

/// <summary>What the protection level asks about a held call.</summary>
/// <param name="Passage">A payload, so it is null when it was not stored, or is erased.</param>
public sealed record CallQuestionView(string Text, IReadOnlyList<QuestionSubject> Subjects, string? Passage, string? SourceCallId)
{
    internal static CallQuestionView? Of(CallRecord call) =>
        CallQuestion.Of(call.Call) is { } question
            ? new CallQuestionView(question.Text, question.Subjects, CallQuestion.PassageOf(call), question.SourceCallId)
            : null;
}

/// <summary>An earlier call that made a flow apply to this one, or that a suspect value came from.</summary>
public sealed record CallCauseView(string CallId, string ToolServer, string ToolName)
{
    public static CallCauseView Of(CallCause cause) => new(cause.CallId, cause.Server, cause.Tool);
}

/// <summary>The answer to a call's review.</summary>
public sealed record CallReviewView(string? Status, string? Reviewer, string? Reason, string? Channel, string? Timestamp)
{
    internal static CallReviewView Of(Entry review) => new(
        review.Text(EntryField.Status),
        review.Text(EntryField.Reviewer),
        review.Text(EntryField.Reason),
        review.Text(EntryField.Channel),
        review.Text(EntryField.Timestamp));
}

/// <summary>The review of a call's held result.</summary>
/// <param name="EventId">The id by which the review is answered.</param>
/// <param name="Outcome"><c>held</c> while it is open, then how it ended; <c>success</c> once the result is delivered.</param>
public sealed record ResultReviewView(string EventId, string Outcome, string PolicyRule, CallReviewView? Review)
{
    internal static ResultReviewView Of(CallRecord held, DateTimeOffset now)
    {
        var answer = held.Later.FirstOrDefault(later => later.Kind == EntryKind.Review);
        return new ResultReviewView(held.EventId, held.OutcomeAt(now), held.Rule, answer is null ? null : CallReviewView.Of(answer));
    }
}

/// <summary>A later entry that names the call.</summary>
public sealed record CallHistoryView(string? Kind, string? EventId, string? Timestamp, string? Status)
{
    internal static CallHistoryView Of(Entry entry) => new(
        entry.Text(EntryField.Kind),
        entry.Text(EntryField.EventId),
        entry.Text(EntryField.Timestamp),
        entry.Text(EntryField.Status) ?? entry.Text(EntryField.Outcome));
}
