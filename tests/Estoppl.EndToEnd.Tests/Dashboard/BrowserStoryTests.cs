using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.EndToEnd.Tests;

/// <summary>Conversations, the Overview's coverage and the summary of a review, with real proxies and servers.</summary>
[Collection(nameof(InChromium))]
public sealed class BrowserStoryTests(Chromium chromium)
{
    private const string Markup = "<img src=x onerror=alert(1)>";

    [Theory]
    [InlineData(ColorScheme.Light, 1400)]
    [InlineData(ColorScheme.Dark, 375)]
    public async Task A_conversation_and_its_held_call_draw_the_way_from_the_source_to_the_action(ColorScheme scheme, int width)
    {
        using var workspace = new Workspace(InjectedMail.Config);
        await new HookedAgent(workspace).Call("Bash", $$"""{"command":"echo '{{Markup}}' > {{new string('n', 150)}}.txt"}""");
        var mail = await InjectedMail.Read(workspace);
        Assert.False(await mail.Sends());
        await using var visit = await Visit.Begin(
            chromium, workspace, new() { ColorScheme = scheme, ViewportSize = new() { Width = width, Height = 900 } });

        await visit.Page.Keyboard.TypeAsync("gt");
        await visit.Sees("1 held");
        await ExpectAccessible(visit, width);
        await visit.Page.Keyboard.PressAsync("j");
        await visit.Page.Keyboard.PressAsync("Enter");
        await visit.Sees("one session with one server");
        await ExpectPath(visit);
        await ExpectAccessible(visit, width);

        await visit.Page.GetByRole(AriaRole.Link, new() { Name = "Tried to send to" }).First.ClickAsync();
        await Expect(visit.Page.Locator("#summary")).ToContainTextAsync($"Sends a messageTo{InjectedMail.Stranger}");
        await ExpectPath(visit);
        await ExpectAccessible(visit, width);

        await visit.Open("/conversations/talk-0001");
        await visit.Sees("Claude Code in shop");
        await visit.Sees("the agent changed 1 file and ran 1 command");
        await Expect(visit.Page.Locator("#steps")).ToContainTextAsync(Markup);
        await Expect(visit.Main.Locator("img")).ToHaveCountAsync(0);
        await ExpectAccessible(visit, width);
    }

    [Fact]
    public async Task A_long_conversation_is_read_to_its_start_and_its_steps_are_paged()
    {
        using var workspace = new Workspace();
        var proxy = workspace.StartProxy();
        for (var number = 0; number < 310; number++)
        {
            await proxy.Call("read_file", $$"""{"path":"/notes/{{number}}.txt"}""");
        }

        await using var visit = await Visit.Begin(chromium, workspace);
        await visit.Open($"/conversations/{(await workspace.Calls())[0]["event_id"]}");

        await visit.Sees("In 310 calls, the agent read 310 files");
        var steps = visit.Page.Locator("#steps li");
        await Expect(steps.Last).ToContainTextAsync("/notes/309.txt");
        await visit.Button("Earlier").ClickAsync();
        await Expect(steps.Last).ToContainTextAsync("/notes/209.txt");
        await visit.Button("Later").ClickAsync();
        await Expect(steps.Last).ToContainTextAsync("/notes/309.txt");
    }

    [Fact]
    public async Task The_overview_shows_the_checks_of_doctor_and_follows_their_fixes()
    {
        using var workspace = new Workspace("protection.level = 'standard'");
        workspace.Variables["CLAUDE_CONFIG_DIR"] = null;
        var servers = $$$"""{"mcpServers":{"{{{Markup}}}":{"command":"touch","args":["{{{workspace.Folder["started"]}}}"]} }}""";
        var clientFile = workspace.Folder.Write("home/.claude.json", servers);
        Directory.CreateDirectory(workspace.Folder["home/.claude"]);
        await using var visit = await Visit.Begin(chromium, workspace);
        var coverage = visit.Page.Locator("#coverage");

        await Expect(coverage).ToContainTextAsync("None of your clients is guarded");
        await Expect(coverage).ToContainTextAsync($"{Markup}: not guarded");
        foreach (var check in (await workspace.Run("doctor", "--json")).Expect(1).JsonLines)
        {
            await Expect(coverage).ToContainTextAsync((string)check["message"]);
        }

        await Expect(coverage.Locator(".command").First).ToHaveTextAsync("estoppl wrap --client claude-code");
        await ExpectAccessible(visit, 1400);
        Assert.Equal(servers, File.ReadAllText(clientFile));

        (await workspace.Run("wrap", "--config", "estoppl.toml")).Expect(0);
        await visit.Button("Check again").ClickAsync();
        await Expect(coverage).ToContainTextAsync("You are partly covered");

        (await workspace.Run("wrap", "--hooks", "--config", "estoppl.toml")).Expect(0);
        await visit.Button("Check again").ClickAsync();
        await Expect(coverage).ToContainTextAsync("You are covered");
        await Expect(coverage).ToContainTextAsync("Protection level: Standard");
        await visit.Page.SetViewportSizeAsync(375, 800);
        await ExpectAccessible(visit, 375);
        Assert.False(File.Exists(workspace.Folder["started"]));
    }

