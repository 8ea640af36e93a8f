using Estoppl.Scanner.Findings;
using Estoppl.Scanner.Reports;
using static Estoppl.Cli.Scanning.MarkdownText;

namespace Estoppl.Cli.Scanning;

/// <summary>A scan's report for a pull request or a ticket.</summary>
internal static class ScanMarkdown
{
    public static List<string> Lines(ScanReport report) =>
    [
        $"# Scan of {Inline(report.Target.Name)}",
        "",
        $"{ScanView.Verdict(report)} Scanned on {report.ScannedAt:yyyy-MM-dd HH:mm} UTC.",
        .. Section(
            "Servers",
            ["Server", "Offers", "Version", "From"],
            from server in report.Servers
            let offers = server.Status == "listed" ? ScanView.Offers(server) : server.Status
            select new[] { server.Name, offers, server.ServerInfo?.Version, server.File }),
        .. report.Findings.GroupBy(finding => finding.Severity).SelectMany(group => Chapter($"{group.Key}", group.SelectMany(Finding))),
        .. Section(
            "Accepted",
            ["Rule", "Finding", "Reason"],
            report.Accepted.Select(finding => new[] { finding.RuleId, finding.Description, finding.AcceptedBecause })),
        .. Section(
            "Verdicts of the models",
            ["Definition", "Panel", "Model", "Verdict", "Reason"],
            from ballot in report.Consensus ?? []
            let subject = $"{ballot.Subject.Server} {ballot.Subject.Subject ?? ballot.Subject.FileAndLine}"
            from vote in ballot.Votes
            select new[] { subject, ballot.Verdict, vote.Model, vote.Verdict, vote.Reason }),
        .. Section(
            "Checks",
            ["Check", "Status", "Left out"],
            report.Checks.Select(check => new[] { check.Check, check.Status.Replace('_', ' '), string.Join("; ", check.Reasons) })),
    ];

    private static string Where(Place place) =>
        string.Join(", ", new[] { place.Server, place.FileAndLine }.OfType<string>().DefaultIfEmpty("The scan"));

    private static IEnumerable<string> Finding(ScanFinding finding) =>
    [
        "",
        $"### {finding.Title}",
        "",
        $"**{Inline(Where(finding.Metadata))}**: {Inline(finding.Description)}",
        "",
        .. Block(finding.Evidence),
        "",
        $"Fix: {Inline(finding.Remediation)}",
        "",
        $"`{finding.RuleId}` · OWASP {finding.Owasp} · id `{finding.Id}`",
    ];
}
