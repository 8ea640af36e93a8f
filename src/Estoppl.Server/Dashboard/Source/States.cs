using Estoppl.Ledger;

namespace Estoppl.Server;

/// <param name="Name">What is shown: a ledger's path, or an organisation's name.</param>
/// <param name="Revision">Changes whenever a page might.</param>
/// <param name="Indexed">From 0 to 1. Below 1, older calls are still missing from lists and totals.</param>
/// <param name="Problem">Why the calls cannot be read, if they cannot.</param>
public sealed record DashboardStatus(
    string Name, string Revision, int PendingReviews, double Indexed, Verification Verification, string? Problem = null)
{
    /// <summary>How many changed definitions await approval; null where the pins are not at hand.</summary>
    public int? PendingPins { get; init; }

    /// <summary>States that every page shows above its content, the most urgent first.</summary>
    public IReadOnlyList<Banner> Banners { get; init; } = [];
}

/// <summary>A state that someone must know of, whichever page they are on.</summary>
/// <param name="Kind">A fixed word for programs, such as <c>broken_config</c>.</param>
public sealed record Banner(string Kind, string Title, string Text)
{
    /// <summary><c>bad</c>, or <c>warn</c> for what is less urgent.</summary>
    public string Tone { get; init; } = "bad";

    /// <summary>The path of the page where it is put right.</summary>
    public string? Link { get; init; }

    public string? LinkText { get; init; }
}

/// <summary>The last finished check of the evidence, and the one that is running.</summary>
public sealed record Verification
{
    /// <summary>From 0 to 1 while a check runs, else null.</summary>
    public double? Progress { get; init; }

    public DateTimeOffset? CheckedAt { get; init; }

    public VerificationReport? Report { get; init; }

    /// <summary>Why the last check could not be made.</summary>
    public string? Error { get; init; }

    /// <summary>How many entries there are now.</summary>
    public long Entries { get; init; }

    public string State => this switch
    {
        { Progress: not null } => "running",
        { Error: not null } => "error",
        { Report: { } report } => report.IsIntact ? "intact" : "failed",
        _ => "unchecked",
    };
}

/// <param name="Version">Counts from 1, in the order in which policies were recorded.</param>
public sealed record PolicyVersion(int Version, string Hash, DateTimeOffset RecordedAt);

/// <param name="Text">Null when it is no longer stored.</param>
/// <param name="Version">Null for a policy that has judged no call yet.</param>
/// <param name="History">The newest recorded policies, newest first.</param>
public sealed record PolicyView(string? Text, PolicyVersion? Version, bool IsInForce, IReadOnlyList<PolicyVersion> History)
{
    /// <summary>Where it is edited.</summary>
    public string? Path { get; init; }

    /// <summary>Why the newest edit is not in force.</summary>
    public string? Error { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];
}
