using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

/// <summary>What a held call will do, at the top of its card.</summary>
internal static class SummaryView
{
    private const int LabelWidth = 12;

    public static IEnumerable<Line> Render(CallSummary summary, int width) =>
    [
        new Line(summary.Headline, Tone.Strong),
        .. summary.Facts.SelectMany(fact => Fact(fact, width)),
        .. summary.Programs.SelectMany((program, index) => Page.Hang(Label(index == 0 ? "Starts" : ""), Program(program), width)),
        .. summary.Edits.SelectMany(edit => Edit(edit, width)),
        .. summary.Actions.SelectMany(action => Page.Hang(Label(ActionWording.Verb(action.Kind)), Action(action), width)),
        .. CallDetails.Fact("Also has", Line.Join(", ", summary.LeftOut.Select(LeftOut)), width),
        .. summary.Cautions.SelectMany(caution => CallDetails.Fact("Note", new Line(caution, Tone.Caution), width)),
    ];

    private static Line Label(string text) => new Line($"  {text} ", Tone.Faint).PadTo(LabelWidth);

    private static Line CutMark(int count, string noun) =>
        new(count == 0 ? "" : $" [{Figures.Count(count, $"more {noun}")}, in the arguments below]", Tone.Caution);

    // Real and wrapped lines are marked differently, so that no text can pass for a line of the summary or for another command.
    private static IEnumerable<Line> Fact(SummaryFact fact, int width)
    {
        var saysMore = fact.Argument is { } name && !name.Equals(fact.Label, StringComparison.OrdinalIgnoreCase);
        var source = new Line(saysMore ? $"  ({fact.Argument})" : "", Tone.Faint);
        var texts = fact.Value.Split('\n');
        var tone = fact.Label is "To" or "Amount" or "Currency" or "Command" ? Tone.Strong : Tone.Plain;
        var bar = texts.Length > 1 ? "│ " : "";
        var wrapped = Label("").Add("↳ ", Tone.Faint);
        foreach (var (index, text) in texts.Index())
        {
            var label = Label(index == 0 ? fact.Label : "").Add(bar, Tone.Faint);
            var value = new Line(text, tone);
            if (index == texts.Length - 1)
            {
                value.Add(CutMark(fact.Cut, "character")).Add(source);
            }

            foreach (var line in Page.Hang(label, value, width - 2, wrapped))
            {
                yield return line;
            }
        }
    }

    private static Line Program(SummaryProgram program)
    {
        var words = program.Words.Select((parts, index) => Word(parts, index == 0 ? Tone.Name : Tone.Plain));
        return new Line().PadTo(2 * Math.Min(program.Depth, 8)).Add(Line.Join(" ", words));
    }

    private static Line Word(IReadOnlyList<string> parts, Tone tone)
    {
        var needsQuotes = parts is [""] || parts.Any(part => part.Any(char.IsWhiteSpace));
        var word = new Line(needsQuotes ? "‹" : "", Tone.Faint);
        foreach (var (index, part) in parts.Index())
        {
            word.Add(index > 0 ? "[not known yet]" : "", Tone.Caution).Add(part, tone);
        }

        return word.Add(needsQuotes ? "›" : "", Tone.Faint);
    }

    private static List<Line> Edit(FileEdit edit, int width)
    {
        List<Line> lines = [.. Page.Hang(Label("File"), new Line(edit.Path, Tone.Strong).Add($"  {edit.Note}", Tone.Faint), width)];
        foreach (var line in edit.Lines)
        {
            var tone = line.Mark switch
            {
                "+" => Tone.Good,
                "-" => Tone.Bad,
                "@" => Tone.Name,
                _ => Tone.Faint,
            };
            var text = new Line(line.Text, tone).Add(CutMark(line.Cut, "character"));
            lines.AddRange(Page.Hang(new Line($"    {line.Mark} ", tone), text, width, new Line("    ↳ ", Tone.Faint)));
        }

        if (edit.CutLines > 0)
        {
            lines.AddRange(Page.Hang("   ", CutMark(edit.CutLines, "line"), width));
        }

        return lines;
    }

    private static Line Action(CallAction action) =>
        Line.Join(" · ", [ActionWording.Target(action.Kind, action.Target), action.Detail ?? ""]);

    private static Line LeftOut(LeftOutArgument argument) =>
        new Line(argument.Argument, Tone.Name).Add(argument.Value is null ? "" : $"={argument.Value}");
}
