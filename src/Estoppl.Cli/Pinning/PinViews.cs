using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Clients;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Pinning;

internal static class PinViews
{
    private const int ContextLines = 2;

    private static readonly Columns Table = new(
        new("SERVER", MinWidth: 8), new("TOOL", MinWidth: 16), new("STATUS"), new("VERSION", DropOrder: 2), new("SEEN", DropOrder: 3),
        new("FINDINGS", DropOrder: 1, MinWidth: 12));

    public static IEnumerable<Line> List(List<Pin> pins, List<CodePin> code, int width)
    {
        if (pins.Count + code.Count == 0)
        {
            return new Line("Nothing is pinned yet. A server's tools are pinned when a client first lists them through Estoppl.")
                .Wrap(width);
        }

        var waiting = pins.Count(pin => pin.Pending is not null) + code.Count(pin => pin.AwaitsApproval);
        var summary = "Nothing has changed since it was pinned.";
        if (waiting > 0)
        {
            summary = $"{Figures.Count(waiting, "change")} to approve. See 'estoppl pins diff'.";
        }
        else if (code.Exists(pin => pin.Pending is not null))
        {
            summary = "Nothing awaits approval. Changes of local code were only logged.";
        }

        IEnumerable<Line> tools = pins.Count == 0 ? [] : [.. Table.Render(pins.Select(RowOf), width), ""];
        return [.. tools, .. CodePinViews.List(code, width), .. new Line(summary).Wrap(width)];
    }

    public static IEnumerable<Line> Diffs(List<(Pin Pin, PinDiff Diff)> changes, List<CodeChange> code, int width)
    {
        if (changes.Count + code.Count == 0)
        {
            return ["Nothing has changed since it was pinned."];
        }

        var ofCode = code.SelectMany(change => CodePinViews.Diff(change, width));
        return ofCode.Concat(changes.SelectMany(change => Diff(change.Pin, change.Diff, width))).Skip(1);
    }

    public static List<Line> Approved(List<Pin> pins, CodeChange? code)
    {
        if (pins.Count == 0 && code is null)
        {
            return ["There is no change to approve."];
        }

        var lines = pins.ConvertAll(pin => Line.Join("  ", [new Line("Approved", Tone.Good), Title(pin), Version(pin)]));
        if (pins.Exists(pin => pin.Pending!.WasWithheld))
        {
            lines.Add("A client sees it when it lists the tools again, so restart or reconnect it.");
        }

        return code is null ? lines : [.. CodePinViews.Approved(code), .. lines];
    }

    public static List<Line> Excerpt(PinDiff diff, int width) => Excerpt([.. WordDiff.RowsOf(diff.Lines).SelectMany(Unambiguous)], width);

    private static Line ItemName(Pin pin, Tone tone) => pin.Item == PinItem.Tool ? new(pin.Name, tone) : new("(instructions)", Tone.Faint);

    private static Line Title(Pin pin) => Line.Join(" › ", [new Line(pin.Server, Tone.Name), ItemName(pin, Tone.Strong)]);

    private static Line Version(Pin pin) => new(Definition.ShortForm(pin.Newest?.Hash ?? ""), Tone.Faint);

    private static Line Status(Pin pin) => new(pin.Status, pin switch
    {
        { Pending: null } => Tone.Good,
        { Status: PinStatus.Changed } => Tone.Bad,
        _ => Tone.Caution,
    });

    // The finding that a pin has changed is left out, because the status already says so.
    private static IEnumerable<CallFinding> Findings(Pin pin) => pin.Newest?.Findings.Where(finding => finding.Guard != "pins") ?? [];

    private static Row RowOf(Pin pin) => new(
        new Line(pin.Server, Tone.Name),
        ItemName(pin, Tone.Plain),
        Status(pin),
        Version(pin),
        new Line(pin.Newest is { } version ? Figures.DateAndClock(version.SeenAt) : "", Tone.Faint),
        new Line(string.Join(", ", Findings(pin).Select(finding => finding.Rule).Distinct()), Tone.Caution));

    private static List<Line> Diff(Pin pin, PinDiff diff, int width)
    {
        var pending = pin.Pending!;
        var seen = $"{Figures.DateAndClock(pending.SeenAt)}{(pending.WasWithheld ? " · kept from the model" : "")}";
        List<Line> lines =
        [
            "",
            .. Line.Join("  ", [Title(pin), Status(pin), new Line(seen, Tone.Faint)]).Wrap(width),
            .. Findings(pin).SelectMany(finding => Page.Hang("  ", CallWording.Finding(finding), width)),
        ];
        if (!diff.IsWhole)
        {
            lines.AddRange(Page.Hang("  ", new Line("Its text is not stored whole, so this is not all that changed.", Tone.Bad), width));
        }

        var tool = pin.Item == PinItem.Tool ? $" {ShellWord.Of(pin.Name)}" : "";
        var approval = $"estoppl pins approve {ShellWord.Of(pin.Server)}{tool} --hash {Version(pin)}";
        lines.AddRange(Excerpt(diff, width));
        lines.AddRange(Page.Hang(new Line("  To accept: ", Tone.Faint), approval, width));
        return lines;
    }

    /// <summary>The changed lines with their context. An ellipsis stands for each stretch between them.</summary>
    public static List<Line> Excerpt(List<DiffRow> lines, int width)
    {
        var excerpt = new List<Line>();
        var wasShown = true;
        foreach (var (index, (mark, parts)) in lines.Index())
        {
            var isShown = Enumerable.Range(index - ContextLines, (2 * ContextLines) + 1)
                .Any(near => lines.ElementAtOrDefault(near) is { Mark: not ' ' });
            if (isShown)
            {
                var margin = new Line($"  {mark} ", ToneOf(mark));
                var text = mark == DiffRow.Edited ? WithMarkedWords(parts) : new Line(parts[0].Text, ToneOf(mark));
                excerpt.AddRange(Page.Hang(margin, text, width, margin));
            }
            else if (wasShown)
            {
                excerpt.Add(new Line("    …", Tone.Faint));
            }

            wasShown = isShown;
        }

        return excerpt;
    }

    private static Tone ToneOf(char mark) => mark switch
    {
        '+' => Tone.Good,
        '-' => Tone.Bad,
        DiffRow.Edited => Tone.Caution,
        _ => Tone.Faint,
    };

    /// <summary>With the marks of git's word diff, which also show without colour.</summary>
    private static Line WithMarkedWords(IEnumerable<DiffLine> parts)
    {
        var line = new Line();
        foreach (var (mark, text) in parts)
        {
            var marked = mark switch { '+' => $"{{+{text}+}}", '-' => $"[-{text}-]", _ => text };
            line.Add(marked, mark == ' ' ? Tone.Plain : ToneOf(mark));
        }

        return line;
    }

    // A text that holds such marks itself could pass added words off as removed, so it is shown as an old and a new line.
    private static DiffRow[] Unambiguous(DiffRow row)
    {
        var allText = string.Concat(row.Parts.Select(part => part.Text));
        string[] marks = ["[-", "-]", "{+", "+}"];
        if (row.Mark != DiffRow.Edited || !marks.Any(mark => allText.Contains(mark, StringComparison.Ordinal)))
        {
            return [row];
        }

        return [Side('-'), Side('+')];

        DiffRow Side(char mark)
        {
            var parts = row.Parts.Where(part => part.Mark == mark || part.Mark == ' ');
            return new DiffRow(mark, [new DiffLine(mark, string.Concat(parts.Select(part => part.Text)))]);
        }
    }
}
