using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Allowing;

/// <summary>What <c>estoppl allow</c> shows a person.</summary>
internal static class FixScreen
{
    /// <summary>The call, and why it was stopped or flagged.</summary>
    public static IEnumerable<Line> Heading(CallRecord call, RuleLine? line, int width) =>
    [
        .. Line.Join("  ", [CallWording.ServerAndTool(call), CallWording.Decision(call), CallWording.Id(call)]).Wrap(width),
        .. CallDetails.Fact("Arguments", PayloadView.PreviewOfArguments(call.Input).CutTo(Math.Min(width - 14, 400)), width),
        .. CallDetails.Fact("Rule", CallWording.RuleAndReason(call), width),
        .. CallDetails.Fact("Source", RuleWording.SourceOfRule(call, line), width),
        .. CallFinding.Of(call).SelectMany(finding => RuleWording.Finding("  ", call, finding, width)),
        .. SandboxEvent.Of(call).SelectMany(each => CallDetails.Fact("Sandbox", each.Summary, width)),
        "",
    ];

    public static IEnumerable<Line> Proposal(FixView view, int width)
    {
        if (view.Reason is { } reason)
        {
            return [.. new Line(reason, view.Status == FixView.Refused ? Tone.Bad : Tone.Plain).Wrap(width), .. Widening(view, width)];
        }

        return Page.JoinSections(
        [
            [.. view.Steps.SelectMany(step => new Line(step, Tone.Strong).Wrap(width))],
            .. view.Files.Select(file => (List<Line>)[new Line(HomePath.Shorten(file.File), Tone.Name), .. Diff(file.Lines, width)]),
            [.. Diff(view.Definition, width)],
            [.. Effects(view).SelectMany(effect => new Line(effect).Wrap(width)), .. Widening(view, width)],
            [.. view.Notes.SelectMany(note => Page.Hang(new Line("! ", Tone.Caution), HomePath.Shorten(note), width))],
        ]);
    }

    public static IEnumerable<Line> Outcome(FixView view, bool wasAsked, int width)
    {
        if (view.Status == FixView.Proposed)
        {
            return wasAsked ? ["Nothing was changed."] : ["", "Nothing was changed. Add --yes to make this change."];
        }

        if (view.Status != FixView.Applied)
        {
            return [];
        }

        var done = new Line("Done.", Tone.Good);
        if (view.Edits is [var edit, ..])
        {
            done.Add($" To take it back: estoppl allow --undo {CallIds.ShortForm(edit)}");
        }

        return ["", .. done.Wrap(width)];
    }

    private static IEnumerable<Line> Diff(IEnumerable<ChangedLine> lines, int width) => lines.SelectMany(line =>
    {
        var tone = line.Mark switch { "+" => Tone.Good, "-" => Tone.Bad, _ => Tone.Faint };
        var label = new Line(line.Line == 0 ? " " : $"{line.Line,5} ", Tone.Faint).Add($"{line.Mark} ", tone);
        return Page.Hang(label, new Line(line.Text.Replace("\t", "    "), tone), width);
    });

    private static IEnumerable<string> Effects(FixView view)
    {
        if (view.Proven && view.Files.Count > 0)
        {
            var result = view.Action switch { "allow" => "goes through", "ask" => "is held for a person", _ => "is blocked" };
            yield return $"Replayed under the change, this call {result}.";
        }

        if (view.PastCalls is { } past)
        {
            yield return PastCalls(past);
            var others = past.Examples.Where(id => id != view.EventId).Select(CallIds.ShortForm).ToList();
            if (others.Count > 0)
            {
                yield return $"Besides this call, that includes {string.Join(", ", others)}.";
            }
        }

        if (view.OpenReview is not null)
        {
            yield return $"Its open review is {(view.Action == "allow" ? "approved" : "denied")} with the change.";
        }
    }

    private static string PastCalls(PastCallsView past)
    {
        var window = $"the {Figures.Count(past.Calls, "recorded call")}";
        if (!past.IsAll && past.Since is { } since)
        {
            window = $"the newest {Figures.Count(past.Calls, "call")}, since {Figures.DateAndClock(DateTimeOffset.Parse(since))}";
        }

        var unknown = past.Undecidable == 0 ? "" : $" The ledger holds too little of {past.Undecidable:N0} to tell.";
        return $"It would have changed {past.Changed:N0} of {window}.{unknown}";
    }

    private static IEnumerable<Line> Widening(FixView view, int width) =>
        view.CanWiden ? new Line("With --whole-tool, the change is for every call of this tool.", Tone.Faint).Wrap(width) : [];
}
