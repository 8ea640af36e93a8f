using System.Text.Json.Serialization;
using Estoppl.Scanner.Findings;

namespace Estoppl.Server.Scans;

/// <summary>A scan without its report, as one viewer may see it.</summary>
internal class ScanReply(ScanRow scan, Viewer viewer)
{
    public string Id => scan.Id;

    public string Source => scan.Source;

    public string Subject => scan.Subject;

    public string? Version => scan.Version;

    public string Mode => scan.Mode;

    public string Status => scan.Status;

    public string Step => scan.Step;

    public long Percent => scan.Percent;

    public string? Error => scan.Error;

    /// <summary>The server's tools were never read. Acknowledging the finding that says so does not change this.</summary>
    public bool NotScanned => scan.IsUnread;

    public bool Public => scan.IsPublic;

    public DateTimeOffset CreatedAt => scan.CreatedAt;

    /// <summary>Null until the scan is completed, since zeros would pass for a clean result.</summary>
    public SeverityCounts? Summary => IsCompleted ? SeverityCounts.Of(scan.Counts, count => count.Findings) : null;

    /// <summary>Only for the scan's own organisation.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? SubmittedBy => IsOwn ? scan.SubmittedBy : null;

    /// <summary>The findings that nobody has acknowledged. Only for the scan's own organisation.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SeverityCounts? Active => IsOwn && IsCompleted ? SeverityCounts.Of(scan.Counts, count => count.Unacknowledged) : null;

    /// <summary>The owner of an unfinished scan gets <c>"active": null</c>, which the condition on that property would leave out.</summary>
    [JsonExtensionData]
    public Dictionary<string, object?>? ExplicitNulls => IsOwn && !IsCompleted ? new() { ["active"] = null } : null;

    private bool IsOwn => viewer.Org == scan.Org;

    private bool IsCompleted => scan.Status == ScanRow.Completed;

    public static ScanReply[] ListOf(IEnumerable<ScanRow> scans, Viewer viewer) => [.. scans.Select(scan => new ScanReply(scan, viewer))];
}

/// <param name="report">As it is stored; null until the scan is completed.</param>
internal class ScanWithReport(ScanRow scan, Viewer viewer, string? report) : ScanReply(scan, viewer)
{
    [JsonPropertyOrder(2)]
    public VerbatimJson? Report { get; } = report is null ? null : VerbatimJson.Of(report);
}

internal sealed class ScanWithNotes(ScanRow scan, Viewer viewer, string? report) : ScanWithReport(scan, viewer, report)
{
    /// <summary>The completed scan of the same subject before this one.</summary>
    [JsonPropertyOrder(1)]
    public required string? PreviousId { get; init; }

    [JsonPropertyOrder(1)]
    public required string[] BlockedTools { get; init; }

    [JsonPropertyOrder(1)]
    public required IReadOnlyList<FindingNote> Notes { get; init; }
}

internal sealed record SeverityCounts(long Critical, long High, long Medium, long Low, long Info, long Total)
{
    public static SeverityCounts Of(IReadOnlyList<FindingCount> counts, Func<FindingCount, long> numberOf)
    {
        return new SeverityCounts(
            Critical: Sum(ScanSeverity.Critical),
            High: Sum(ScanSeverity.High),
            Medium: Sum(ScanSeverity.Medium),
            Low: Sum(ScanSeverity.Low),
            Info: Sum(ScanSeverity.Info),
            Total: counts.Sum(numberOf));

        long Sum(ScanSeverity severity) => counts.Where(count => count.Severity == severity).Sum(numberOf);
    }
}
