using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

// What an entrance does with a call that the Gate holds.
public sealed partial class Gate
{
    private static readonly TimeSpan ReviewPoll = TimeSpan.FromMilliseconds(25);

    /// <summary>Each look at a hosted ledger is a query of the team's database.</summary>
    private static readonly TimeSpan HostedReviewPoll = TimeSpan.FromMilliseconds(200);

    private int waitingCalls;

    // A server can hold thousands of calls, whose polling would slow all others.
    private TimeSpan PollPause =>
        (options.HostedLedger is null ? ReviewPoll : HostedReviewPoll) * Math.Clamp(Volatile.Read(ref waitingCalls) / 32, 1, 20);

    /// <summary>
    /// Waits for the review of a held call, for at most the configured hold. The answer is final, or is
    /// <see cref="Verdict.Review"/> again when the hold ran out or the token fired; then the review stays open.
    /// </summary>
    public async Task<Admission> AwaitReviewAsync(GateCall call, Admission held, CancellationToken stop)
    {
        using var hold = new CancellationTokenSource(Config.Review.Hold, Clock);
        var seenEntries = 0L;
        while (held.Review is { } review && !hold.IsCancellationRequested && !stop.IsCancellationRequested)
        {
            // Reading takes no lock, so a waiting call costs other proxies nothing until its review moves.
            var entries = ProgressOf(review, held.RuleId) ?? 0;
            if (entries == seenEntries && Clock.GetUtcNow() < review.ExpiresAt)
            {
                Interlocked.Increment(ref waitingCalls);
                await Task.Delay(PollPause, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                Interlocked.Decrement(ref waitingCalls);
                continue;
            }

            seenEntries = entries;
            held = InTransaction(
                call, isNew: false, (transaction, entry) => ReviewDesk.Resume(transaction, entry, review) ?? Enter(transaction, entry));
        }

        return held;
    }

    /// <summary>Ends the review of a call that its client gave up. No approval can be spent before that is written.</summary>
    public void CancelReview(Admission held)
    {
        if (held.Review is { } review)
        {
            recorder.WriteOrKeep(transaction => Review.Load(transaction, review.CallId)?.End(transaction, ReviewStatus.Cancelled));
        }
    }

    /// <summary>Records an answer that the person gave in the client. One that comes too late changes nothing.</summary>
    public void AnswerForClient(string callId, bool approve, string? reason) =>
        recorder.WriteOrKeep(transaction => ReviewQueue.TryDecide(transaction, callId, approve, Environment.UserName, reason, "client"));

    /// <summary>The question for the client's own user about a held call, with the redacted fields masked.</summary>
    public static string DescribeHeld(Call call, Admission held)
    {
        var context = held.Context ?? throw new ArgumentException("The call is not held.", nameof(held));
        var arguments = context.Redactor.Redact(new RawJson(call.Arguments), new SecretSet());
        var wish = $"{context.AgentId} wants to call {context.Name} on {context.Caller.Server} (held by {held.Rule}): {arguments}";
        return held.Question is null ? wish : $"{held.Question} — {wish}";
    }

    /// <summary>A number that grows with each entry that could move the review, a standing answer to another call included.</summary>
    private long? ProgressOf(ReviewTicket review, RuleId rule)
    {
        if (options.HostedLedger is not null)
        {
            // A team server takes no standing answers.
            return recorder.FindCall(review.CallId)?.Later.Count;
        }

        return recorder.TryRead(reader => ProgressOf(reader, review, rule));
    }

    private static long? ProgressOf(LedgerReader reader, ReviewTicket review, RuleId rule)
    {
        var newestAnswer = StandingAnswers.MayCover(rule) ? reader.NewestOfKind(EntryKind.StandingAnswer).FirstOrDefault() : null;
        return reader.FindCall(review.CallId, payloads: false)?.Later.Count + (newestAnswer?.Position ?? 0);
    }

    private void Announce(CallContext context, Admission held)
    {
        var advice = context.Policy.TeamReviewers is null ? "Answer it with 'estoppl review'" : "Only a team reviewer can approve it";
        Notices.Tell($"Holding a call for review {held.EventId}. {advice}.");
        if (context.Policy.Config.Review.Notify)
        {
            var wish = context.Method == ResultMethod ? "read the result of" : "call";
            var text = $"{context.AgentId} wants to {wish} {context.RecordedName} on {context.Caller.Server}.";
            DesktopNotification.Show("Estoppl: a call awaits your review", held.Question is null ? text : $"{text} {held.Question}");
        }
    }
}
