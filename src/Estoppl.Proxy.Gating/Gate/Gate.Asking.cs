using Estoppl.Ledger;

namespace Estoppl.Proxy;

// A hold that a hook hands to its client. The client tells nobody what its user answered: it runs the call, or it does not.
public sealed partial class Gate
{
    private const string ClientChannel = "client";

    /// <summary>
    /// Records that the client ran a call about which it had asked, and charges the call. That is written even if the review has
    /// ended meanwhile, since the ledger must say what happened.
    /// </summary>
    public void RecordApprovalInClient(GateCall call, string callId) => InTransaction(call, isNew: false, (transaction, entry) =>
    {
        if (Review.Load(transaction, callId) is { IsUsed: false, TeamServer: null } review)
        {
            // The call has run, so the decision is of no use. It is made because charging needs what it works out.
            entry.Decide(transaction);
            var answer = review.DraftAnswer(ReviewStatus.Approved);
            answer.Fields.Set(EntryField.Reviewer, Environment.UserName).Set(EntryField.Channel, ClientChannel);
            transaction.Append(answer);
            ReviewDesk.Spend(transaction, entry, review);
        }

        return Admission.Allowed(callId, rule: default, entry.Context);
    });

    /// <summary>Records that the client went on without running a call about which it had asked. Another answer stays in force.</summary>
    internal static void RecordDenialInClient(LedgerTransaction transaction, string callId)
    {
        const string Why = "The client asked its user, and did not run the call.";
        if (ReviewQueue.TryDecide(transaction, callId, approve: false, Environment.UserName, Why, ClientChannel) is null)
        {
            // The client has told the agent, so the same call is asked about anew.
            Review.Load(transaction, callId)?.Forget(transaction);
        }
    }

    // The client's dialog shows the call itself, so the question says only why it is asked.
    private static string QuestionForClient(CallEntry entry, Admission held)
    {
        if (held.Question is { } question)
        {
            return $"Estoppl: {question} (Review {held.EventId})";
        }

        var reason = entry.Reason.Length > 0 ? entry.Reason.TrimEnd('.') : "A rule holds this call for a review";
        return $"Estoppl: {reason} [{held.Rule}]. (Review {held.EventId})";
    }

    // The client would run the arguments that it shows, so a call with masks waits like any other.
    private static bool MayAskInClient(CallContext context) =>
        context.Abilities.AsksUser is { } asksUser
        && context.Policy.Config.Review.AskThroughHooks
        && context.Policy.TeamReviewers is null
        && !context.RedactedArguments.Exists
        && asksUser();
}
