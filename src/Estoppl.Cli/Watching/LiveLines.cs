using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Watching;

/// <summary>Turns updates into lines. Calls overlap, so an update that does not follow its own call names that call again.</summary>
internal sealed class LiveLines(LiveStyle style)
{
    private const int Margin = 10;

    /// <summary>A compact line is cut at its end, so little may stand before the flagged text.</summary>
    private const int FlaggedContext = 16;

    private string lastDay = Figures.Day(DateTimeOffset.UtcNow);
    private string? lastCall;

    public IEnumerable<Line> Render(CallUpdate update, int width)
    {
        var (entry, call) = update;
        var isFirst = lastCall is null;
        var continuesLastCall = call.EventId == lastCall && entry.Kind != EntryKind.Call;
        lastCall = call.EventId;

        var day = Figures.Day(entry.Timestamp);
        Line[] heading = day != lastDay && Screen.IsTerminal ? [new Line(day, Tone.Strong)] : [];
        lastDay = day;
        if (style == LiveStyle.Oneline)
        {
            return [.. heading, OneLine(entry, call).CutTo(width)];
        }

        var body = style == LiveStyle.Full ? FullBody(entry, call, width) : CompactBody(entry, call).Select(line => line.CutTo(width));
        if (continuesLastCall)
        {
            return body;
        }

        Line[] lines = [.. heading, Title(entry, call).CutTo(width), .. body];
        return isFirst ? lines : lines.Prepend("");
    }

    /// <summary>For what a sandbox reports while no call is running.</summary>
    public IEnumerable<Line> Render(SandboxEvent found, int width)
    {
        lastCall = "";
        var title = Line.Join("  ", [Time(found.Entry), new Line(found.Server, Tone.Name), SandboxWording.Summary(found)]).CutTo(width);
        if (style == LiveStyle.Oneline)
        {
            return [title];
        }

        return ["", title, .. SandboxWording.Advice(found).SelectMany(advice => Page.Hang(Indent(), advice, width))];
    }

    private static Line Time(Entry entry) =>
        new(Screen.IsTerminal ? Figures.Clock(entry.Timestamp) : Figures.DateAndClock(entry.Timestamp), Tone.Faint);

    private static Line Indent(string mark = "") => new Line().PadTo(Margin).Add(mark, Tone.Faint);

    private static string Mark(Entry entry) => entry.Kind switch { EntryKind.Call => "→ ", EntryKind.Result => "← ", _ => "· " };

    private static Line OneLine(Entry entry, CallRecord call)
    {
        const int WordWidth = 10;
        var flags = CallWording.FindingMark(CallFinding.Of(entry));
        (Line Word, Line[] Details) told = entry.Kind switch
        {
            EntryKind.Call =>
                (CallWording.Decision(call), [CallWording.StoppingRule(call), flags, PayloadView.PreviewOfArguments(call.Input)]),
            EntryKind.Result => (
                CallWording.Status(entry.Text(EntryField.Outcome) ?? ""),
                [new(Figures.Duration(call.Latency), Tone.Faint), flags, entry.Text(EntryField.Reason) ?? "",
                    PayloadView.PreviewOfResult(call.Output)]),
            _ => (new Line(entry.Kind, Tone.Faint), [CallWording.Step(entry), SendAgain(entry, call)]),
        };
        var word = new Line(Mark(entry), Tone.Faint).Add(told.Word).PadTo(WordWidth - 1);
        return Line.Join("  ", [Time(entry), CallWording.Id(call), word, CallWording.ServerAndTool(call), .. told.Details]);
    }

    private static Line Title(Entry entry, CallRecord call) =>
        Line.Join("  ", [
            Time(entry), CallWording.Id(call), entry.Kind == EntryKind.Call ? CallWording.Decision(call) : "",
            CallWording.ServerAndTool(call), new Line(call.AgentId, Tone.Faint)]);

    private static IEnumerable<Line> CompactBody(Entry entry, CallRecord call)
    {
        var told = entry.Kind switch
        {
            EntryKind.Call => PayloadView.PreviewOfArguments(call.Input),
            EntryKind.Result => Line.Join("  ", [CallWording.Step(entry), PayloadView.PreviewOfResult(call.Output)]),
            _ => CallWording.Step(entry),
        };
        if (told.Width > 0)
        {
            yield return Indent(Mark(entry)).Add(told);
        }

        foreach (var remark in Remarks(entry, call))
        {
            yield return Indent().Add(remark);
        }
    }

    private static List<Line> FullBody(Entry entry, CallRecord call, int width)
    {
        var isCall = entry.Kind == EntryKind.Call;
        var lines = Page.Hang(Indent(Mark(entry)), isCall ? new Line("arguments", Tone.Faint) : CallWording.Step(entry), width).ToList();
        if (isCall)
        {
            lines.AddRange(PayloadView.InFull(call.Input, Margin + 2, width));
        }
        else if (entry.Kind == EntryKind.Result && call.Output != Payload.None)
        {
            lines.AddRange(PayloadView.InFull(call.Output, Margin + 2, width));
        }

        lines.AddRange(Remarks(entry, call).SelectMany(remark => Page.Hang(Indent(), remark, width)));
        return lines;
    }

    /// <summary>For an approval that came when no call was waiting for it.</summary>
    private static Line SendAgain(Entry entry, CallRecord call)
    {
        var isApproval = entry.Kind == EntryKind.Review && entry.Text(EntryField.Status) == ReviewStatus.Approved;
        var isLate = isApproval && CallHold.AwaitsRepeat(call, entry.Timestamp);
        return new Line(isLate ? CallHold.SendAgain : "", Tone.Caution);
    }

    private static IEnumerable<Line> Remarks(Entry entry, CallRecord call)
    {
        if (SendAgain(entry, call) is { Width: > 0 } sendAgain)
        {
            yield return sendAgain;
        }

        if (entry.Kind == EntryKind.Call && CallWording.StoppingRule(call).Width > 0)
        {
            yield return new Line("! ", Tone.Faint).Add(CallWording.RuleAndReason(call));
            if (RuleWording.SourceOfRule(call) is { Width: > 0 } source)
            {
                yield return new Line("  ").Add(Line.Join(" · ", [source, new Line(RuleWording.Fix(call), Tone.Faint)]));
            }
        }

        foreach (var hint in entry.Kind == EntryKind.Sandbox ? SandboxWording.Advice(new SandboxEvent(entry)) : [])
        {
            yield return new Line("  ").Add(hint);
        }

        foreach (var finding in CallFinding.Of(entry))
        {
            yield return RuleWording.FindingWithSource(call, finding);
            if (RuleWording.Flagged(call, finding, FlaggedContext) is { } flagged)
            {
                yield return new Line("  │ ", Tone.Faint).Add(flagged);
            }
        }

        if (entry.Kind == EntryKind.Call && call.OutcomeAt(entry.Timestamp) == Outcome.Held)
        {
            yield return new Line("· held for 'estoppl review'", Tone.Faint);
        }
    }
}
