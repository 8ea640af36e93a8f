using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The Gate's side of a review: opening, joining and releasing. Each step runs in the transaction that records it.</summary>
internal static class ReviewDesk
{
    /// <summary>Opens a review for the call, or joins the one that the same call opened before.</summary>
    public static Admission Hold(LedgerTransaction transaction, CallEntry call, Decision decision)
    {
        var context = call.Context;
        var binding = ReviewBinding.Of(transaction, context, call.Call);
        var reviews = CurrentReviews(transaction, context.AgentId);
        if (binding.FindIn(reviews) is { } earlier)
        {
            return Join(transaction, call, earlier);
        }

        var draft = call.Draft;
        var settings = context.Policy.Config.Review;
        if (reviews.Count(review => review.Status is null) >= settings.MaxOpenPerAgent)
        {
            decision = new Decision(
                Verdict.Block,
                new RuleId(RuleKind.ReviewLimit, $"{settings.MaxOpenPerAgent}"),
                "The call needs a review, and too many calls await one already. Wait until a person has answered them.");
            call.Append(transaction, decision);
            return Admission.Blocked(draft.EventId, decision);
        }

        var expiresAt = transaction.Now + settings.Expires;
        draft.Fields.Set(EntryField.Binding, binding.Hash).Set(EntryField.ExpiresAt, Entry.FormatTime(expiresAt));
        draft.Fields.Set(EntryField.HeldUntil, HoldEnd(transaction, context));
        draft.Fields.Set(EntryField.TeamServer, context.Policy.TeamReviewers?.ToString());
        call.Append(transaction, decision);
        transaction.State.Put(Review.AgentPrefix(context.AgentId) + binding.Hash, draft.EventId);
        if (call.StoredArguments.Bytes.Length > context.Policy.KeptBytes)
        {
            transaction.State.Put(Review.ArgumentsPrefix + draft.EventId, call.StoredArguments.ToString());
        }

        return Waiting(new ReviewTicket(draft.EventId, expiresAt, IsNew: true), decision.RuleId, call);
    }

    /// <summary>For a call that a standing answer decides: ends the review that the same call opened before. Null without one.</summary>
    public static Admission? JoinIfOpen(LedgerTransaction transaction, CallEntry call) =>
        EarlierReview(transaction, call) is { } earlier ? Join(transaction, call, earlier) : null;

    /// <summary>For a call that no longer needs a review: uses up its approval, which would else wait for it. Null without one.</summary>
    public static Admission? JoinIfApproved(LedgerTransaction transaction, CallEntry call)
    {
        var earlier = EarlierReview(transaction, call);
        if (earlier is not { Status: ReviewStatus.Approved } || !earlier.SatisfiesTeam(call.Context.Policy.TeamReviewers))
        {
            return null;
        }

        return Join(transaction, call, earlier);
    }

    /// <summary>Acts on a waiting call's review. Null when another call has spent the approval, so that this one starts anew.</summary>
    public static Admission? Resume(LedgerTransaction transaction, CallEntry call, ReviewTicket ticket) =>
        Review.Load(transaction, ticket.CallId) is { IsUsed: false } review ? Settle(transaction, call, review) : null;

    /// <summary>Uses up an approval, and charges its call.</summary>
    public static void Spend(LedgerTransaction transaction, CallEntry call, Review review)
    {
        review.Forget(transaction);
        transaction.Append(call.Context.DraftAbout(EntryKind.Release, review.CallId));
        if (!review.HasStandingAnswer)
        {
            call.NoteApproval(transaction);
        }

        call.Charge(transaction, review.CallId);
    }

    private static Review? EarlierReview(LedgerTransaction transaction, CallEntry call)
    {
        var reviews = CurrentReviews(transaction, call.Context.AgentId);
        return reviews.Count == 0 ? null : ReviewBinding.Of(transaction, call.Context, call.Call).FindIn(reviews);
    }

    private static Admission Join(LedgerTransaction transaction, CallEntry call, Review review)
    {
        var repeat = call.Context.DraftAbout(EntryKind.Repeat, review.CallId);
        repeat.Fields.Set(EntryField.HeldUntil, HoldEnd(transaction, call.Context));
        transaction.Append(repeat);
        return Settle(transaction, call, review);
    }

    private static string HoldEnd(LedgerTransaction transaction, CallContext context)
    {
        var hold = context.Policy.Config.Review.Hold;
        if (context.Abilities.MaxHold is { } limit && limit < hold)
        {
            hold = limit;
        }

        return Entry.FormatTime(transaction.Now + hold);
    }

