using Estoppl.EndToEnd.Tests.Watching;

namespace Estoppl.EndToEnd.Tests;

/// <summary>The wider answers to a rule's hold, in the terminal.</summary>
public sealed class RuleAnswerCommandTests : IDisposable
{
    public const string Config = """
        [rules]
        human_review_tools = ["deploy_*"]   # Ask first.

        [review]
        notify = false
        hold_seconds = 0

        """;

    private readonly Workspace here = new(Config);

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task Always_changes_the_config_for_that_tool_alone_and_says_how_to_take_it_back()
    {
        var proxy = here.StartProxy();
        await proxy.Call("deploy_docs");
        var id = (string)(await here.Reviews())[0]["event_id"];

        var answer = Assert.Single((await here.Run("review", "approve", id, "--for", "always", "--json")).Expect(0).JsonLines);

        Assert.False((await proxy.Call("deploy_docs", """{"n":2}""")).IsToolError());
        Assert.True((await proxy.Call("deploy_shop")).IsToolError());
        (await here.Run("allow", "--undo", (string)answer["edits"][0], "--yes")).Expect(0);
        Assert.Equal(Config, File.ReadAllText(here.Folder["estoppl.toml"]));
        await here.ExpectIntactLedger();
    }

    [Fact]
    public async Task The_review_screen_shows_the_change_behind_always_before_it_is_made()
    {
        var proxy = here.StartProxy();
        await proxy.Call("deploy_docs");
        var window = new TerminalWindow(here, "review", columns: 200);
        await window.Shows("Calls a tool");

        await window.Type("d\t");
        await window.Shows("(•) for the session");
        await window.Type("\t");
        await window.Shows("This edits your config");
        Assert.Equal(Config, File.ReadAllText(here.Folder["estoppl.toml"]));
        await window.Type("\r");
        await window.Shows("Denied always");

        Assert.StartsWith("Blocked by policy", (await proxy.Call("deploy_docs", """{"n":2}""")).Text());
    }
}
