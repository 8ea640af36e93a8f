using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Watching;

/// <summary>Statistics as a summary and a few tables.</summary>
internal sealed class StatsView(CallStatistics statistics, int maxRows, int width)
{
    private const int BarWidth = 30;
    private const string Heights = "▁▂▃▄▅▆▇█";

    private readonly CallCounts total = statistics.Total;

    public IEnumerable<Line> Render() =>
    [
        .. new Line(Figures.Count(total.Calls, "call"), Tone.Strong)
            .Add($" from {Figures.DateAndClock(statistics.First!.Value)} to {Figures.DateAndClock(statistics.Last!.Value)}").Wrap(width),
        "",
        Decision("Allowed", total.Allowed, Tone.Good),
        Decision("Held", total.Held, Tone.Caution),
        Decision("Blocked", total.Blocked, Tone.Bad),
        .. total.Withheld == 0 ? [] : (Line[])[Decision("Withheld", total.Withheld, Tone.Bad)],
        "",
        .. CallDetails.Fact("Observed", Observed(), width),
        .. CallDetails.Fact("Outcomes", Outcomes(), width),
        .. CallDetails.Fact("Notices", Notices(), width),
        .. CallDetails.Fact("Latency", Latency(), width),
        .. Activity(),
        "",
        .. Volumes(),
        .. Table(
            new Columns(new("RULE", MinWidth: 20), Number("BLOCKED"), Number("HELD"), Number("OBSERVED", 1)), statistics.Rules, RuleRow),
        .. Table(new Columns(new("FINDING", MinWidth: 20), new("SEVERITY"), Number("CALLS")), statistics.Findings, FindingRow),
    ];

    private static Column Number(string title, int dropOrder = 0) => new(title, AlignRight: true, dropOrder);

    private static Line Count(long count, Tone tone = Tone.Plain) => count == 0 ? new("-", Tone.Faint) : new($"{count:N0}", tone);

    private static Line Named(string name) => name is "" ? new("(no name)", Tone.Faint) : new(name);

    private static Line ServerAndTool(string server, string tool) => Line.Join(" › ", [new Line(server, Tone.Name), Named(tool)]);

    private static Row RuleRow(string rule, CallCounts counts) => new(
        Named(rule), Count(counts.Blocked, Tone.Bad), Count(counts.Held, Tone.Caution), Count(counts.WouldBlock + counts.WouldHold));

    private static Row FindingRow((string Guard, string Rule, string Severity) kind, CallCounts counts) =>
        new(Line.Join(" · ", [new Line(kind.Guard, Tone.Caution), kind.Rule]), kind.Severity, Count(counts.Calls));

    private static Row VolumeRow(Line name, CallCounts counts) => new(
        name, Count(counts.Calls), Count(counts.Stopped, Tone.Bad), Count(counts.Held, Tone.Caution), Count(counts.Errors, Tone.Bad),
        Percentile(counts, 50), Percentile(counts, 95), Percentile(counts, 99));

    private static Line Percentile(CallCounts counts, int percent) =>
        counts.Latency.Count == 0 ? new("-", Tone.Faint) : new(Figures.Duration(counts.Latency.Percentile(percent)));

    private Line Decision(string label, long count, Tone tone)
    {
        var filled = count == 0 ? 0 : Math.Max(1, (int)(BarWidth * count / total.Calls));
        return new Line("  " + label, Tone.Faint).PadTo(12).Add($"{count:N0}".PadLeft($"{total.Calls:N0}".Length))
            .Add($"  {Figures.Share(count, total.Calls),4}", Tone.Faint).Add(filled == 0 ? "" : "  " + new string('━', filled), tone)
            .CutTo(width);
    }

    private Line Observed() =>
        Line.Join(" · ", [
            total.WouldBlock == 0 ? "" : new Line($"would block {total.WouldBlock:N0}", Tone.Caution),
            total.WouldHold == 0 ? "" : new Line($"would hold {total.WouldHold:N0}", Tone.Caution)]);

    private Line Notices() =>
        statistics.Notices == 0 ? "" : $"{statistics.Notices:N0}, not counted as calls. 'estoppl audit --kind notice' lists them.";

    private Line Outcomes() =>
        Line.Join(" · ",
            statistics.Outcomes.BusiestFirst.Select(group => new Line($"{group.Counts.Calls:N0} ").Add(CallWording.Status(group.Name))));

    private Line Latency() =>
        total.Latency.Count == 0
            ? ""
            : Line.Join(" · ", [
                .. ((int[])[50, 95, 99]).Select(percent => new Line($"p{percent} ", Tone.Faint).Add(Percentile(total, percent))),
                new Line("max ", Tone.Faint).Add(Figures.Duration(total.Latency.Longest))]);

    private IEnumerable<Line> Activity()
    {
        var (step, bars) = statistics.Timeline.Split(Math.Min(60, width - 12), TimeZoneInfo.Local);
        if (bars.Count < 2)
        {
            return [];
        }

        var peak = bars.Max(bar => bar.Calls);
        var chart = string.Concat(bars.Select(bar => bar.Calls == 0 ? '·' : Heights[(int)((Heights.Length * bar.Calls - 1) / peak)]));
        return
        [
            .. CallDetails.Fact("Activity", new Line(chart, Tone.Name), width),
            .. CallDetails.Fact("", new Line($"calls per {Figures.Step(step)}, at most {peak:N0}", Tone.Faint), width),
        ];
    }

    // One table with three heads, so that its columns line up.
    private IEnumerable<Line> Volumes()
    {
        Column[] numbers =
        [
            Number("CALLS"),
            Number("STOPPED"),
            Number("HELD", dropOrder: 2),
            Number("ERRORS", dropOrder: 3),
            Number("P50", dropOrder: 1),
            Number("P95", dropOrder: 4),
            Number("P99", dropOrder: 5),
        ];
        List<Row> rows =
        [
            .. Rows(statistics.Tools, (tool, counts) => VolumeRow(ServerAndTool(tool.Server, tool.Tool), counts)),
            Head("SERVER"),
            .. Rows(statistics.Servers, (server, counts) => VolumeRow(new Line(server, Tone.Name), counts)),
        ];
        if (statistics.Agents.Count > 1)
        {
            rows.Add(Head("AGENT"));
            rows.AddRange(Rows(statistics.Agents, (agent, counts) => VolumeRow(Named(agent), counts)));
        }

        return new Columns([new("TOOL", MinWidth: 26), .. numbers]).Render(rows, width);

        Row Head(string title) =>
            new([new(title, Tone.Faint), .. numbers.Select(column => new Line(column.Title, Tone.Faint))]) { Heading = "" };
    }

    private IEnumerable<Line> Table<TName>(Columns columns, CallGroups<TName> groups, Func<TName, CallCounts, Row> row)
        where TName : IComparable<TName> =>
        groups.Count == 0 ? [] : ["", .. columns.Render(Rows(groups, row), width)];

    private IEnumerable<Row> Rows<TName>(CallGroups<TName> groups, Func<TName, CallCounts, Row> row)
        where TName : IComparable<TName>
    {
        var rows = groups.BusiestFirst.Take(maxRows).Select(group => row(group.Name, group.Counts));
        return groups.Count > maxRows ? rows.Append(new Row(new Line($"{groups.Count - maxRows:N0} more with -n 0", Tone.Faint))) : rows;
    }
}