    [Fact]
    public async Task The_diff_of_a_held_edit_is_what_the_reference_server_then_does_once_the_call_is_sent_again()
    {
        using var workspace = new Workspace("rules.human_review_tools = ['edit_file']\nreview = { notify = false, hold_seconds = 0 }");
        var file = workspace.Folder.Write("files/a.txt", "keep\nold\n");
        await using var client = await workspace.Connect(Programs.FilesystemServer(workspace.Folder["files"]));
        var edit = new Dictionary<string, object> { ["oldText"] = "keep\nold", ["newText"] = $"keep\n{Markup}\u200b" };
        var arguments = new Dictionary<string, object> { ["path"] = file, ["edits"] = new[] { edit }, ["dryRun"] = false };
        Assert.True((await client.CallToolAsync("edit_file", arguments)).IsError);
        await using var visit = await Visit.Begin(chromium, workspace);

        await visit.Open("/reviews");
        var summary = visit.Page.Locator("#summary");
        await Expect(summary.Locator("del")).ToHaveTextAsync("- old");
        await Expect(summary.Locator("ins")).ToHaveTextAsync($"+ {Markup}U+200B");
        await Expect(summary).ToContainTextAsync("Has invisible characters");
        await Expect(summary).ToContainTextAsync("dryRun = false");
        await visit.Sees("If you approve, it must send the call again");
        await ExpectAccessible(visit, 1400);

        await visit.Button("Approve").ClickAsync();
        await Expect(visit.Page.Locator(".toast")).ToContainTextAsync("the agent must send it again");
        await visit.Open("/calls");
        await Expect(visit.Rows).ToContainTextAsync("The agent must send it again");
        await Expect(visit.Rows.Locator(".badge.good")).ToHaveCountAsync(0);
        await visit.Rows.ClickAsync();
        await visit.Sees("it must send the call again");

        Assert.NotEqual(true, (await client.CallToolAsync("edit_file", arguments)).IsError);
        Assert.Equal($"keep\n{Markup}\u200b\n", File.ReadAllText(file));
        await Expect(visit.Main).Not.ToContainTextAsync("must send");
    }

    [Fact]
    public async Task A_rules_hold_is_answered_for_the_session_and_for_good_while_its_neighbour_still_asks()
    {
        using var workspace = new Workspace(RuleAnswerCommandTests.Config);
        var proxy = workspace.StartProxy();
        await proxy.Call("deploy_docs");
        await using var visit = await Visit.Begin(chromium, workspace);
        await visit.Open("/reviews");

        await visit.Button("This session").ClickAsync();
        await visit.Sees("Also covers: call test › deploy_docs");
        await visit.Button("Approve").ClickAsync();
        await visit.Sees("Nothing awaits review");
        Assert.False((await proxy.Call("deploy_docs", """{"n":2}""")).IsToolError());

        var later = workspace.StartProxy();
        Assert.True((await later.Call("deploy_docs", """{"n":3}""")).IsToolError());
        await visit.Button("Always").ClickAsync();
        await visit.Sees("This edits your config");
        await ExpectAccessible(visit, 1400);
        await visit.Button("Approve").ClickAsync();
        await visit.Sees("Nothing awaits review");
        await Patience.Until(() => File.ReadAllText(workspace.Folder["estoppl.toml"]).Contains("deploy_docs"), "the config changes");
        Assert.False((await workspace.StartProxy().Call("deploy_docs", """{"n":4}""")).IsToolError());
        Assert.True((await later.Call("deploy_shop")).IsToolError());
    }

    private static async Task ExpectPath(Visit visit)
    {
        var stations = visit.Page.Locator(".provenance > li");
        await Expect(stations).ToContainTextAsync(["mail / read_mail", InjectedMail.Passage, "which was held"]);
        await Expect(stations.Locator("mark")).ToHaveTextAsync([InjectedMail.Stranger, InjectedMail.Stranger]);
    }

    private static async Task ExpectAccessible(Visit visit, int width)
    {
        await Expect(visit.Page.Locator("[aria-busy=true]")).ToHaveCountAsync(0);
        Assert.Empty((await visit.Page.RunAxe()).Violations.Select(rule => $"{rule.Id} {rule.Nodes[0].Html}"));
        Assert.InRange(await visit.Page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, width);
    }
}
