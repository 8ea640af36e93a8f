using System.Text.Json;
using Estoppl.Scanner.Findings;
using Estoppl.Scanner.Reports;
using Estoppl.Server.Team;

namespace Estoppl.Server.Scans;

/// <summary>Narrows a list of scans. What is null does not narrow it.</summary>
internal sealed record ScanFilter(
    string? Source = null, string? Subject = null, string? Version = null, string? Search = null, bool? IsPublic = null);

/// <summary>The scans in the team's database.</summary>
internal sealed class ScanStore(TeamHost host)
{
    private const string Visible = "(org = $1 OR (is_public = 1 AND source = ANY($2)))";

    private const string Matching = $"""
        {Visible} AND ($3 = '' OR source = $3) AND ($4 = '' OR subject = $4) AND ($5 = '' OR version = $5)
        AND lower(subject) LIKE $6 ESCAPE '!' AND ($7 = 2 OR is_public = $7)
        """;

    private const string IsCompleted = "status = 'completed'";
    private const string IsOpen = "status IN ('queued', 'running')";
    private const string Page = "number < $8 ORDER BY number DESC LIMIT $9";
    private const string Select = $"SELECT {ScanRow.Columns} FROM scans WHERE";
    private const string NewestOfEachSubject =
        $"SELECT max(number) FROM scans WHERE {Matching} AND {IsCompleted} GROUP BY source, subject";

    private const string NewestOfEachVersion = $"{NewestOfEachSubject}, version";

    private static readonly string[] ConnectionRules = ["connection.failed", "connection.timeout", "connection.unauthorized"];

    private TeamDatabase Database => host.Database;

    public async Task<string> AddAsync(ScanOrder order, Principal sender)
    {
        var id = Guid.NewGuid().ToString();
        await Database.ExecuteAsync(
            """
            INSERT INTO scans (id, org, source, subject, mode, is_public, submitted_by, created_at, status, step, percent)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, 'queued', 'Waiting for its turn', 0)
            """,
            id, sender.OrgId, order.Source, order.Subject, order.IsDeep ? "deep" : "fast", order.IsPublic, sender.Name, host.Now);
        return id;
    }

    public Task AdvanceAsync(string id, string step, int percent) => Database.ExecuteAsync(
        $"UPDATE scans SET status = 'running', step = $2, percent = $3 WHERE id = $1 AND {IsOpen}", id, step, percent);

    public Task CompleteAsync(ScanReport report)
    {
        var text = JsonSerializer.Serialize(report, ReportJson.Default.ScanReport);
        var findings = report.Findings;
        var version = report.ServerInfo?.Version is { Length: <= 100 } stated ? stated : null;
        return Database.WriteAsync(async sql =>
        {
            await sql.ExecuteAsync(
                "UPDATE scans SET status = 'completed', step = 'Done', percent = 100, error = NULL, version = $2 WHERE id = $1",
                report.Id,
                version);
            await sql.ExecuteAsync("INSERT INTO scan_reports VALUES ($1, $2)", report.Id, text);
            await sql.InsertAsync(
                "scan_findings (scan, id, rule, severity)",
                "",
                findings.Select(_ => report.Id).ToArray(),
                findings.Select(finding => finding.Id).ToArray(),
                findings.Select(finding => finding.RuleId).ToArray(),
                findings.Select(finding => (long)finding.Severity).ToArray());
        });
    }

    public Task FailAsync(string id, string why) =>
        Database.ExecuteAsync($"UPDATE scans SET status = 'failed', step = 'Failed', error = $2 WHERE id = $1 AND {IsOpen}", id, why);

    /// <summary>A scan runs on the replica that took it, and is lost if that one dies.</summary>
    public Task FailOlderThanAsync(TimeSpan age) => Database.ExecuteAsync(
        $"UPDATE scans SET status = 'failed', step = 'Failed', error = $2 WHERE {IsOpen} AND created_at < $1", host.Now - age,
        ScanRunner.Interrupted);

    /// <exception cref="ApiException">
    /// There is none that the viewer may see. A private scan answers like one that does not exist.
    /// </exception>
    public async Task<ScanRow> GetAsync(Viewer viewer, string id)
    {
        var rows = await RowsAsync($"{Select} {Visible} AND id = $3", viewer.Org, viewer.Published, id);
        return rows.FirstOrDefault() ?? throw new ApiException(404, "No scan that you may see has this id.");
    }

    /// <summary>Null until the scan is completed.</summary>
    public Task<string?> ReportTextAsync(ScanRow scan) =>
        Database.FindAsync("SELECT report FROM scan_reports WHERE scan = $1", row => row.Text(0), scan.Id);

    public async Task<ScanReport> ReportAsync(ScanRow scan)
    {
        var text = await ReportTextAsync(scan) ?? throw new ApiException(409, $"The scan is {scan.Status}, and has no report.");
        return JsonSerializer.Deserialize(text, ReportJson.Default.ScanReport)!;
    }

