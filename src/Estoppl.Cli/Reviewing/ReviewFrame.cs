using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

/// <summary>One picture of the interactive review: the queue, the selected call, and what the keys do.</summary>
internal static class ReviewFrame
{
    private const int MaxQueueRows = 6;

    private static readonly Columns QueueColumns = new(
        new("  ID"), new("CALL", MinWidth: 20), new("AGENT", DropOrder: 1, MinWidth: 12), new("EXPIRES"),
        new("ARGUMENTS", DropOrder: 2, MinWidth: 16));

    /// <summary>Exactly <paramref name="height"/> lines, none wider than <paramref name="width"/>.</summary>
    public static List<Line> Render(ReviewSession session, DateTimeOffset now, int width, int height)
    {
        List<Line> top = [Title(session), .. QueueRows(session, now, width, Math.Clamp(height / 6, 1, MaxQueueRows)), Rule("", width)];
        List<Line> bottom = [.. session.Message.Wrap(width).Take(3), .. ScopeChoice(session, width), Prompt(session, width)];
        var room = Math.Max(1, height - top.Count - bottom.Count - 1);
        var body = Body(session, width, room);
        var more = session is { Standing: null, LinesBelow: > 0 } ? $" {Figures.Count(session.LinesBelow, "more line")} below " : "";
        List<Line> frame = [.. top, .. body.Concat(Enumerable.Repeat<Line>("", room)).Take(room), Rule(more, width), .. bottom];
        return [.. frame.TakeLast(height).Select(line => line.CutTo(width))];
    }

    private static Line Title(ReviewSession session) =>
        Line.Join(" · ", [
            new Line("Estoppl review", Tone.Strong),
            session.Queue.Count == 0 ? "nothing held" : new Line($"{Figures.Count(session.Queue.Count, "call")} held", Tone.Caution),
            new Line($"answering as {Reviewer.Name}", Tone.Faint)]);

    private static IEnumerable<Line> Body(ReviewSession session, int width, int height)
    {
        if (session.Standing is { } list)
        {
            return list.Show(width, height);
        }

        return session.Selected is null ? Waiting(width) : session.Show(width, height);
    }

    private static IEnumerable<Line> ScopeChoice(ReviewSession session, int width)
    {
        var isAsking = session.Step is ReviewStep.ReasonToApprove or ReviewStep.ReasonToDeny;
        if (!isAsking || session is not { Selected: { } review, Choices: { Scopes.Count: > 1 } offered })
        {
            return [];
        }

        var choices = offered.Scopes.Select(scope => Choice(AnswerWording.Reach(scope, review.Call.Call), scope));
        var change = session.Scope == AnswerScope.Always ? offered.ConfigChange : null;
        string[] sentences = change is null ? [] : ["This edits your config:", .. change.Steps, .. change.Notes];
        var effect = sentences.Length == 0 ? [] : new Line(string.Join(' ', sentences)).Wrap(width);
        return [.. effect, Line.Join("   ", [.. choices, Keys(("Tab", "change"))])];

        Line Choice(string text, AnswerScope scope) =>
            scope == session.Scope ? new Line($"(•) {text}", Tone.Caution) : new Line($"( ) {text}", Tone.Faint);
    }

    private static IEnumerable<Line> Waiting(int width) =>
    [
        "",
        .. Page.Hang("  ", "No call waits for a review. The next one appears here.", width),
        .. Page.Hang("  ", new Line("Calls are held by the protection level, by human_review_tools or by a rule.", Tone.Faint), width),
    ];

    private static IEnumerable<Line> QueueRows(ReviewSession session, DateTimeOffset now, int width, int rows)
    {
        var first = Math.Clamp(session.SelectedIndex - (rows / 2), 0, Math.Max(0, session.Queue.Count - rows));
        return QueueColumns.Render(
            session.Queue.Skip(first).Take(rows).Select(review => QueueRow(review, review == session.Selected, now)), width);
    }

    private static Row QueueRow(PendingReview review, bool isSelected, DateTimeOffset now) => new(
        new Line(isSelected ? "▶ " : "  ", Tone.Caution)
            .Add(CallWording.Id(review.Call).ToString(), isSelected ? Tone.Caution : Tone.Faint),
        CallWording.ServerAndTool(review.Call),
        review.Call.AgentId,
        $"in {Figures.Roughly(review.ExpiresAt - now)}",
        PayloadView.PreviewOfArguments(review.Call.Input));

    private static Line Rule(string label, int width) =>
        new Line("──", Tone.Faint).Add(label, Tone.Caution).Add(new string('─', Math.Max(0, width - 2 - label.Length)), Tone.Faint);

    private static Line Prompt(ReviewSession session, int width) => session.Step switch
    {
        ReviewStep.Confirming =>
            Input(new Line("To approve, type ").Add(session.Code, Tone.Good).Add(": "), session.Typed, Keys(("Esc", "back")), width),
        ReviewStep.ReasonToApprove => Input("Reason, if any: ", session.Typed, Keys(("Enter", "approve"), ("Esc", "back")), width),
        ReviewStep.ReasonToDeny => Input("Reason, if any: ", session.Typed, Keys(("Enter", "deny"), ("Esc", "back")), width),
        ReviewStep.Interrupted => Keys(("Enter", "go on; your answer was not recorded")),
        _ when session.Standing is { IsEmpty: true } => Keys(("Esc", "back"), ("q", "quit")),
        _ when session.Standing is not null => Keys(("r", "revoke"), ("↑↓", "choose"), ("Esc", "back"), ("q", "quit")),
        _ when session.Selected is null => Keys(("s", "standing answers"), ("q", "quit")),
        _ when session.SelectedIndex < 0 => Keys(("↓", "next call"), ("q", "quit")),
        _ when session.Selected.NeedsTeamReviewer => Keys(("d", "deny"), ("↑↓", "choose"), ("Space b", "scroll"), ("q", "quit")),
        _ => Keys(("a", "approve"), ("d", "deny"), ("↑↓", "choose"), ("Space b", "scroll"), ("s", "answers"), ("q", "quit")),
    };

    /// <summary>Keeps the end of long input in view.</summary>
    private static Line Input(Line label, string typed, Line keys, int width) =>
        label.Add(new Line(typed).Wrap(Math.Max(4, width - label.Width - keys.Width - 4), atSpaces: false).Last()).Add("_   ", Tone.Strong)
            .Add(keys);

    private static Line Keys(params (string Key, string Action)[] keys) =>
        Line.Join("   ", keys.Select(key => new Line(key.Key, Tone.Strong).Add($" {key.Action}", Tone.Faint)));
}
