using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

/// <summary>The words for an answer and how far it reaches.</summary>
internal static class AnswerWording
{
    public const string NoneInForce = "No standing answer is in force.";

    public static Line Confirmation(GivenAnswer answer)
    {
        var call = answer.Call;
        var reach = answer.Scope == AnswerScope.Once ? "" : $" {Reach(answer.Scope, call.Call)}";
        var verb = answer.AwaitsRepeat ? new Line("Approved", Tone.Caution) : Verb(answer.Approves);
        var advice = new Line(answer.AwaitsRepeat ? CallHold.SendAgain : "", Tone.Caution);
        var undo = answer.Edits is [var edit, ..] ? $"To take it back: estoppl allow --undo {CallIds.ShortForm(edit)}" : "";
        var change = Line.Join(" ", [string.Join(' ', answer.Steps), undo]);
        return Line.Join("  ", [verb.Add(reach), CallWording.ServerAndTool(call), CallWording.Id(call), advice, change]);
    }

    public static Line Revocation(StandingAnswer answer) =>
        Line.Join("  ", [new Line("Revoked", Tone.Caution), string.Join("; ", answer.Subjects.Select(each => each.Subject)), IdOf(answer)]);

    /// <param name="entry">Of the held call, or of a standing answer. A proxy knows no conversation, only its session.</param>
    public static string Reach(AnswerScope scope, Entry entry) => scope switch
    {
        AnswerScope.Always => "always",
        AnswerScope.Conversation when entry.Text(EntryField.Conversation) is null => "for the session",
        AnswerScope.Conversation => "for the conversation",
        _ => "once",
    };

    /// <summary>A heading, then each subject in full.</summary>
    public static List<Line> InFull(StandingAnswer answer, Line mark, int width)
    {
        var until = answer.ExpiresAt is { } end ? $"until {Figures.DateAndClock(end)}" : "";
        var given = $"by {answer.Reviewer}, {Figures.DateAndClock(answer.Entry.Timestamp)}";
        var facts = Line.Join(" · ", [
            Verb(answer.Approves).Add($" {Reach(answer.Scope, answer.Entry)}"), until, answer.AgentId, given, answer.Reason ?? ""]);
        var label = new Line().Add(mark).Add(IdOf(answer)).Add("  ");
        var indent = new Line().PadTo(label.Width);
        return [.. Page.Hang(label, facts, width), .. answer.Subjects.SelectMany(subject => Page.Hang(indent, Subject(subject), width))];
    }

    /// <summary>What a standing answer to a held call would cover. A rule's subject names only the tool.</summary>
    public static Line Covered(QuestionSubject subject) =>
        RuleId.Parse(subject.Rule).Kind == RuleKind.Protection
            ? subject.Subject
            : $"{subject.Subject}, with any arguments that only {subject.Rule} holds";

    public static Line Subject(QuestionSubject subject) =>
        Line.Join(" · ", [new Line(subject.Subject, Tone.Strong), new Line(subject.Rule, Tone.Faint)]);

    private static Line IdOf(StandingAnswer answer) => new(CallIds.ShortForm(answer.Id), Tone.Faint);

    private static Line Verb(bool approve) => approve ? new Line("Approved", Tone.Good) : new Line("Denied", Tone.Bad);
}
