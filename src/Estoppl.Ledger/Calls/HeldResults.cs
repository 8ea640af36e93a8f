namespace Estoppl.Ledger;

/// <summary>
/// Joins a call to the review of its result. The review is a record of its own that names the call, and nothing leads the other way.
/// It is written at about the moment of the result's entry, so it is sought around that.
/// </summary>
public static class HeldResults
{
    /// <summary>Stands in the reason of a result's entry when the result was held.</summary>
    public const string AwaitsReview = " It awaits a review.";

    // Entries of other proxies can come between the two, and a result's entry can wait in a queue.
    private static readonly int[] Distances = [8, 200, 5000];

    /// <summary>Ever wider ranges of positions in which the review may lie. None for a call whose result was never held.</summary>
    public static IEnumerable<(long First, long Last)> RangesToSearch(CallRecord call)
    {
        if (call.Later.FirstOrDefault(IsOfHeldResult) is not { } result)
        {
            return [];
        }

        return Distances.Select(distance => (Math.Max(call.Call.Position + 1, result.Position - distance), result.Position + distance));
    }

    /// <summary>The entry that opens the review of the call's result, if it is among these.</summary>
    public static Entry? FindReview(CallRecord call, IEnumerable<Entry> entries) =>
        entries.LastOrDefault(entry =>
            entry.Kind == EntryKind.Call
            && entry.Text(EntryField.Continues) == call.EventId
            && RecordKind.Of(entry) == RecordKinds.HeldResult);

    /// <summary>The reason of a call's outcome, with the end of its result's review in place of the words that it is awaited.</summary>
    public static string? CurrentReason(CallRecord call, DateTimeOffset now)
    {
        var reason = call.Result?.Text(EntryField.Reason);
        if (reason is null || call.ResultReview is not { } review)
        {
            return reason;
        }

        var news = review.OutcomeAt(now) switch
        {
            Outcome.Held => AwaitsReview,
            ReviewStatus.Denied => " A reviewer denied it.",
            ReviewStatus.Approved => " A reviewer approved it, and the agent has not asked for it again.",
            ReviewStatus.Expired => " Its review expired.",
            ReviewStatus.Cancelled => " The client gave up on it.",
            _ => "",
        };
        return reason.Replace(AwaitsReview, news, StringComparison.Ordinal);
    }

    private static bool IsOfHeldResult(Entry entry) =>
        entry.Kind == EntryKind.Result && entry.Text(EntryField.Reason)?.Contains(AwaitsReview, StringComparison.Ordinal) == true;
}
