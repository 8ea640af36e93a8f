using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.EndToEnd.Tests.Sandboxing;

[Collection(nameof(InChromium))]
public sealed class BrowserSandboxTests(Chromium chromium)
{
    [Theory]
    [InlineData(1400, ColorScheme.Light)]
    [InlineData(375, ColorScheme.Dark)]
    public async Task A_calls_page_shows_what_the_sandbox_refused_and_the_line_that_would_allow_it(int width, ColorScheme theme)
    {
        using var island = await Island.Create(asRoot: true);
        var marked = island.Folder.Write("<img src=x onerror=alert(1)>.txt", "");
        island.WriteTable("write = ['work']");
        var proxy = await island.StartProxy();
        await proxy.Cannot("run", new { line = $"curl -s https://api.example.com; echo > work/.mcp.json; cat '{marked}'" });
        var id = (string)(await island.Workspace.Calls())[0]["event_id"];
        var options = new BrowserNewContextOptions { ViewportSize = new() { Width = width, Height = 1100 }, ColorScheme = theme };
        await using var visit = await Visit.Begin(chromium, island.Workspace, options);

        await visit.Open($"/calls/{id}");

        await visit.Sees("[servers.test.sandbox] hosts = [\"api.example.com:443\"]");
        await visit.Sees($"Reading {marked}");
        await visit.Sees("a server may never write it");
        await Expect(visit.Page.Locator("[aria-busy=true]")).ToHaveCountAsync(0);
        Assert.Empty((await visit.Page.RunAxe()).Violations.Select(rule => $"{rule.Id} {rule.Nodes[0].Html}"));
        Assert.InRange(await visit.Page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, width);

        await visit.Open("/calls");
        await Expect(visit.Rows.First).ToContainTextAsync("Sandbox refused");
    }
}