    /// <summary>Answers an open review if a standing answer has come meanwhile that leaves nothing to ask.</summary>
    private static Review HearStandingAnswers(LedgerTransaction transaction, CallEntry call, Review review)
    {
        var isOpenHere = review is { Status: null, TeamServer: null } && !review.HasExpired(transaction.Now);
        if (!isOpenHere || !StandingAnswers.MayCover(review.Rule))
        {
            return review;
        }

        var decision = call.Decide(transaction);
        var denial = call.Answers.FirstOrDefault(each => !each.Approves);
        var stillAsks = decision.Verdict == Verdict.Review || (denial is null && call.Protection.Decision?.Verdict == Verdict.Review);
        if (stillAsks || call.Answers.Count == 0)
        {
            return review;
        }

        var first = denial ?? call.Answers[0];
        var answer = review.DraftAnswer(first.Approves ? ReviewStatus.Approved : ReviewStatus.Denied);
        answer.Fields
            .Set(EntryField.Reviewer, first.Reviewer)
            .Set(EntryField.Reason, first.Reason)
            .Set(EntryField.Channel, EntryKind.StandingAnswer);
        StandingAnswers.NameIn(answer, call.Answers.Select(each => each.Id));
        transaction.Append(answer);
        return Review.Load(transaction, review.CallId)!;
    }

    private static Admission Settle(LedgerTransaction transaction, CallEntry call, Review review)
    {
        review = HearStandingAnswers(transaction, call, review);
        var status = review.IsLive && review.HasExpired(transaction.Now) ? ReviewStatus.Expired : review.Status;
        if (status is null)
        {
            return Waiting(new ReviewTicket(review.CallId, review.ExpiresAt, IsNew: false), review.Rule, call);
        }

        if (status == ReviewStatus.Approved && review.SatisfiesTeam(call.Context.Policy.TeamReviewers))
        {
            return Release(transaction, call, review);
        }

        var lacksTeam = status == ReviewStatus.Approved;
        if (lacksTeam)
        {
            status = ReviewStatus.Cancelled;
        }

        review.End(transaction, status);
        var reason = status switch
        {
            _ when lacksTeam => "Only a team reviewer can approve this call, so it did not run. Repeat it to ask for one.",
            ReviewStatus.Denied when review.Answer?.Text(EntryField.Reason) is { } why => $"A reviewer denied this call, saying: {why}",
            ReviewStatus.Denied => "A reviewer denied this call.",
            ReviewStatus.Expired => "The review expired before the call was released, so it did not run.",
            _ => "The review was cancelled, so the call did not run.",
        };
        return Admission.Blocked(review.CallId, new Decision(Verdict.Block, new RuleId(RuleKind.Review, status), reason));
    }

    // An approval never lifts a block: the policy or a limit may have changed while the call waited.
    private static Admission Release(LedgerTransaction transaction, CallEntry call, Review review)
    {
        var context = call.Context;
        var decision = call.Decide(transaction);
        if (decision.Verdict == Verdict.Block)
        {
            review.Forget(transaction);
            var refusal = context.DraftAbout(EntryKind.Result, review.CallId);
            refusal.Fields.Set(EntryField.Outcome, Outcome.Blocked).Set(EntryField.PolicyRule, decision.Rule)
                .Set(EntryField.Reason, decision.Reason);
            transaction.Append(refusal);
            return Admission.Blocked(review.CallId, decision);
        }

        Spend(transaction, call, review);
        return Admission.Allowed(review.CallId, review.Rule, context);
    }

    private static Admission Waiting(ReviewTicket ticket, RuleId rule, CallEntry call)
    {
        var context = call.Context;
        var why = call.Suspicion is { } hold ? $"{hold.Reason} " : "";
        var whoAnswers = context.Policy.TeamReviewers is null
            ? "Tell the user, who can answer with 'estoppl review'."
            : "Tell the user that it needs one of their team's reviewers.";
        var message = $"This call awaits review by a person and has not run. {why}{whoAnswers} The review's id is {ticket.CallId}. "
            + $"It may be repeated with exactly the same arguments until {ticket.ExpiresAt:u}, and runs once it is approved. [{rule}]";
        return Admission.Of(Verdict.Review, ticket.CallId, rule, message, context) with { Review = ticket, Question = call.Question };
    }

    /// <summary>
    /// The agent's reviews that are pending, approved, or denied without the agent having been told. Clears away the rest.
    /// </summary>
    private static List<Review> CurrentReviews(LedgerTransaction transaction, string agentId)
    {
        var current = new List<Review>();
        foreach (var (pointer, callId) in transaction.State.StartingWith(Review.AgentPrefix(agentId)))
        {
            var review = Review.Load(transaction, callId);
            if (review is { IsUsed: false, Status: null or ReviewStatus.Approved or ReviewStatus.Denied }
                && !review.HasExpired(transaction.Now))
            {
                current.Add(review);
                continue;
            }

            review?.End(transaction, ReviewStatus.Expired);
            transaction.State.Delete(pointer);
            transaction.State.Delete(Review.ArgumentsPrefix + callId);
        }

        return current;
    }
}