    public Task<List<ScanRow>> HistoryAsync(Viewer viewer, ScanFilter filter, long before, int count) =>
        RowsAsync($"{Select} {Matching} AND {Page}", [.. Values(viewer, filter), before, count]);

    public Task<List<ScanRow>> CompletedAsync(Viewer viewer, ScanFilter filter, long before, int count) =>
        RowsAsync($"{Select} {Matching} AND {IsCompleted} AND {Page}", [.. Values(viewer, filter), before, count]);

    public Task<List<ScanRow>> NewestBySubjectAsync(Viewer viewer, ScanFilter filter, long before, int count) =>
        RowsAsync($"{Select} number IN ({NewestOfEachSubject}) AND {Page}", [.. Values(viewer, filter), before, count]);

    public Task<List<ScanRow>> NewestByVersionAsync(Viewer viewer, ScanFilter filter, long before, int count) => RowsAsync(
        $"{Select} number IN ({NewestOfEachVersion}) AND {Page}", [.. Values(viewer, filter), before, count]);

    public Task<List<(string Source, long Scans, long Subjects)>> TotalsAsync(Viewer viewer) => Database.QueryAsync(
        $"SELECT source, count(*), count(DISTINCT subject) FROM scans WHERE {Visible} AND {IsCompleted} GROUP BY source",
        row => (row.Text(0), row.Number(1), row.Number(2)), viewer.Org, viewer.Published);

    /// <summary>In how many subjects' newest scans each rule has fired.</summary>
    public Task<List<(string Rule, long Subjects)>> SubjectsByRuleAsync(Viewer viewer) => Database.QueryAsync(
        $"""
        SELECT rule, count(DISTINCT scan) FROM scan_findings WHERE scan IN (SELECT id FROM scans WHERE number IN ({NewestOfEachSubject}))
        GROUP BY rule ORDER BY 2 DESC, 1
        """,
        row => (row.Text(0), row.Number(1)), Values(viewer, new ScanFilter()));

    /// <summary>How many subjects' newest scans have each severity as their worst.</summary>
    public Task<List<(ScanSeverity Worst, long Subjects)>> SubjectsByWorstAsync(Viewer viewer) => Database.QueryAsync(
        $"""
        SELECT worst, count(*) FROM (
          SELECT max(severity) AS worst FROM scan_findings
          WHERE scan IN (SELECT id FROM scans WHERE number IN ({NewestOfEachSubject})) GROUP BY scan
        ) AS each_scan GROUP BY worst
        """,
        row => ((ScanSeverity)row.Number(0), row.Number(1)), Values(viewer, new ScanFilter()));

    /// <summary>The values of <c>$1</c> to <c>$7</c> in <see cref="Matching"/>.</summary>
    private static object?[] Values(Viewer viewer, ScanFilter filter) =>
    [
        viewer.Org, viewer.Published, filter.Source ?? "", filter.Subject ?? "", filter.Version ?? "",
        Sql.Containing(filter.Search),
        filter.IsPublic switch { null => 2, true => 1, false => 0 },
    ];

    /// <summary>A server that fails after it has listed its tools has such a finding too, so the report decides.</summary>
    private async Task<HashSet<string>> FindUnreadAsync(string[] scans)
    {
        var candidates = await Database.QueryAsync(
            "SELECT scan, report FROM scan_reports WHERE scan IN (SELECT scan FROM scan_findings WHERE scan = ANY($1) AND rule = ANY($2))",
            row => (Id: row.Text(0), JsonSerializer.Deserialize(row.Text(1), ReportJson.Default.ScanReport)!.Servers),
            scans,
            ConnectionRules);
        return [.. candidates.Where(each => each.Servers.Any(server => server.Status != "listed")).Select(each => each.Id)];
    }

    private async Task<List<ScanRow>> RowsAsync(string query, params object?[] values)
    {
        var rows = await Database.QueryAsync(query, ScanRow.Read, values);
        var counts = await Database.QueryAsync(
            """
            SELECT f.scan, f.severity, count(*), count(n.acknowledged_by) FROM scan_findings f JOIN scans s ON s.id = f.scan
            LEFT JOIN finding_notes n ON n.org = s.org AND n.subject = s.subject AND n.finding = f.id
            WHERE f.scan = ANY($1) GROUP BY f.scan, f.severity
            """,
            row => (Scan: row.Text(0), Counts: new FindingCount((ScanSeverity)row.Number(1), row.Number(2), row.Number(3))),
            [rows.Select(row => row.Id).ToArray()]);
        var countsByScan = counts.ToLookup(each => each.Scan, each => each.Counts);
        var unread = await FindUnreadAsync([.. rows.Select(row => row.Id)]);

        // The operator may have stopped publishing since.
        var published = host.Options.Scans.Published;
        return rows.ConvertAll(row => row with
        {
            Counts = [.. countsByScan[row.Id]],
            IsPublic = row.IsPublic && published.Contains(row.Source),
            IsUnread = unread.Contains(row.Id),
        });
    }
}
