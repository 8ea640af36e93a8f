using System.Text;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

/// <summary>All that a reviewer sees of one held call. Nothing about the call itself is cut.</summary>
/// <param name="ArgumentsEnd">How many lines must be read to have seen all arguments.</param>
internal sealed record ReviewCard(IReadOnlyList<Line> Lines, int ArgumentsEnd)
{
    private const string AnswerInClient = "If the client is asking you too, answer there: an answer here does not close its dialog.";

    private static readonly Columns EarlierCalls = new(
        new("  TIME"), new("CALL", MinWidth: 20), new("OUTCOME"), new("DETAIL", DropOrder: 1, MinWidth: 12));

    public static ReviewCard Render(PendingReview review, List<CallRecord> before, int width)
    {
        var call = review.Call;
        var arguments = PayloadView.InFull(ArgumentsOf(review), 2, width).SelectMany(line => line.Wrap(width)).ToList();
        var repeats = call.Later.Count(entry => entry.Kind == EntryKind.Repeat);
        var question = review.Question;
        var isOnlyQuestion = question is not null && question.Text == call.Call.Text(EntryField.Reason);
        var subjects = review.Subjects.SelectMany(subject => Page.Hang("  ", AnswerWording.Covered(subject), width));
        var passage = CallDetails.SourcePassage(call, width).ToList();
        var summary = CallSummaries.Of(call, ArgumentsOf(review));
        var isOfHook = call.Call.Text(EntryField.Entrance) == "hook";
        List<Line> lines =
        [
            .. Line.Join("  ", [CallWording.ServerAndTool(call), CallWording.Id(call)]).Wrap(width),
            .. summary is null ? [] : SummaryView.Render(summary, width).Append(""),
            .. CallDetails.Fact("Why", new Line(question?.Text ?? "", Tone.Caution), width),
            .. passage.Count == 0 ? [] : passage.Append(""),
            .. CallDetails.Fact("Agent", CallDetails.Agent(call), width),
            .. CallDetails.Fact("Rule", isOnlyQuestion ? CallWording.StoppingRule(call) : CallWording.RuleAndReason(call), width),
            .. CallDetails.Fact("Source", RuleWording.SourceOfRule(call), width),
            .. CallDetails.Fact("Held", Line.Join(" · ", [
                $"at {Figures.Clock(call.Timestamp)}",
                $"open until {Figures.DateAndClock(review.ExpiresAt)}",
                repeats == 0 ? "" : $"sent {repeats + 1} times"]), width),
            .. CallDetails.Fact("Note", new Line(review.HasHoldEnded ? CallHold.SendAgain : "", Tone.Caution), width),
            .. CallDetails.Fact("Note", review.HasHoldEnded && isOfHook ? AnswerInClient : "", width),
            .. CallFinding.Of(call).SelectMany(finding => RuleWording.Finding(CallDetails.Label("Finding"), call, finding, width)),
            .. CallDetails.Fact("Warning", HiddenWarning([CallWording.ServerAndTool(call), .. arguments]), width),
            .. CallDetails.Section(
                "Because of", review.Causes.Select(cause => new Line("  ").Add(CallWording.Cause(cause.Cause, cause.Call)).CutTo(width))),
            .. CallDetails.Section("An answer for later calls covers", subjects),
            .. CallDetails.Section(call.Method == Gate.ResultMethod ? "Result" : "Arguments", arguments),
        ];
        return new(
            [.. lines, .. CallDetails.Section("Just before", EarlierCalls.Render(before.Select(EarlierRow), width).Skip(1))], lines.Count);
    }

    public static Payload ArgumentsOf(PendingReview review) =>
        review.Arguments is { } text
            ? new(PayloadState.Whole, text, Encoding.UTF8.GetByteCount(text))
            : new(PayloadState.Altered, null, review.Call.Input.WholeBytes);

    private static Line HiddenWarning(IEnumerable<Line> lines) =>
        lines.Any(line => line.Pieces.Any(piece => piece.Tone == Tone.Hidden))
            ? new Line(@"This call holds invisible characters, spelt out as \u…", Tone.Bad)
            : "";

    private static Row EarlierRow(CallRecord call) => new(
        new Line("  " + Figures.Clock(call.Timestamp), Tone.Faint),
        CallWording.ServerAndTool(call),
        CallWording.Status(call.OutcomeAt(DateTimeOffset.UtcNow)),
        Line.Join("  ", [CallWording.FindingMark(CallFinding.Of(call)), PayloadView.PreviewOfArguments(call.Input)]));
}
