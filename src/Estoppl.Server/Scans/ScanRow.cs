using Estoppl.Scanner.Findings;
using Estoppl.Server.Team;

namespace Estoppl.Server.Scans;

/// <summary>A scan without its report.</summary>
internal sealed record ScanRow(
    long Number,
    string Id,
    string Org,
    string Source,
    string Subject,
    string? Version,
    string Mode,
    bool IsPublic,
    string SubmittedBy,
    DateTimeOffset CreatedAt,
    string Status,
    string Step,
    long Percent,
    string? Error)
{
    public const string Queued = "queued";
    public const string Running = "running";
    public const string Completed = "completed";
    public const string Failed = "failed";

    public const string Columns =
        "number, id, org, source, subject, version, mode, is_public, submitted_by, created_at, status, step, percent, error";

    public bool HasEnded => Status is Completed or Failed;

    public IReadOnlyList<FindingCount> Counts { get; init; } = [];

    /// <summary>The scan ended without the server's tools, so it says nothing about them.</summary>
    public bool IsUnread { get; init; }

    public static ScanRow Read(IRow row) => new(
        Number: row.Number(0),
        Id: row.Text(1),
        Org: row.Text(2),
        Source: row.Text(3),
        Subject: row.Text(4),
        Version: row.OptionalText(5),
        Mode: row.Text(6),
        IsPublic: row.Number(7) != 0,
        SubmittedBy: row.Text(8),
        CreatedAt: row.Time(9),
        Status: row.Text(10),
        Step: row.Text(11),
        Percent: row.Number(12),
        Error: row.OptionalText(13));
}

/// <summary>How many findings of one severity a scan has, and how many of them its organisation has acknowledged.</summary>
internal sealed record FindingCount(ScanSeverity Severity, long Findings, long Acknowledged)
{
    public long Unacknowledged => Findings - Acknowledged;
}
