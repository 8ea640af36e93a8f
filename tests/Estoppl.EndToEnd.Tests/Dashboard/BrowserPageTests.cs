using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.EndToEnd.Tests;

[Collection(nameof(InChromium))]
public sealed class BrowserPageTests(Chromium chromium)
{
    private const string Config = """
        [rules]
        block_tools = ["drop_*"]
        human_review_tools = ["pay"]
        [review]
        notify = false
        hold_seconds = 0
        """;

    [Fact]
    public async Task The_list_is_live_and_can_be_searched_filtered_paged_and_shared()
    {
        using var workspace = new Workspace(Config);
        await using var visit = await Visit.Begin(chromium, workspace);
        await visit.Open("/calls");
        await visit.Sees("estoppl wrap");
        var proxy = workspace.StartProxy();
        await proxy.Call("drop_table", """{"table":"marmalade"}""");
        await Expect(visit.Rows).ToHaveCountAsync(1);
        for (var call = 0; call < 52; call++)
        {
            await proxy.Call("read", $$"""{"n":{{call}}}""");
        }

        await Expect(visit.Rows.First).ToContainTextAsync("n: 51");
        await visit.Button("Older").ClickAsync();
        await Expect(visit.Rows).ToHaveCountAsync(3);
        await visit.Button("Newer").ClickAsync();
        await Expect(visit.Rows).ToHaveCountAsync(50);

        await visit.Page.Keyboard.TypeAsync("/marmalade");
        await Expect(visit.Rows).ToHaveCountAsync(1);
        await visit.Page.GetByRole(AriaRole.Link, new() { Name = "Clear" }).ClickAsync();
        await Expect(visit.Rows).ToHaveCountAsync(50);
        await visit.Page.GetByLabel("Decision").SelectOptionAsync("BLOCK");
        await Expect(visit.Page).ToHaveURLAsync($"{visit.Address}/calls?decision=BLOCK");
        await visit.Page.ReloadAsync();
        await Expect(visit.Rows).ToHaveCountAsync(1);

        await visit.Page.Keyboard.TypeAsync("j\n");
        await visit.Sees("block_tools:drop_table");
        await visit.Page.GetByRole(AriaRole.Link, new() { Name = "As it was then" }).ClickAsync();
        await visit.Sees("""block_tools = ["drop_*"]""");
    }

    [Fact]
    public async Task A_shared_address_holds_no_token_and_shows_nothing_until_the_link_is_given()
    {
        using var workspace = new Workspace(Config);
        await workspace.StartProxy().Call("read_diary");
        await using var visit = await Visit.Begin(chromium, workspace);
        await Expect(visit.Page).ToHaveURLAsync($"{visit.Address}/");

        await using var stranger = await chromium.Browser.NewContextAsync();
        var page = await stranger.NewPageAsync();
        await page.GotoAsync($"{visit.Address}/calls?token=wrong");
        await page.GetByLabel("Link or token").FillAsync(visit.Link);
        await Expect(page.GetByRole(AriaRole.Main)).Not.ToContainTextAsync("read_diary");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.GetByRole(AriaRole.Table)).ToContainTextAsync("read_diary");

        visit.Dashboard.Signal("TERM");
        (await visit.Dashboard.Exit()).Expect(0);
        await visit.Sees("The dashboard has stopped");
    }

    [Fact]
    public async Task An_export_downloads_and_tampering_shows()
    {
        using var workspace = new Workspace(Config);
        var proxy = workspace.StartProxy();
        await proxy.Call("drop_table");
        await proxy.Finish();
        await using var visit = await Visit.Begin(chromium, workspace);
        await visit.Open("/verification");
        await visit.Sees("The ledger is intact");
        var export = await visit.Page.RunAndWaitForDownloadAsync(() => visit.Button("Export").ClickAsync());
        await export.SaveAsAsync(workspace.Folder["export.json"]);
        (await workspace.Run("audit", "--verify-export", "export.json")).Expect(0);

        workspace.Sql("UPDATE entries SET body = replace(body, '\"BLOCK\"', '\"ALLOW\"')");
        await visit.Button("Check now").ClickAsync();
        await visit.Sees("The ledger fails its check");
        await visit.Page.GetByRole(AriaRole.Link, new() { Name = "Open it" }).ClickAsync();
        await visit.Sees("A signature of this call does not hold");

        (await workspace.Run("recover", "--reason", "a slip of the hand")).Expect(0);
        await visit.Open("/verification");
        await visit.Button("Check now").ClickAsync();
        await visit.Sees("The ledger is intact, after a recovery");
        await visit.Sees("Reason given: a slip of the hand");
    }

    [Theory]
    [InlineData(ColorScheme.Light, 1400)]
    [InlineData(ColorScheme.Dark, 1400)]
    [InlineData(ColorScheme.Light, 375)]
    public async Task Every_page_fits_the_screen_and_passes_the_accessibility_rules(ColorScheme scheme, int width)
    {
        using var workspace = new Workspace(Config);
        var proxy = workspace.StartProxy();
        foreach (var tool in new[] { "read", new string('w', 120), "drop_table", "pay" })
        {
            await proxy.Call(tool, $$"""{"amount":5,"path":"{{new string('p', 300)}}"}""");
        }

        await using var visit = await Visit.Begin(
            chromium, workspace, new() { ColorScheme = scheme, ViewportSize = new() { Width = width, Height = 900 } });
        await Expect(visit.Page.Locator("html")).ToHaveAttributeAsync("data-theme", scheme == ColorScheme.Dark ? "dark" : "light");
        var pages = new Dictionary<string, string>
        {
            ["/"] = "amount: 5",
            ["/calls"] = "amount: 5",
            [$"/calls/{(await workspace.Calls())[1]["event_id"]}"] = "just before",
            ["/reviews"] = "just before",
            ["/servers"] = "4 tools",
            ["/policy"] = "In force",
            ["/verification"] = "intact",
        };
        foreach (var (path, lastToLoad) in pages)
        {
            await visit.Open(path);
            await visit.Sees(lastToLoad);
            var violations = (await visit.Page.RunAxe()).Violations;
            Assert.True(
                violations.Length == 0, $"{path}: {string.Join('\n', violations.Select(rule => $"{rule.Id} {rule.Nodes[0].Html}"))}");
            Assert.True(
                await visit.Page.EvaluateAsync<int>("document.documentElement.scrollWidth") <= width, $"{path} is wider than the screen");
        }
    }
}
