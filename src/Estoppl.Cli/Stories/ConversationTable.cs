using System.Globalization;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Stories;

/// <summary>Conversations as a table, one to a row.</summary>
internal static class ConversationTable
{
    private static readonly Columns Layout = new(
        new("LAST CALL"), new("ID"), new("WITH", MinWidth: 16), new("PROJECT", DropOrder: 2, MinWidth: 16),
        new("LASTED", AlignRight: true, DropOrder: 1), new("CALLS", AlignRight: true), new("BLOCKED", AlignRight: true),
        new("HELD", AlignRight: true));

    public static IEnumerable<Line> Render(List<ConversationView> conversations, int width)
    {
        var table = Layout.Render(conversations.Select(RowOf), width);
        var advice = new Line("'estoppl audit --story ID' tells what the agent did in one.", Tone.Faint);
        return Screen.IsTerminal ? [.. table, "", .. advice.Wrap(width)] : table;
    }

    /// <summary>Who talked: the client, and for a proxy's session its one server too.</summary>
    public static Line Title(ConversationView conversation)
    {
        var client = conversation.ClientTitle ?? conversation.AgentId;
        var server = conversation.GroupedBy == "session" ? conversation.ToolServer : "";
        return Line.Join(" › ", [new Line(client, Tone.Strong), new Line(server, Tone.Name)]);
    }

    public static DateTimeOffset TimeOf(string recorded) => DateTimeOffset.Parse(recorded, CultureInfo.InvariantCulture);

    private static Row RowOf(ConversationView conversation) => new(
        new Line(Figures.DateAndClock(TimeOf(conversation.LastCallAt)), Tone.Faint),
        new Line(CallIds.ShortForm(conversation.Id), Tone.Faint),
        Title(conversation),
        HomePath.Shorten(conversation.Project ?? ""),
        Figures.Roughly(TimeOf(conversation.LastCallAt) - TimeOf(conversation.StartedAt)),
        $"{conversation.Calls:N0}",
        new Line($"{conversation.Blocked:N0}", conversation.Blocked > 0 ? Tone.Bad : Tone.Faint),
        new Line($"{conversation.Held:N0}", conversation.Held > 0 ? Tone.Caution : Tone.Faint));
}
