using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Stories;

/// <summary>One conversation: what was stopped and why, what the agent did, and its last steps.</summary>
internal static class StoryView
{
    public static IEnumerable<Line> Render(ToldConversation told, int width)
    {
        var story = told.Story;
        var stepsTitle = told.Steps.Count < story.Calls ? $"The last {Figures.Count(told.Steps.Count, "step")}; -n 0 shows all" : "Steps";
        return
        [
            .. Heading(told.Conversation, story, width),
            .. story.Gaps.SelectMany(gap => CallDetails.Fact("Missing", new Line(gap, Tone.Caution), width)),
            .. Section("Stopped", story.Stopped, stop => Stop(stop, width)),
            .. Section("Flagged", story.Flagged, step => Step(step, width)),
            .. Section("Sent", story.Sent, item => Item(item, width)),
            .. Section("Files changed", story.Changed, item => Item(item, width)),
            .. Section("Commands run", story.Commands, item => Item(item, width)),
            .. Section("Hosts reached", story.Hosts, item => Item(item, width)),
            .. Section("Other actions", story.OtherActions, item => Item(item, width)),
            .. Section("Files read", story.Read, item => Item(item, width)),
            .. Section("Subagents", story.Subagents, subagent => Page.Hang("  ", Subagent(subagent), width)),
            .. CallDetails.Section(stepsTitle, told.Steps.SelectMany(step => Step(step, width))),
        ];
    }

    private static IEnumerable<Line> Heading(ConversationView conversation, ConversationStory story, int width)
    {
        var start = Figures.DateAndClock(ConversationTable.TimeOf(conversation.StartedAt));
        var end = Figures.DateAndClock(ConversationTable.TimeOf(conversation.LastCallAt));
        var isSession = conversation.GroupedBy == "session";
        var grouping = isSession ? "a session with one server; the client does not tell its conversations" : "";
        return
        [
            .. ConversationTable.Title(conversation).Wrap(width),
            "",
            .. CallDetails.Fact("Id", Line.Join(" · ", [conversation.Id, new Line(grouping, Tone.Faint)]), width),
            .. CallDetails.Fact("Project", HomePath.Shorten(conversation.Project ?? ""), width),
            .. CallDetails.Fact("Agent", conversation.AgentId, width),
            .. CallDetails.Fact("Servers", string.Join(", ", story.Servers), width),
            .. CallDetails.Fact("Time", $"{start} to {end}", width),
            .. CallDetails.Fact("Calls", $"{conversation.Calls:N0}, {conversation.Blocked:N0} blocked, {conversation.Held:N0} held", width),
        ];
    }

    private static IEnumerable<Line> Section<T>(string title, StoryList<T> list, Func<T, IEnumerable<Line>> render)
    {
        var extent = list.Items.Count < list.Total ? $"the last {list.Items.Count:N0} of {list.Total:N0}" : $"{list.Total:N0}";
        return CallDetails.Section($"{title} ({extent})", list.Items.SelectMany(render));
    }

    private static IEnumerable<Line> Item(StoryItem item, int width)
    {
        var verb = item.Kind switch
        {
            CallAction.Delete => "deleted",
            CallAction.Send => "to",
            CallAction.Pay => "paid",
            CallAction.Search => "web search",
            _ => "",
        };
        var counts = Line.Join(", ", [
            new Line(item.Count > 1 ? $"{item.Count:N0} times" : "", Tone.Faint),
            new Line(item.Failed > 0 ? $"{item.Failed:N0} failed" : "", Tone.Caution),
            new Line(item.Unconfirmed > 0 ? $"{item.Unconfirmed:N0} without a result" : "", Tone.Faint)]);
        var what = Line.Join(" ", [new Line(verb, Tone.Faint), ActionWording.Target(item.Kind, item.Target)]);
        return Page.Hang("  ", Line.Join(" · ", [what, item.Detail ?? "", counts]), width);
    }

    private static Line Subagent(StorySubagent subagent) => Line.Join(" · ", [
        subagent.Id,
        Figures.Count(subagent.Calls, "call"),
        new Line(subagent.Stopped > 0 ? $"{subagent.Stopped:N0} stopped" : "", Tone.Caution)]);

    private static IEnumerable<Line> Step(StoryStep step, int width)
    {
        var time = Figures.Clock(ConversationTable.TimeOf(step.Timestamp));
        var label = new Line($"  {time}  {CallIds.ShortForm(step.EventId)}  ", Tone.Faint);
        var sentence = Line.Join(" · ", [
            new Line($"{step.Verb} ").Add(ActionWording.Target(step.Action.Kind, step.Action.Target)),
            step.Action.Detail ?? "",
            step.Outcome == Outcome.Success ? "" : CallWording.Status(step.Outcome),
            new Line(step.AwaitsRepeat ? "the agent must send it again" : "", Tone.Caution),
            new Line(step.Guards.Count > 0 ? $"⚑ {string.Join(", ", step.Guards)}" : "", Tone.Caution),
            new Line(step.Subagent is { } subagent ? $"subagent {subagent}" : "", Tone.Faint)]);
        return Page.Hang(label, sentence, width);
    }

    private static List<Line> Stop(StoryStop stop, int width)
    {
        const string Margin = "      ";
        var why = Line.Join(" · ", [stop.Reason, new Line(stop.Rule, Tone.Faint), stop.Answer ?? ""]);
        List<Line> lines = [.. Step(stop.Step, width), .. Page.Hang(Margin, why, width)];
        if (stop.Source is not { } source)
        {
            return lines;
        }

        var origin = source.CallId is { } id
            ? new Line($"{source.ToolServer} › {source.ToolName}", Tone.Name).Add($"  {CallIds.ShortForm(id)}", Tone.Faint)
            : "an earlier text";
        var bar = new Line(Margin + "│ ", Tone.Faint);
        var passage = source.Passage?.Split(["\r\n", "\n"], StringSplitOptions.RemoveEmptyEntries).Select(line => Marked(line, source));
        var action = new Line($"{stop.Step.Verb} ").Add(Marked(stop.Step.Action.Target, source));
        return
        [
            .. lines,
            .. Page.Hang(new Line(Margin + "┌ from ", Tone.Faint), origin, width, bar),
            .. (passage ?? [new Line("(the passage is not stored)", Tone.Faint)]).SelectMany(line => Page.Hang(bar, line, width, bar)),
            .. Page.Hang(new Line(Margin + "└▶ ", Tone.Faint), action, width),
        ];
    }

    private static Line Marked(string text, StorySource source)
    {
        var line = new Line();
        var plainStart = 0;
        for (var index = 0; index < text.Length; index++)
        {
            var value = source.SuspectValues
                .FirstOrDefault(each => text.AsSpan(index).StartsWith(each, StringComparison.OrdinalIgnoreCase));
            if (value is not null)
            {
                line.Add(text[plainStart..index]).Add(text.Substring(index, value.Length), Tone.Caution);
                plainStart = index + value.Length;
                index = plainStart - 1;
            }
        }

        return line.Add(text[plainStart..]);
    }
}
