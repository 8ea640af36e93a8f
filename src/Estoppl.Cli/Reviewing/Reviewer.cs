using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

/// <summary>An answer that has been recorded.</summary>
internal sealed record GivenAnswer(CallRecord Call, bool Approves, AnswerScope Scope)
{
    /// <summary>What it changed in the config, a sentence for each part.</summary>
    public IReadOnlyList<string> Steps { get; init; } = [];

    /// <summary>The event ids of those edits.</summary>
    public IReadOnlyList<string> Edits { get; init; } = [];

    /// <summary>It is an approval, and no call waits for it.</summary>
    public bool AwaitsRepeat { get; } = Approves && CallHold.HasEnded(Call, DateTimeOffset.UtcNow);
}

/// <summary>The person at this terminal, and the ledger whose reviews they answer. It keeps no file open between uses.</summary>
internal sealed class Reviewer(string configPath, LedgerPaths paths)
{
    public const string Channel = "cli";

    private const int CallsShownBefore = 5;
    private const int CallsSearchedBefore = 2000;

    public static string Name => Environment.UserName is { Length: > 0 } name ? name : "unknown";

    public LedgerPaths Paths => paths;

    public List<PendingReview> Pending()
    {
        using var reader = WatchedLedger.Open(paths);
        return reader is null ? [] : ReviewQueue.Pending(reader, DateTimeOffset.UtcNow);
    }

    /// <summary>What the same agent did just before, on any server, newest first.</summary>
    public List<CallRecord> CallsBefore(CallRecord held)
    {
        using var reader = LedgerReader.Open(paths);
        return
        [
            .. new CallListing(reader, DateTimeOffset.UtcNow).NewestFirst(CallFilter.All, before: held.Call.Position)
                .Take(CallsSearchedBefore).Where(call => call.AgentId == held.AgentId).Take(CallsShownBefore)
                .Select(call => reader.FindCall(call.EventId) ?? call),
        ];
    }

    public CallRecord? Find(string eventId)
    {
        using var reader = WatchedLedger.Open(paths);
        return reader?.FindCall(eventId, payloads: false);
    }

    /// <summary>Answers the review of the call that the id, or a unique short form of it, names.</summary>
    /// <exception cref="ReviewException">The review has ended, or cannot be approved.</exception>
    public GivenAnswer Answer(string typedId, bool approve, AnswerScope scope, string? reason)
    {
        using var reader = LedgerReader.Open(paths, Screen.Notice);
        var named = ReviewQueue.Pending(reader, DateTimeOffset.UtcNow).FindAll(review => CallIds.Names(typedId, review.Call.EventId));
        var call = named is [var only] ? only.Call : CallIds.Resolve(reader, typedId);
        var open = Pending().Find(review => review.Call.EventId == call.EventId);
        if (approve && open is not null && !CanBeShown(open))
        {
            throw new ReviewException(
                $"What is stored of the call {call.EventId} is not what was signed, so nobody can see what would run. "
                + "Deny it, and run 'estoppl audit --verify'.");
        }

        using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions { Notice = Screen.Notice });
        if (scope != AnswerScope.Always || open is null or { CanStandForGood: true })
        {
            ReviewQueue.Decide(writer, call.EventId, approve, scope, Name, reason, Channel);
            return new GivenAnswer(call, approve, scope);
        }

        var change = ProposeChange(open, approve);
        if (AnswerChoices.WhyNot(change) is { } obstacle)
        {
            throw new ReviewException($"{obstacle} Answer it once.");
        }

        ReviewQueue.Decide(writer, call.EventId, approve, AnswerScope.Once, Name, reason, Channel);
        return new GivenAnswer(call, approve, scope) { Steps = change!.Steps, Edits = change.Apply(writer, Name, Channel) };
    }

    /// <summary>The change of the config that gives this answer for good. Null where only the team may answer.</summary>
    public CallFix? ProposeChange(PendingReview review, bool approve)
    {
        if (review.NeedsTeamReviewer)
        {
            return null;
        }

        using var reader = LedgerReader.Open(paths);
        var request = new FixRequest(approve ? Verdict.Allow : Verdict.Block);
        return CallFix.Propose(configPath, reader, review.Call, request, DateTimeOffset.UtcNow);
    }

    /// <summary>Those in force, newest first.</summary>
    public List<StandingAnswer> StandingAnswers()
    {
        using var reader = WatchedLedger.Open(paths);
        return reader is null ? [] : Proxy.StandingAnswers.InForce(reader, DateTimeOffset.UtcNow);
    }

    /// <param name="typedId">Of the standing answer or of the call that it was given for, whole or its end.</param>
    /// <exception cref="ReviewException">It names no answer in force, or several.</exception>
    public StandingAnswer Revoke(string typedId, string? reason)
    {
        var named = StandingAnswers().FindAll(answer => CallIds.Names(typedId, answer.Id) || CallIds.Names(typedId, answer.CallId));
        if (named.Count == 0)
        {
            throw Proxy.StandingAnswers.NotInForce(typedId);
        }

        if (named.Count > 1)
        {
            throw new ReviewException($"Several standing answers have an id that ends in {typedId}. Give more of it.");
        }

        using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions { Notice = Screen.Notice });
        return Proxy.StandingAnswers.Revoke(writer, named[0].Id, Name, reason, Channel);
    }

    // If someone has added a second row with the call's id, the reviewer would see one row while the other would run.
    private static bool CanBeShown(PendingReview review) =>
        review.Arguments is not null && review.Call.Later.All(entry => entry.Kind != EntryKind.Call);
}
