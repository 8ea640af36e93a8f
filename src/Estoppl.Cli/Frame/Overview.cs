using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Estoppl.Cli.Terminal;

namespace Estoppl.Cli.Frame;

/// <summary><c>estoppl --help</c> on one screen: the first group is described, and the others are only named.</summary>
/// <param name="commandHelp">The help of a single command.</param>
internal sealed class Overview(CommandGroup[] groups, HelpAction commandHelp) : SynchronousCommandLineAction
{
    private const int LabelWidth = 13;

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        if (parseResult.CommandResult.Command is not RootCommand root)
        {
            return commandHelp.Invoke(parseResult);
        }

        Page.Print(
        [
            .. new Line(root.Description!).Wrap(Page.Width),
            "",
            "Usage: estoppl COMMAND [OPTIONS]",
            "",
            new Line(groups[0].Title, Tone.Strong),
            .. groups[0].Commands.SelectMany(command => Row(new Line($"  {command.Name}", Tone.Name), command.Description!)),
            "",
            .. groups[1..].SelectMany(group => Row(new Line(group.Title, Tone.Strong), new Line(NamesIn(group), Tone.Name))),
            "",
            .. new Line("Try 'estoppl demo', 'estoppl COMMAND --help' or 'estoppl --version'.").Wrap(Page.Width),
        ]);
        return ExitCode.Success;
    }

    private static string NamesIn(CommandGroup group) => string.Join(", ", group.Commands.Select(command => command.Name));

    private static IEnumerable<Line> Row(Line label, Line text) => Page.Hang(label.PadTo(LabelWidth), text, Page.Width);
}
