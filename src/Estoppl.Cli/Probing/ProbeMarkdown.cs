using Estoppl.Scanner.Findings;
using Estoppl.Scanner.Probing;
using static Estoppl.Cli.Scanning.MarkdownText;

namespace Estoppl.Cli.Probing;

/// <summary>A probe's report for a pull request or a ticket.</summary>
internal static class ProbeMarkdown
{
    public static List<string> Lines(ProbeReport report) =>
    [
        $"# Probe of {Inline(ProbeView.Name(report))}",
        "",
        $"{ProbeView.Verdict(report)} Seed {report.Seed}.",
        .. Section(
            "Tools",
            ["Tool", "Cases", "Accepted", "Findings"],
            from tool in report.Tools
            let findings = report.Findings.Count(finding => finding.Tools.Contains(tool.Name))
            select new[] { tool.Name, $"{tool.Cases}", $"{tool.Accepted}", $"{findings}" }),
        .. report.Findings.GroupBy(finding => finding.Severity).SelectMany(group => Chapter($"{group.Key}", group.SelectMany(Finding))),
        .. Section(
            "Cases",
            ["Tool", "Category", "Field", "Case", "Input"],
            (report.Cases ?? []).Select(each => new[] { each.Tool, each.Category, each.Field, each.Case, ProbeView.Show(each.Input) })),
        .. Section("Remarks", ["Kind", "Remark"], ProbeView.Remarks(report).Select(remark => new[] { remark.Label, remark.Text })),
    ];

    private static IEnumerable<string> Finding(ProbeFinding finding) =>
    [
        "",
        $"### {finding.Title}",
        "",
        $"**{Inline(string.Join(", ", finding.Tools))}**: {Inline(string.Join(' ', finding.MoreEvidence.Prepend(finding.Evidence)))}",
        "",
        "Input:",
        "",
        .. Block(string.Join('\n', finding.Steps.Append(new ChainStep(finding.Tool, finding.Input, finding.Reply))
            .Select(step => $"{step.Tool} {ProbeView.Show(step.Input)}"))),
        "",
        "Reply:",
        "",
        .. Block(finding.Reply),
        "",
        $"Fix: {Inline(finding.Remediation)}",
        "",
        $"`{finding.RuleId}` · {finding.Severity.Name()} · OWASP {finding.Owasp} {finding.OwaspTitle}"
            + $" · seen in {finding.Occurrences} of the calls",
    ];
}
