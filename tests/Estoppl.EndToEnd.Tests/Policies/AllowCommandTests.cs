namespace Estoppl.EndToEnd.Tests;

public sealed class AllowCommandTests
{
    private const string Config = "[rules]\nblock_tools = [\"list_*\"]\n";

    [Fact]
    public async Task Without_a_terminal_it_only_shows_the_change_until_told_to_make_it()
    {
        using var workspace = new Workspace(Config);
        var proxy = workspace.StartProxy();
        await proxy.Call("list_directory");
        var call = Assert.Single(await workspace.Calls());
        var id = (string)call["event_id"];
        Assert.Equal((2, "list_*"), ((int)call["rule_source"]["line"], (string)call["rule_source"]["pattern"]));

        Assert.Contains("+ tool = \"list_directory\"", (await workspace.Run("allow", id[..13])).Expect(0).Out);
        Assert.Equal("proposed", await StatusOf(workspace, id));
        Assert.Equal(Config, File.ReadAllText(workspace.Folder["estoppl.toml"]));

        Assert.Equal("applied", await StatusOf(workspace, id[^8..], "--yes"));
        Assert.False((await proxy.Call("list_directory")).IsToolError());
        Assert.True((await proxy.Call("list_secrets")).IsToolError());
        Assert.Equal("not_needed", await StatusOf(workspace, id, "--yes"));

        Assert.Equal("applied", await StatusOf(workspace, "--undo", "--yes"));
        Assert.True((await proxy.Call("list_directory")).IsToolError());
        Assert.Contains("no edit", (await workspace.Run("allow", "--undo")).Expect(2).Error);
        Assert.Contains("either --ask or --block", (await workspace.Run("allow", id, "--ask", "--block")).Expect(2).Error);
        await workspace.ExpectIntactLedger();
    }

    [Fact]
    public async Task In_a_terminal_it_asks_and_writes_nothing_over_a_file_that_changed_meanwhile()
    {
        using var workspace = new Workspace(Config);
        await workspace.StartProxy().Call("list_directory");
        var command = $"allow {(await workspace.Calls())[0]["event_id"]}";
        var first = new TerminalWindow(workspace, command);
        await first.Shows("Make this change? [y/N]");

        workspace.WriteConfig(Config + "# Typed meanwhile.\n");
        await first.Type("y\n");

        await first.Shows("nothing was written");
        var second = new TerminalWindow(workspace, command);
        await second.Shows("Make this change? [y/N]");
        await second.Type("y\n");
        await second.Shows("Done.");
        Assert.StartsWith(Config + "# Typed meanwhile.\n\n# Added by", File.ReadAllText(workspace.Folder["estoppl.toml"]));
    }

    [Fact]
    public async Task The_views_give_the_line_and_mark_the_text_and_self_protection_is_not_lifted()
    {
        using var workspace = new Workspace(
            "[guards]\nkeyword_list = ['atlas']\nkeywords = 'human_review'\n[review]\nhold_seconds = 0\nnotify = false");
        var proxy = workspace.StartProxy();
        var told = (await proxy.Call("note", """{"text":"About Atlas today"}""")).Text();
        await proxy.Call("run", """{"command":"estoppl allow 1234 --yes"}""");
        var ids = (await workspace.Calls()).ConvertAll(call => (string)call["event_id"]);
        Assert.Contains(ids[0], told);

        var tail = new TerminalWindow(workspace, "tail", columns: 200);
        var review = new TerminalWindow(workspace, "review", columns: 200);
        var audit = (await workspace.Run("audit", ids[0])).Expect(0).Out;
        foreach (var shown in new[] { "estoppl.toml:3", "About »Atlas« today" })
        {
            Assert.Contains(shown, audit);
            await tail.Shows(shown);
            await review.Shows(shown);
        }

        Assert.Matches($"Fix +estoppl allow {ids[0][^8..]}", audit);
        Assert.DoesNotContain($"estoppl allow {ids[1][^8..]}", (await workspace.Run("audit", ids[1])).Expect(0).Out);
        Assert.Contains("makes no exemption", (await workspace.Run("allow", ids[1], "--yes")).Expect(1).Out);
    }

    [Fact]
    public async Task It_names_the_other_calls_that_it_would_have_changed()
    {
        using var workspace = new Workspace(Config);
        var proxy = workspace.StartProxy();
        await proxy.Call("list_directory");
        await proxy.Call("list_directory");
        await proxy.Call("fetch", """{"url":"https://a.example/page"}""");
        var ids = (await workspace.Calls()).ConvertAll(call => ((string)call["event_id"])[^8..]);

        Assert.Contains($"Besides this call, that includes {ids[1]}.", (await workspace.Run("allow", ids[0])).Expect(0).Out);
        var block = (await workspace.Run("allow", ids[2], "--block")).Expect(0).Out;
        Assert.Contains("where url is on the host a.example.", block);
        Assert.DoesNotContain("Besides", block);
    }

    private static async Task<string> StatusOf(Workspace workspace, params string[] arguments) =>
        (string)Assert.Single((await workspace.Run(["allow", .. arguments, "--json"])).Expect(0).JsonLines)["status"];
}
