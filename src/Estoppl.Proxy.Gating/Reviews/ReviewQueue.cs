using System.Text;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A review cannot be answered. The message says why.</summary>
public sealed class ReviewException(string message) : Exception(message);

/// <param name="Arguments">Whole, after redaction, and checked against the call's signed hash. Null when they are lost or altered.</param>
public sealed record PendingReview(CallRecord Call, string? Arguments, DateTimeOffset ExpiresAt)
{
    /// <summary>The earlier calls that made a flow apply, or that a suspect value came from, oldest first.</summary>
    public IReadOnlyList<(CallCause Cause, CallRecord? Call)> Causes { get; init; } = [];

    /// <summary>Null unless the protection level has a question about the call.</summary>
    public CallQuestion? Question => CallQuestion.Of(Call.Call);

    /// <summary>What an answer for later calls would cover.</summary>
    public IReadOnlyList<QuestionSubject> Subjects => QuestionSubject.Of(Call.Call);

    /// <summary>Whether its answer may cover later calls.</summary>
    public bool CanStand => Subjects.Count > 0;

    /// <summary>Whether a standing answer may outlast the conversation. For a rule's hold, that takes a change of the config.</summary>
    public bool CanStandForGood => CanStand && RuleId.Parse(Call.Rule).Kind == RuleKind.Protection;

    /// <summary>An approval counts only if it is given on the team server.</summary>
    public bool NeedsTeamReviewer => Call.Call.Text(EntryField.TeamServer) is not null;

    /// <inheritdoc cref="CallHold.HasEnded"/>
    public bool HasHoldEnded { get; init; }
}

/// <summary>The reviewer's side: the one queue of all proxies on a ledger.</summary>
public static class ReviewQueue
{
    public const int MaxReasonLength = 2000;

    /// <summary>The reviews that await an answer, oldest first.</summary>
    public static List<PendingReview> Pending(LedgerReader reader, DateTimeOffset now) =>
    [
        .. reader.State.StartingWith(Review.OpenPrefix)
            .Select(row => row.Value).Distinct()
            .Select(callId => reader.FindCall(callId)).OfType<CallRecord>()
            .Where(call => call.OutcomeAt(now) == Outcome.Held && !Review.IsOfUnknownAge(call.Call, now))
            .OrderBy(call => call.Call.Position)
            .Select(call => new PendingReview(call, WholeArguments(reader, call), call.Call.Time(EntryField.ExpiresAt) ?? now)
            {
                Causes = [.. CallCause.Of(call).Select(cause => (cause, reader.FindCall(cause.CallId)))],
                HasHoldEnded = CallHold.HasEnded(call, now),
            }),
    ];

    /// <summary>Signs an answer. An approval releases one call with exactly these arguments, once, until the review expires.</summary>
    /// <param name="channel">Where the answer was given, such as <c>cli</c> or <c>dashboard</c>.</param>
    /// <exception cref="ReviewException">There is no such review, or it has ended.</exception>
    public static void Decide(LedgerWriter writer, string eventId, bool approve, string reviewer, string? reason, string channel) =>
        Decide(writer, eventId, approve, AnswerScope.Once, reviewer, reason, channel);

    /// <summary>Signs an answer and, for a wider scope, a <see cref="StandingAnswer"/> to the call's question with it.</summary>
    /// <exception cref="ReviewException">There is no such review, it has ended, or it can only be answered once.</exception>
    public static void Decide(
        LedgerWriter writer, string eventId, bool approve, AnswerScope scope, string reviewer, string? reason, string channel)
    {
        RequireShort(reason);
        string? problem = null;
        writer.Write(transaction => problem = TryAnswer(transaction, eventId, approve, scope, reviewer, reason, channel, null));
        if (problem is not null)
        {
            throw new ReviewException(problem);
        }
    }

    /// <summary>Returns why the answer was not taken, or null.</summary>
    public static string? TryDecide(
        LedgerTransaction transaction, string eventId, bool approve, string reviewer, string? reason, string channel,
        string? teamSignature = null) =>
        TryAnswer(transaction, eventId, approve, AnswerScope.Once, reviewer, reason, channel, teamSignature);

    internal static void RequireShort(string? reason)
    {
        if (reason?.Length > MaxReasonLength)
        {
            throw new ReviewException($"The reason is longer than {MaxReasonLength} characters. Shorten it.");
        }
    }

    private static string? TryAnswer(
        LedgerTransaction transaction, string eventId, bool approve, AnswerScope scope, string reviewer, string? reason, string channel,
        string? teamSignature)
    {
        if (Review.Load(transaction, eventId) is not { } review)
        {
            return $"No held call has the id {eventId}. 'estoppl review list' shows the open reviews.";
        }

        if (review.Status is not null || review.HasExpired(transaction.Now))
        {
            var status = review.Status ?? ReviewStatus.Expired;
            return $"The review {eventId} has ended already: it was {status}. A repeated call opens a new one.";
        }

        if (approve && teamSignature is null && review.TeamServer is not null)
        {
            return "The team's policy demands a team reviewer for this call. Here it can only be denied.";
        }

        var given = approve ? ReviewStatus.Approved : ReviewStatus.Denied;
        var answer = review.DraftAnswer(given);
        if (scope != AnswerScope.Once)
        {
            if (QuestionSubject.Of(review.Call).Count == 0)
            {
                return WhyOnlyOnce(review);
            }

            if (scope == AnswerScope.Always && review.Rule.Kind != RuleKind.Protection)
            {
                return $"The rule {review.Rule} holds this call, so an answer for good is a change of the config: estoppl allow {eventId}";
            }

            var standing = StandingAnswers.DraftFor(review, given, scope, reviewer, reason, channel, transaction.Now);
            transaction.Append(standing);
            StandingAnswers.NameIn(answer, [standing.EventId]);
        }

        answer.Fields
            .Set(EntryField.Reviewer, reviewer)
            .Set(EntryField.Reason, string.IsNullOrWhiteSpace(reason) ? null : reason[..Math.Min(reason.Length, MaxReasonLength)])
            .Set(EntryField.TeamSignature, teamSignature)
            .Set(EntryField.Channel, channel);
        transaction.Append(answer);
        transaction.State.Delete(Review.ArgumentsPrefix + eventId);
        return null;
    }

    private static string WhyOnlyOnce(Review review)
    {
        if (review.Rule.Kind != RuleKind.Protection)
        {
            return $"No answer for later calls lifts all that holds this one, beginning with {review.Rule}. "
                + $"Answer it once, and change the rule if it asks too often: estoppl allow {review.CallId}";
        }

        if (review.TeamServer is not null)
        {
            return "The team's reviewers answer this machine's calls one by one. Answer it once.";
        }

        return "This question names a redacted value or too many targets, or none, so no later call can be matched to it. Answer it once.";
    }

    private static string? WholeArguments(LedgerReader reader, CallRecord call)
    {
        var text = reader.State.Get(Review.ArgumentsPrefix + call.EventId) ?? call.Input.Text ?? "";
        var isGenuine = Digest.Of(Encoding.UTF8.GetBytes(text)).ToString() == call.Call.Text(EntryField.InputHash);
        if (!isGenuine)
        {
            return null;
        }

        return text.Length == 0 ? "{}" : text;
    }
}
