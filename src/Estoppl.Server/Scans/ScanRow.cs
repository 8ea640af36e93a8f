using System.Text.Json;
using Estoppl.Ledger;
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
    public const string Queued = "queued", Running = "running", Completed = "completed", Failed = "failed";

    public const string Columns =
        "number, id, org, source, subject, version, mode, is_public, submitted_by, created_at, status, step, percent, error";

    public const string Example = """
        "id": "3f2a1c4d-0b5e-4c1a-9d57-6f1e2a7b8c90", "source": "npm", "subject": "@acme/mcp-server", "version": "1.2.0", "mode": "fast",
        "status": "completed", "step": "Done", "percent": 100, "error": null, "public": false, "created_at": "2026-03-01T09:30:00Z",
        "summary": {"critical": 0, "high": 1, "medium": 0, "low": 0, "info": 0, "total": 1}
        """;

    public bool HasEnded => Status is Completed or Failed;

    /// <summary>How many findings it has of each severity, and how many of them its organisation has acknowledged.</summary>
    public IReadOnlyList<(ScanSeverity Severity, long Count, long Acknowledged)> Counts { get; init; } = [];

    public static ScanRow Read(IRow row) => new(
        row.Number(0), row.Text(1), row.Text(2), row.Text(3), row.Text(4), row.OptionalText(5), row.Text(6), row.Number(7) != 0,
        row.Text(8),
        row.Time(9), row.Text(10), row.Text(11), row.Number(12), row.OptionalText(13));

    /// <summary>Who asked, and what was acknowledged, is only for the scan's own organisation.</summary>
    public void Write(Utf8JsonWriter json, Viewer viewer)
    {
        json.WriteString("id", Id);
        json.WriteString("source", Source);
        json.WriteString("subject", Subject);
        json.WriteString("version", Version);
        json.WriteString("mode", Mode);
        json.WriteString("status", Status);
        json.WriteString("step", Step);
        json.WriteNumber("percent", Percent);
        json.WriteString("error", Error);
        json.WriteBoolean("public", IsPublic);
        json.WriteTime("created_at", CreatedAt);
        WriteCounts("summary", each => each.Count);
        if (viewer.Org == Org)
        {
            json.WriteString("submitted_by", SubmittedBy);
            WriteCounts("active", each => each.Count - each.Acknowledged);
        }

        // Zeros would pass for a clean result.
        void WriteCounts(string name, Func<(ScanSeverity Severity, long Count, long Acknowledged), long> count) =>
            json.WriteObject(name, Status == Completed ? Counts : null, counts =>
            {
                foreach (var severity in ScanSeverities.All)
                {
                    json.WriteNumber(severity.Name(), counts.Where(each => each.Severity == severity).Sum(count));
                }

                json.WriteNumber("total", counts.Sum(count));
            });
    }
}
