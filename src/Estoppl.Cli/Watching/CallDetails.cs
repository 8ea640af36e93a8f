using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

/// <summary>One call in full.</summary>
internal static class CallDetails
{
    private const int LabelWidth = 12;

    public static IEnumerable<Line> Render(CallRecord call, RuleLine? ruleLine, DateTimeOffset now, int width) =>
    [
        .. Line.Join("  ", [CallWording.ServerAndTool(call), CallWording.Decision(call), CallWording.Status(call.OutcomeAt(now))])
            .Wrap(width),
        "",
        .. Fact("Id", call.EventId, width),
        .. Fact("Time", $"{call.Timestamp.ToLocalTime():yyyy-MM-dd HH:mm:ss.fff zzz}", width),
        .. Fact("Agent", Agent(call), width),
        .. Fact("Client", Client(call), width),
        .. Fact("Project", CallField(call, EntryField.Project), width),
        .. Fact("Session", Line.Join(" · ", [CallField(call, EntryField.SessionId), CallField(call, EntryField.Entrance)]), width),
        .. Fact("Rule", CallWording.StoppingRule(call) is { Width: > 0 } objection ? objection : call.Rule, width),
        .. Fact("Source", RuleWording.SourceOfRule(call, ruleLine), width),
        .. Fact("Reason", CallField(call, EntryField.Reason), width),
        .. Fact("Stopped", CallWording.LateStop(call, now), width),
        .. Fact("Fix", RuleWording.Fix(call), width),
        .. Fact("Answer", Line.Join(", ", CallQuestion.StandingAnswersOf(call).Select(id => new Line(CallIds.ShortForm(id)))), width),
        .. Fact("Continues", CallField(call, EntryField.Continues), width),
        .. Fact("Latency", Figures.Duration(call.Latency), width),
        .. Section("Findings", CallFinding.Of(call).SelectMany(finding => RuleWording.Finding("  ", call, finding, width))),
        .. Section("Sandbox", SandboxWording.InFull(SandboxEvent.Of(call), width)),
        .. Section("Because of", CallCause.Of(call).SelectMany(cause => Page.Hang("  ", CallWording.Cause(cause, null), width))),
        .. SourcePassage(call, width),
        .. Section("History", History(call, now, width)),
        .. Section("Review of its result", call.ResultReview is { } review ? History(review, now, width) : []),
        .. Section("Arguments", PayloadView.InFull(call.Input, 2, width)),
        .. Section("Result", call.Output == Payload.None ? [] : PayloadView.InFull(call.Output, 2, width)),
        .. Section("Evidence", [
            .. Fact("Entry", $"{call.Call.Position:N0}{(call.Call.IsLegacy ? ", written by estoppl 0.26" : "")}", width),
            .. Fact("Hash", call.Call.Hash.ToString(), width),
            .. Fact("Policy", CallField(call, EntryField.PolicyHash), width),
            .. Fact("Key", CallField(call, EntryField.KeyId), width),
        ]),
    ];

    /// <summary>A label and its value; nothing for an empty value.</summary>
    public static IEnumerable<Line> Fact(string label, Line value, int width) =>
        value.Width == 0 ? [] : Page.Hang(Label(label), value, width);

    public static Line Label(string label) => new Line("  " + label, Tone.Faint).PadTo(LabelWidth);

    /// <summary>A title and its lines; nothing without lines.</summary>
    public static IEnumerable<Line> Section(string title, IEnumerable<Line> lines) =>
        lines.ToList() is [_, ..] body ? ["", new Line(title, Tone.Strong), .. body] : [];

    /// <summary>A stranger may have written it, so a bar marks each of its lines.</summary>
    public static IEnumerable<Line> SourcePassage(CallRecord call, int width)
    {
        var bar = new Line("  │ ", Tone.Faint);
        var lines = CallQuestion.PassageOf(call)?.Split(["\r\n", "\n"], StringSplitOptions.RemoveEmptyEntries) ?? [];
        return Section("The source says", lines.SelectMany(line => Page.Hang(bar, line, width, bar)));
    }

    public static Line Agent(CallRecord call) =>
        Line.Join(" · ", [
            Line.Join(" ", [call.AgentId, new Line(CallField(call, EntryField.AgentVersion), Tone.Faint)]),
            CallField(call, EntryField.AuthorizedBy) is { Length: > 0 } person ? $"authorized by {person}" : ""]);

    private static Line Client(CallRecord call) =>
        Line.Join(" · ", [
            CallField(call, EntryField.Client),
            CallField(call, EntryField.Conversation) is { Length: > 0 } conversation ? $"conversation {conversation}" : "",
            CallField(call, EntryField.Subagent) is { Length: > 0 } subagent ? $"subagent {subagent}" : ""]);

    private static string CallField(CallRecord call, string field) => call.Call.Text(field) ?? "";

    // Empty for a call with just a plain result, since the title and the latency already tell its history.
    private static IEnumerable<Line> History(CallRecord call, DateTimeOffset now, int width)
    {
        var expiry = call.Call.Time(EntryField.ExpiresAt);
        var later = call.Later.Where(entry => entry.Kind != EntryKind.Sandbox).ToList();
        var hasOnlyResult = later is [] or [{ Kind: EntryKind.Result }];
        if (expiry is null && hasOnlyResult && call.Result?.Text(EntryField.Reason) is null)
        {
            return [];
        }

        var id = CallIds.ShortForm(call.EventId);
        var start = expiry is { } end ? $"held for review until {Figures.DateAndClock(end)}" : "called";
        return
        [
            .. Fact(Figures.Clock(call.Timestamp), start, width),
            .. later.SelectMany(entry => Fact(Figures.Clock(entry.Timestamp), CallWording.Step(entry), width)),
            .. call.OutcomeAt(now) == Outcome.Held ? Fact("now", $"waits for 'estoppl review approve {id}' or 'deny {id}'", width) : [],
            .. Fact("now", new Line(CallHold.AwaitsRepeat(call, now) ? CallHold.SendAgain : "", Tone.Caution), width),
        ];
    }
}
