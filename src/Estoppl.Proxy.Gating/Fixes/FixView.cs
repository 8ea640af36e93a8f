using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The JSON of a fix, for <c>estoppl allow --json</c> and the dashboard. docs/developer/reviews.md describes it.</summary>
public sealed record FixView
{
    public const string Proposed = "proposed";
    public const string Applied = "applied";
    public const string NotNeeded = "not_needed";
    public const string Refused = "refused";

    public required string EventId { get; init; }

    /// <summary><c>allow</c>, <c>ask</c>, <c>block</c> or <c>undo</c>.</summary>
    public required string Action { get; init; }

    public required string Status { get; init; }

    /// <summary>Why nothing is changed.</summary>
    public required string? Reason { get; init; }

    public required IReadOnlyList<string> Steps { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    public required IReadOnlyList<FileDiffView> Files { get; init; }

    /// <summary>The lines of the definitions that would be trusted.</summary>
    public IReadOnlyList<ChangedLine> Definition { get; init; } = [];

    public bool Proven { get; init; }

    public bool CanWiden { get; init; }

    public PastCallsView? PastCalls { get; init; }

    public string? OpenReview { get; init; }

    public required string Version { get; init; }

    /// <summary>The event ids of the edits that were made.</summary>
    public IReadOnlyList<string> Edits { get; init; } = [];

    public static string NameOf(Verdict wanted) => wanted switch { Verdict.Allow => "allow", Verdict.Review => "ask", _ => "block" };

    public static FixView Of(CallFix fix)
    {
        var status = fix.IsEmpty ? NotNeeded : Proposed;
        return new FixView
        {
            EventId = fix.EventId,
            Action = NameOf(fix.Request.Verdict),
            Status = fix.Refusal is null ? status : Refused,
            Reason = fix.Refusal ?? (fix.IsEmpty ? WhyNotNeeded(fix.Request) : null),
            Steps = fix.Steps,
            Notes = fix.Notes,
            Files = [.. fix.Changes.Select(FileDiffView.Of)],
            Definition = [.. fix.Pins.SelectMany(pin => pin.Diff.Lines).Select(line => new ChangedLine($"{line.Mark}", 0, line.Text))],
            Proven = fix.IsProven,
            CanWiden = fix.CanWiden,
            PastCalls = fix.PastCalls,
            OpenReview = fix.OpenReview,
            Version = fix.Version,
        };
    }

    /// <param name="changes">What <see cref="RecordedEdit.Undo"/> gave.</param>
    public static FixView OfUndo(string eventId, IReadOnlyList<ConfigChange> changes)
    {
        var needed = changes.Where(change => !change.IsEmpty).ToList();
        return new FixView
        {
            EventId = eventId,
            Action = "undo",
            Status = needed.Count == 0 ? NotNeeded : Proposed,
            Reason = needed.Count == 0 ? "The config no longer has this change, so there is nothing to take back." : null,
            Steps = [.. needed.Select(change => change.Summary).Distinct()],
            Notes = [.. needed.Select(change => change.File.EditorWarning()).OfType<string>()],
            Files = needed.ConvertAll(FileDiffView.Of),
            Version = string.Concat(needed.Select(change => change.File.Version)),
        };
    }

    public FixView AsApplied(IReadOnlyList<string> edits) => this with { Status = Applied, Edits = edits };

    private static string WhyNotNeeded(FixRequest request) => request.Verdict switch
    {
        Verdict.Allow when request.Finding is not null => "The config waives this finding already.",
        Verdict.Allow => "Nothing in the config stops or flags such a call now.",
        Verdict.Review => "The config already asks a person about such a call.",
        _ => "The config already blocks such a call.",
    };
}

public sealed record FileDiffView(string File, IReadOnlyList<ChangedLine> Lines)
{
    public static FileDiffView Of(ConfigChange change) => new(change.File.Path, change.Diff());
}

/// <param name="Calls">How many of the newest calls were replayed.</param>
/// <param name="Changed">How many of them would have been decided differently, flagged less, or spared a sandbox's refusal.</param>
/// <param name="Undecidable">How many the ledger holds too little of.</param>
/// <param name="Since">The time of the oldest one.</param>
/// <param name="IsAll">The ledger has no older call.</param>
/// <param name="Examples">The event ids of a few that would have been decided differently.</param>
public sealed record PastCallsView(long Calls, long Changed, long Undecidable, string? Since, bool IsAll, IReadOnlyList<string> Examples)
{
    public static PastCallsView Of(ChangeImpact impact) => new(
        Math.Max(impact.Summary.Calls, impact.Summary.Changed + impact.Unflagged),
        impact.Summary.Changed + impact.Unflagged,
        impact.Summary.Undecidable.Values.Sum(),
        impact.Since is { } since ? Entry.FormatTime(since) : null,
        impact.IsAll,
        [.. impact.Summary.Changes.SelectMany(change => change.Examples).Select(call => call.EventId)]);
}
