using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Clients;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Pinning;

internal static class CodePinViews
{
    private const int MaxPartLines = 40;

    private static readonly Columns Table = new(
        new("SERVER", MinWidth: 8), new("CODE", MinWidth: 16), new("STATUS"), new("VERSION", MinWidth: 12), new("SEEN", DropOrder: 1));

    public static IEnumerable<Line> List(List<CodePin> pins, int width)
    {
        if (pins.Count == 0)
        {
            return [];
        }

        var reasons = pins.Where(pin => pin.Status == PinStatus.Unpinned)
            .SelectMany(pin => new Line($"{pin.Server} is not pinned: {pin.Unpinned!.Reason}.", Tone.Faint).Wrap(width));
        return [.. Table.Render(pins.Select(RowOf), width), .. reasons, ""];
    }

    public static List<Line> Diff(CodeChange change, int width)
    {
        var pin = change.Pin;
        var state = $"{Figures.DateAndClock(pin.SeenAt)} · {(pin.IsWithheld ? "kept from running" : "runs, and was only logged")}";
        List<Line> lines =
        [
            "",
            .. Line.Join("  ", [Title(pin), Status(pin), new Line(state, Tone.Faint)]).Wrap(width),
            .. Page.Hang("  ", $"{change.Pending.Name}  {Versions(pin)}", width),
            .. PinViews.Excerpt([.. change.Lines.Take(MaxPartLines).Select(line => new DiffRow(line.Mark, [line]))], width),
        ];
        if (change.Lines.Count > MaxPartLines)
        {
            lines.Add(new Line($"    … and {change.Lines.Count - MaxPartLines:N0} more, which --json lists", Tone.Faint));
        }

        lines.AddRange(Findings(change.Report?.Findings ?? [], width));
        foreach (var tool in change.Tools)
        {
            var name = tool.Item == PinItem.Tool ? $"Tool {tool.Name}" : "Instructions";
            lines.AddRange(Page.Hang("  ", Line.Join("  ", [new Line(name, Tone.Strong), new Line(tool.Status, Tone.Caution)]), width));
            lines.AddRange(PinViews.Excerpt(tool.Diff, width));
        }

        if (change is { Report.Tools: not null, Tools: [] })
        {
            lines.AddRange(Page.Hang("  ", "Its tools are the same as the pinned ones.", width));
        }

        lines.AddRange((change.Report?.Gaps ?? []).SelectMany(gap => Page.Hang("  ", new Line(gap, Tone.Caution), width)));
        var approval = $"estoppl pins approve {ShellWord.Of(pin.Server)} --hash {Definition.ShortForm(change.Pending.Hash)}";
        lines.AddRange(Page.Hang(new Line("  To accept: ", Tone.Faint), approval, width));
        return lines;
    }

    public static List<Line> Approved(CodeChange change)
    {
        var version = new Line($"{change.Pending.Name} {change.Pending.Label}", Tone.Faint);
        List<Line> lines = [Line.Join("  ", [new Line("Approved", Tone.Good), Title(change.Pin), version])];
        var definitions = change.Tools.Count(tool => tool.Definition is not null);
        if (definitions > 0)
        {
            lines.Add($"That includes {Figures.Count(definitions, "changed definition")}, as 'pins diff' showed.");
        }

        if (change.Pin.IsWithheld)
        {
            lines.Add("It runs from the server's next launch, so restart or reconnect the client.");
        }

        return lines;
    }

    private static IEnumerable<Line> Findings(IReadOnlyList<CodeFinding> findings, int width)
    {
        foreach (var finding in findings.Where(finding => finding.IsNew))
        {
            var rule = new Line($"⚑ {finding.Rule}", finding.Severity is "high" or "critical" ? Tone.Bad : Tone.Caution);
            foreach (var line in Page.Hang("  ", Line.Join(" · ", [rule, finding.Severity, finding.Place, finding.Detail]), width))
            {
                yield return line;
            }
        }

        var known = findings.Count(finding => !finding.IsNew);
        if (known > 0)
        {
            yield return new Line($"  {Figures.Count(known, "finding")} that the pinned version has too", Tone.Faint);
        }
    }

    private static Line Title(CodePin pin) => Line.Join(" › ", [new Line(pin.Server, Tone.Name), new Line("(code)", Tone.Faint)]);

    private static Line Status(CodePin pin) => pin switch
    {
        { AwaitsApproval: true } => new(pin.Status, Tone.Bad),
        { Status: PinStatus.Changed } => new(pin.Status, Tone.Caution),
        { Status: PinStatus.Unpinned } => new("not pinned", Tone.Caution),
        _ => new(pin.Status, Tone.Good),
    };

    private static string Versions(CodePin pin)
    {
        if (pin is not { Pending: { } pending, Replaced: { } replaced })
        {
            return pin.Status == PinStatus.Unpinned ? "" : pin.Newest?.Label ?? "";
        }

        if (pending.Source != replaced.Source && pending.IsPackage)
        {
            return $"{replaced.Name} {replaced.Label} → {pending.Label}";
        }

        return pending.Label == replaced.Label ? $"{pending.Label} → another hash" : $"{replaced.Label} → {pending.Label}";
    }

    private static Row RowOf(CodePin pin) => new(
        new Line(pin.Server, Tone.Name),
        new Line(HomePath.Shorten(pin.Status == PinStatus.Unpinned ? pin.Unpinned!.Source : pin.Newest?.Source ?? "")),
        Status(pin),
        new Line(Versions(pin), Tone.Faint),
        new Line(Figures.DateAndClock(pin.SeenAt), Tone.Faint));
}
