using Estoppl.Ledger;

namespace Estoppl.Server.Reports;

/// <summary>The tables of a report. They hold no arguments or results, since a report gets passed around.</summary>
internal static class ReportTables
{
    private const int MaxGroups = 10;

    public static Html Groups<TName>(string title, CallGroups<TName> groups, Func<TName, Html> name)
        where TName : IComparable<TName> =>
        Ranking(
            groups,
            $"<th>{title}</th>{NumberHeads("Calls", "Allowed", "Held", "Stopped", "Errors", "Median", "95% within")}",
            (key, counts) => $"""
                <td>{name(key)}</td>{Numbers(counts.Calls, counts.Allowed, counts.Held, counts.Stopped, counts.Errors)}
                {Latency(counts, 50)}{Latency(counts, 95)}
                """);

    public static Html Rules(CallStatistics statistics) =>
        Ranking(
            statistics.Rules,
            $"<th>Rule</th>{NumberHeads("Blocked", "Held", "Only observed")}",
            (rule, counts) => $"<td>{rule}</td>{Numbers(counts.Blocked, counts.Held, counts.WouldBlock + counts.WouldHold)}");

    public static Html FindingKinds(CallStatistics statistics) =>
        Ranking(
            statistics.Findings,
            $"<th>Guard</th><th>Rule</th><th>Severity</th>{NumberHeads("Calls")}",
            (kind, counts) => $"<td>{kind.Guard}</td><td>{kind.Rule}</td><td>{kind.Severity}</td>{Numbers(counts.Calls)}");

    public static Html Stopped(ReportFacts facts, long total) =>
        Calls(facts.Stopped, total, "No call was stopped.", $"<th>Why</th>", call => $"<td>{Why(call, facts.Now)}</td>");

    /// <summary>A section with its heading, or nothing.</summary>
    public static Html Notices(ReportFacts facts)
    {
        if (facts.Statistics is not { Notices: > 0 } statistics)
        {
            return Html.Empty;
        }

        var table = Calls(facts.Notices, statistics.Notices, "", $"<th>What</th>", notice => $"<td>{What(notice)}</td>", "notice");
        return $"<h2>Notices</h2><p>What servers did apart from calls. They are in none of the counts above.</p>{table}";
    }

    public static Html Reviews(ReportFacts facts, long total) =>
        Calls(facts.Held, total, "No call was held for review.", $"<th>Held by</th><th>Answer</th>", call =>
            $"<td>{call.Rule}</td><td>{Answer(call, facts.Now)}</td>");

    public static Html Findings(ReportFacts facts, long total) =>
        Calls(facts.WithFindings, total, "No guard found anything.", $"<th>Found</th>", call =>
            $"<td>{CallFinding.Of(call).Distinct().Take(MaxGroups).Select(Finding)}</td>");

    private static Html Why(CallRecord call, DateTimeOffset now)
    {
        if (call.Decision == PolicyDecision.Block)
        {
            return $"{call.Rule}<small>{call.Call.Text(EntryField.Reason)}</small>";
        }

        var what = call.OutcomeAt(now) == Outcome.Withheld ? "It ran, and its result was withheld" : "Blocked after it was let in";
        return $"{what}<small>{HeldResults.CurrentReason(call, now)}</small>";
    }

    private static Html What(CallRecord notice)
    {
        var findings = CallFinding.Of(notice).Distinct().Take(MaxGroups).Select(Finding);
        var what = notice.Decision == PolicyDecision.Block ? "Stopped" : "Seen";
        return $"{what}<small>{notice.Call.Text(EntryField.Reason)}</small>{findings}";
    }

    private static Html Finding(CallFinding finding) =>
        $"{finding.Guard}: {finding.Rule}<small>{Join(" · ", finding.Severity, finding.Place, finding.Action)}</small>";

    /// <summary>Leaves out empty parts, and spells line breaks and tabs as the terminal's views do.</summary>
    private static string Join(string separator, params string[] parts) =>
        string.Join(separator, parts.Where(part => part.Length > 0)).Replace("\n", @"\n").Replace("\r", @"\r").Replace("\t", @"\t");

    private static Html Answer(CallRecord call, DateTimeOffset now)
    {
        var outcome = call.OutcomeAt(now).Replace('_', ' ');
        if (call.Later.FirstOrDefault(entry => entry.Text(EntryField.Reviewer) is not null) is not { } answer)
        {
            var state = outcome == Outcome.Held ? "Still open" : $"Unanswered: {outcome}";
            return $"{(call.Call.IsLegacy ? "Not recorded by estoppl 0.26" : state)}";
        }

        var status = answer.Text(EntryField.Status);
        var reason = answer.Text(EntryField.Reason) is { } text ? $": “{text}”" : "";
        var laterOutcome = outcome == status ? "" : $"then {outcome}";
        if (CallHold.AwaitsRepeat(call, now))
        {
            laterOutcome = "not run: the agent must send it again";
        }

        var circumstances = Join(" · ", Figures.DateAndClock(answer.Timestamp), answer.Text(EntryField.Channel) ?? "", laterOutcome);
        return $"""
            <b>{status}</b> by {answer.Text(EntryField.Reviewer)}{reason}
            <small>{circumstances}</small>
            """;
    }

    private static Html Calls(
        Queue<CallRecord> calls, long total, string none, Html heads, Func<CallRecord, Html> cells, string noun = "call")
    {
        if (calls.Count == 0)
        {
            return $"""<p class="note">{none}</p>""";
        }

        var extent = calls.Count < total
            ? $"The newest {calls.Count:N0} of {total:N0} {noun}s."
            : $"{Figures.Count(total, noun)}, newest first.";
        var rows = calls.Reverse().Select(call => Html.Of($"""
            <td class="when">{Figures.DateAndClock(call.Timestamp)}<small><code>{CallIds.ShortForm(call.EventId)}</code></small></td>
            <td>{Join(" › ", call.Server, CallName.Of(call).ToString())}<small>{call.AgentId}</small></td>{cells(call)}
            """));
        return $"""<p class="note">{extent}</p>{Table($"<th>Time and id</th><th>Tool and agent</th>{heads}", rows)}""";
    }

    private static Html Ranking<TName>(CallGroups<TName> groups, Html heads, Func<TName, CallCounts, Html> cells)
        where TName : IComparable<TName>
    {
        if (groups.Count == 0)
        {
            return Html.Empty;
        }

        var table = Table(heads, groups.BusiestFirst.Take(MaxGroups).Select(group => cells(group.Name, group.Counts)));
        if (groups.Count <= MaxGroups)
        {
            return table;
        }

        return $"""<p class="note">The busiest {MaxGroups} of {groups.Count}.</p>{table}""";
    }

    private static Html Table(Html heads, IEnumerable<Html> rows) => $"""
        <div class="scroll"><table><thead><tr>{heads}</tr></thead>
        <tbody>{rows.Select(row => Html.Of($"<tr>{row}</tr>"))}</tbody></table></div>
        """;

    private static IEnumerable<Html> NumberHeads(params string[] titles) =>
        titles.Select(title => Html.Of($"""<th class="number">{title}</th>"""));

    private static IEnumerable<Html> Numbers(params long[] counts) => counts.Select(count => Number(count == 0 ? "–" : $"{count:N0}"));

    private static Html Latency(CallCounts counts, int percent) =>
        Number(counts.Latency.Count == 0 ? "–" : Figures.Duration(counts.Latency.Percentile(percent)));

    private static Html Number(string text) => $"""<td class="number">{text}</td>""";
}
