using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Gives, lists and revokes the answers that cover later calls. Their only state is signed entries.</summary>
public static class StandingAnswers
{
    /// <summary>The answers in force, newest first.</summary>
    public static List<StandingAnswer> InForce(LedgerReader reader, DateTimeOffset now) =>
    [
        .. StandingAnswer.InForce(reader.NewestOfKind(EntryKind.StandingAnswer), now)
            .Where(answer => reader.IsSignedInItsTime(answer.Entry)),
    ];

    /// <summary>From the next call on, the answer's question is asked again.</summary>
    /// <exception cref="ReviewException">No answer in force has this id.</exception>
    public static StandingAnswer Revoke(LedgerWriter writer, string answerId, string reviewer, string? reason, string channel)
    {
        ReviewQueue.RequireShort(reason);
        StandingAnswer? answer = null;
        writer.Write(transaction =>
        {
            answer = new LedgerState(transaction).FindAnswers(each => each.Id == answerId).FirstOrDefault();
            if (answer is not null)
            {
                var draft = Draft(answer.CallId, ReviewStatus.Revoked, reviewer, reason, channel);
                draft.Fields.Set(EntryField.AnswerId, answer.Id);
                transaction.Append(draft);
                Review.Load(transaction, answer.CallId)?.End(transaction, ReviewStatus.Cancelled);
            }
        });
        return answer ?? throw NotInForce(answerId);
    }

    public static ReviewException NotInForce(string id) =>
        new($"No standing answer in force has the id {id}. 'estoppl review answers' lists them.");

    /// <summary>Whether a hold by a rule of this kind can be answered for later calls at all.</summary>
    internal static bool MayCover(RuleId rule) => rule.Kind is RuleKind.Protection or RuleKind.ReviewTools or RuleKind.Custom;

    internal static EntryDraft DraftFor(
        Review review, string status, AnswerScope scope, string reviewer, string? reason, string channel, DateTimeOffset now)
    {
        var call = review.Call;
        var draft = Draft(review.CallId, status, reviewer, reason, channel);
        draft.Fields
            .Set(EntryField.AgentId, call.Text(EntryField.AgentId))
            .Set(EntryField.Scope, StandingAnswer.NameOf(scope))
            .Set(EntryField.Subjects, QuestionSubject.Of(call).ConvertAll(subject => subject.ToFields()));
        if (scope == AnswerScope.Conversation)
        {
            var conversation = call.Text(EntryField.Conversation);
            draft.Fields
                .Set(EntryField.Conversation, conversation)
                .Set(EntryField.SessionId, conversation is null ? call.Text(EntryField.SessionId) : null)
                .Set(EntryField.ExpiresAt, Entry.FormatTime(now + StandingAnswer.ConversationLifetime));
        }

        return draft;
    }

    /// <summary>Names the answers in the entry of a call that they decided.</summary>
    internal static void NameIn(EntryDraft draft, IEnumerable<string> answerIds) =>
        draft.Fields.Set(EntryField.StandingAnswers, [.. answerIds.Select(id => new CanonicalJson().Set(EntryField.AnswerId, id))]);

    private static EntryDraft Draft(string callId, string status, string reviewer, string? reason, string channel)
    {
        var draft = new EntryDraft(EntryKind.StandingAnswer);
        draft.Fields
            .Set(EntryField.CallId, callId)
            .Set(EntryField.Status, status)
            .Set(EntryField.Reviewer, reviewer)
            .Set(EntryField.Reason, string.IsNullOrWhiteSpace(reason) ? null : reason)
            .Set(EntryField.Channel, channel);
        return draft;
    }
}
