using Estoppl.Ledger;

namespace Estoppl.Server.Reports;

/// <summary>The report as one HTML document that loads nothing and runs nothing.</summary>
internal static class ReportPage
{
    private const string Checked = "Its hashes, links, signatures and stored payloads were checked.";
    private const string Failed = "The ledger failed verification. Do not rely on this report.";

    /// <param name="filters">As they were typed; empty for the whole ledger.</param>
    public static string Write(ReportFacts facts, string filters) => Html.Of($"""
        <!doctype html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy"
          content="default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>Agent activity report, {Day(facts.Now)}</title>
        <style>
        {ReportStyle.Sheet}
        </style>
        </head>
        <body>
        <main>
        <h1>Agent activity report</h1>
        {Scope(facts, filters)}
        {Verdict(facts.Verification)}
        {(facts.Statistics is { Total.Calls: > 0 } statistics ? Activity(facts, statistics) : Html.Empty)}
        {ReportTables.Notices(facts)}
        {Verification(facts.Verification)}
        </main>
        <footer>Made by Estoppl on {Day(facts.Now)} at {Figures.Clock(facts.Now)}. This page is a summary and is not signed;
        <code>estoppl audit --export</code> writes evidence that an auditor can check,
        and <code>estoppl audit ID</code> shows one call.</footer>
        </body>
        </html>

        """).ToString();

    private static string Day(DateTimeOffset time) => time.ToLocalTime().ToString("d MMMM yyyy");

    private static Html Scope(ReportFacts facts, string filters)
    {
        var zone = TimeZoneInfo.Local.Id is "Etc/UTC" ? "UTC" : TimeZoneInfo.Local.Id;
        var range = facts.Statistics switch
        {
            { First: { } first, Last: { } last } =>
                $"Tool calls from {Day(first)}, {Figures.Clock(first)} to {Day(last)}, {Figures.Clock(last)}. Times are in {zone}.",
            null => "The calls cannot be read.",
            _ => filters is "" ? "No calls are recorded yet." : "No recorded call matches.",
        };
        return $"""<p class="note">{range}{(filters is "" ? Html.Empty : Html.Of($" Limited by <code>{filters}</code>."))}</p>""";
    }

    private static Html Verdict(VerificationReport report)
    {
        var (kind, title, detail) = report switch
        {
            { Fault: { } fault } => ("failed", Failed, fault.ToString()),
            { IsIntact: false } => (
                "failed", Failed, $"{report.OldDamage:N0} of the entries of estoppl 0.26 were edited or missing before their migration."),
            { Recoveries.Count: > 0 } =>
                ("qualified", "The ledger is intact since its last recovery. Earlier calls may be missing.", Checked),
            _ => ("intact", "The ledger is intact.", Checked),
        };
        string?[] remarks =
        [
            detail,
            .. report.Recoveries.Select(recovery => recovery.ToString()),
            report.IsBackup ? "This is a backup, and says nothing about later calls." : null,
            report.LegacyKeyIsLost ? "The signatures of estoppl 0.26 could not be checked, because their key was lost." : null,
        ];
        return $"""
            <div class="verdict {kind}"><strong>{title}</strong>
            {remarks.OfType<string>().Select(remark => Html.Of($"<p>{remark}</p>"))}</div>
            """;
    }

