using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

/// <summary>Calls as a table, one to a row.</summary>
internal static class CallTable
{
    private static readonly Columns Layout = new(
        new("TIME"), new("ID"), new("DECISION"), new("AGENT", DropOrder: 4, MinWidth: 24), new("SERVER", DropOrder: 1, MinWidth: 10),
        new("TOOL", MinWidth: 18), new("OUTCOME"), new("LATENCY", AlignRight: true, DropOrder: 2),
        new("DETAIL", DropOrder: 3, MinWidth: 28));

    /// <summary>On a terminal the date stands once above each day. In a pipe every row has it, so that each can be searched.</summary>
    public static IEnumerable<Line> Render(IEnumerable<CallRecord> calls, DateTimeOffset now, int width) =>
        Layout.Render(Rows(calls, now), width);

    private static IEnumerable<Row> Rows(IEnumerable<CallRecord> calls, DateTimeOffset now)
    {
        var lastDay = Figures.Day(now);
        foreach (var call in calls)
        {
            var row = RowOf(call, now);
            if (Screen.IsTerminal && Figures.Day(call.Timestamp) != lastDay)
            {
                lastDay = Figures.Day(call.Timestamp);
                row = row with { Heading = new Line(lastDay, Tone.Strong) };
            }

            yield return row;
        }
    }

    private static Row RowOf(CallRecord call, DateTimeOffset now)
    {
        var findings = CallWording.FindingMark(CallFinding.Of(call));
        var advice = new Line(CallHold.AwaitsRepeat(call, now) ? "the agent must send it again" : "", Tone.Caution);
        var note = Line.Join("  ", [advice, CallWording.StoppingRule(call), findings]);
        var lateStop = CallWording.LateStop(call, now);
        if (RuleSource.Of(call) is { IsDefault: false } source && note.Width + lateStop.Width > 0)
        {
            var place = source with { File = Path.GetFileName(source.File) };
            note = Line.Join("  ", [note, RuleWording.Source(place)]);
        }

        // A late stop is a whole sentence. It comes after the rule's place, since a narrow window cuts the end.
        note = Line.Join("  ", [note, lateStop, SandboxWording.Mark(call)]);
        if (call.Method == StartFailures.Method)
        {
            note = new Line(call.Call.Text(EntryField.Reason) ?? "", Tone.Bad);
        }

        Line[] cells =
        [
            new Line(Screen.IsTerminal ? Figures.Clock(call.Timestamp) : Figures.DateAndClock(call.Timestamp), Tone.Faint),
            CallWording.Id(call),
            CallWording.Decision(call),
            call.AgentId,
            new Line(call.Server, Tone.Name),
            CallWording.Tool(call, Tone.Strong),
            CallWording.Status(call.OutcomeAt(now)),
            Figures.Duration(call.Latency),
            Line.Join("  ", [note, PayloadView.PreviewOfArguments(call.Input)]),
        ];
        return new Row(cells) { Note = note.Width > 0 ? note : null };
    }
}
