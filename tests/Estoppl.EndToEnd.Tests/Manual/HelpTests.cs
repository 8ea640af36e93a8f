using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests.Manual;

public sealed class HelpTests : IDisposable
{
    private readonly Workspace here = new(config: null);

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task The_help_fits_one_screen_and_has_each_command_in_one_group()
    {
        var help = (await here.Run("--help")).Expect(0).Out;
        var described = Regex.Matches(help, @"^  (\S+)  ", RegexOptions.Multiline).Select(row => row.Groups[1].Value).ToList();
        var named = Regex.Matches(help, @"^[A-Z][\w ]*?  +(.*)", RegexOptions.Multiline).SelectMany(row => row.Groups[1].Value.Split(", "));

        Assert.InRange(help.Count('\n'), 1, 23);
        Assert.All(help.Split('\n'), line => Assert.InRange(line.Length, 0, 80));
        Assert.Equal("wrap", described[0]);
        Assert.Equal((await Commands()).Order(), described.Concat(named).Order());
    }

    [Fact]
    public async Task Every_command_explains_its_arguments_and_options_and_is_in_the_manual()
    {
        var code = Page.All.SelectMany(page => page.Commands.Concat(Regex.Matches(page.Prose, "`([^`\n]*)`").Select(span => span.Value)));
        var manual = string.Join('\n', code);

        var commands = new Queue<string>(await Commands());
        while (commands.TryDequeue(out var command))
        {
            var help = (await here.Run([.. command.Split(' '), "--help"])).Expect(0).Out;
            Assert.DoesNotMatch(@"(?m)^  [-<]\S*( \S+)* *$", help);
            Assert.True(Regex.IsMatch(manual, $@"(estoppl |`){command.Replace(" ", @" \[?")}(?![\w-])"), $"No page mentions '{command}'.");
            foreach (Match row in Regex.Matches(help.Split("\nCommands:\n") is [_, var rows] ? rows : "", @"(?m)^  (\S+)"))
            {
                commands.Enqueue($"{command} {row.Groups[1].Value}");
            }
        }
    }

    [Theory]
    [InlineData("", "Every day")]
    [InlineData("help", "Every day")]
    [InlineData("help policy check", "--no-pins")]
    public async Task Help_is_also_given_without_the_flag(string words, string shown) =>
        Assert.Contains(shown, (await here.Run(words.Split(' ', StringSplitOptions.RemoveEmptyEntries))).Expect(0).Out);

    [Theory]
    [InlineData("policy check", "--nopins", "--no-pins")]
    [InlineData("check", "--jsno", "--json")]
    [InlineData("[diagram] scan", "--fromat", "--format")]
    public async Task A_misspelt_option_is_not_taken_for_an_argument(string command, string option, string meant) => Assert.Contains(
        $"Unknown option '{option}'. Did you mean '{meant}'? See 'estoppl {command.Replace("[diagram] ", "")} --help'.",
        (await here.Run([.. command.Split(' '), option])).Expect(2).Error);

    [Theory]
    [InlineData("wrpa", "'wrpa'. Did you mean 'wrap'? See 'estoppl --help'.")]
    [InlineData("policy sugest", "'sugest'. Did you mean 'suggest'? See 'estoppl policy --help'.")]
    [InlineData("dashboard --prot 1", "'--prot'. Did you mean '--port'? See")]
    [InlineData("frobnicate", "'frobnicate'. See")]
    [InlineData("dashboard -x", "'-x'. See")]
    public async Task A_slip_is_answered_with_the_word_that_was_meant(string words, string shown) =>
        Assert.Contains(shown, (await here.Run(words.Split(' '))).Expect(2).Error);

    // What a shell is offered comes from the parser, and not from the help's groups.
    private async Task<IEnumerable<string>> Commands() =>
        (await here.Run("[suggest:0]", "")).Expect(0).Out.Split('\n').Where(word => word is [>= 'a' and <= 'z', ..]);
}