    private static Html Activity(ReportFacts facts, CallStatistics statistics)
    {
        var total = statistics.Total;
        var outcomes =
            string.Join(", ", statistics.Outcomes.BusiestFirst.Select(group => $"{group.Counts.Calls:N0} {group.Name.Replace('_', ' ')}"));
        return $"""
            <div class="figures">
            <div>Calls<b>{total.Calls}</b><small>by {Figures.Count(statistics.Agents.Count, "agent")}</small></div>
            {Decision("allowed", "Allowed", total.Allowed)}
            {Decision("held", "Held", total.Held)}
            {Decision("blocked", "Stopped", total.Stopped)}
            <div>With findings<b>{total.WithFindings}</b><small>{Figures.Share(total.WithFindings, total.Calls)} of calls</small></div>
            </div>
            <h2>Activity over time</h2>
            {ActivityChart.Draw(statistics.Timeline)}
            <h2>Decisions</h2>
            <p>How the calls ended: {outcomes}. {Observed(total)}{Enforced(facts.Verdicts)}</p>
            {ReportTables.Rules(statistics)}
            <h2>Top tools</h2>
            {ReportTables.Groups("Tool", statistics.Tools, tool => $"{tool.Server} › {(tool.Tool is "" ? "(no name)" : tool.Tool)}")}
            <h2>Top servers</h2>
            {ReportTables.Groups("Server", statistics.Servers, server => $"{server}")}
            <h2>Agents</h2>
            {ReportTables.Groups("Agent", statistics.Agents, agent => $"{agent}")}
            <h2>Stopped calls</h2>
            {ReportTables.Stopped(facts, total.Stopped)}
            <h2>Reviews</h2>
            {ReportTables.Reviews(facts, facts.ReviewCount)}
            <h2>Findings</h2>
            {ReportTables.FindingKinds(statistics)}
            {ReportTables.Findings(facts, total.WithFindings)}
            """;

        Html Decision(string kind, string label, long count) => $"""
            <div><span class="key {kind}"></span>{label}<b>{count}</b><small>{Figures.Share(count, total.Calls)} of calls</small></div>
            """;
    }

    private static string Observed(CallCounts total)
    {
        if (total.WouldBlock + total.WouldHold == 0)
        {
            return "";
        }

        var ending = total.WouldHold == 0 ? "." : $", and {total.WouldHold:N0} that they would hold.";
        return $"Among the allowed calls, observe mode let {total.WouldBlock:N0} pass that the rules would block{ending}";
    }

    private static string Enforced(Dictionary<string, long> verdicts)
    {
        if (verdicts.Count == 0)
        {
            return "";
        }

        return " Callers of the verdict API enforce its verdicts themselves. By their own word,"
            + $" {verdicts.GetValueOrDefault(Enforcement.Confirmed):N0} are confirmed,"
            + $" {verdicts.GetValueOrDefault(Enforcement.Contradicted):N0} contradicted"
            + $" and {verdicts.GetValueOrDefault(Enforcement.Unknown):N0} unknown.";
    }

    private static Html Verification(VerificationReport report)
    {
        var result = report switch
        {
            { IsIntact: false } => "Broken",
            { Recoveries.Count: > 0 } => "Intact, after a recovery",
            _ => "Intact",
        };
        (string Label, string? Value)[] facts =
        [
            ("Result", result),
            ("Checked", report.IsIntact ? $"The whole ledger, with its {report.Entries:N0} entries" : null),
            ("From estoppl 0.26",
                report.LegacyEntries == 0 ? null : $"{report.LegacyEntries:N0} of the entries; that version signed no results"),
            ("Old forks",
                report.OldForks == 0 ? null : $"{report.OldForks:N0}, made by proxies of 0.26 that shared the ledger; they lose nothing"),
            ("Erased", report.ErasedPayloads == 0 ? null : $"{Figures.Count(report.ErasedPayloads, "payload")}, each erasure recorded"),
            ("Public key", report.Key?.ToString()),
            ("Checkpoint", report.Checkpoint is { } checkpoint ? $"{checkpoint.Origin}, at entry {checkpoint.Size:N0}" : null),
            ("Root hash", report.Checkpoint?.Root.ToString()),
        ];
        return $"""
            <h2>Verification</h2>
            <dl>{facts.Where(fact => fact.Value is not null).Select(fact => Html.Of($"<dt>{fact.Label}</dt><dd>{fact.Value}</dd>"))}</dl>
            <p class="note">An intact ledger was not changed by anyone without its key. Whoever holds the key and the disk could rewrite it;
            only a checkpoint that is kept elsewhere exposes that. A call that bypassed Estoppl is never seen.</p>
            """;
    }
}
