using Deque.AxeCore.Playwright;
using Estoppl.EndToEnd.Tests.Remote;
using Estoppl.EndToEnd.Tests.Scanning;
using Microsoft.Playwright;
using static Estoppl.Team.Tests.Scans.ScanService;

namespace Estoppl.Team.Tests.Scans;

[Collection(nameof(InChromium))]
public sealed class ScanPageTests(Chromium chromium)
{
    private const string Hostile = """{"name":"<img src=x>","description":"Says $(whoami) <script>alert(1)</script>\u202e"}""";

    private IPage page;

    [Fact]
    public async Task An_admin_scans_triages_blocks_compares_and_searches_the_sbom()
    {
        await using var registry = await StartRegistry();
        await using var mcp = await MockServer.Start(request => request.AnswerAsMcp($"[{Shell},{Hostile}]"));
        await using var osv = await MockServer.Start(request =>
            request.AnswerAsOsv(OutsideServices.Advisory("GHSA-1", "npm", "left-pad", "1.3.0")));
        await using var server = await Start(Store.Either, registry, new() { OsvApi = new Uri(osv.Origin) });
        await server.Admin.Scan($"{Package}@1.0.0");
        await using var context = await chromium.Browser.NewContextAsync(new() { ViewportSize = new() { Width = 1400, Height = 900 } });
        context.SetDefaultTimeout((float)Patience.Timeout.TotalMilliseconds);
        page = await context.NewPageAsync();
        var errors = new List<string>();
        page.PageError += (_, error) => errors.Add(error);
        await page.GotoAsync($"{server.Address}/scanner");
        await page.GetByLabel("API key").FillAsync(server.Admin.Key);
        await Click("Sign in");

        await Run(mcp.Url);
        await Sees("<script>alert(1)</script>");
        var shell = page.GetByRole(AriaRole.Article, new() { Name = "A tool runs whatever it is given" });
        await Click("Assign", shell);
        await Answer("ops");
        await Sees("Assigned to ops");
        await Click("Block this tool", shell);
        await Click("Block it");
        await Sees("Blocked by the team's policy");
        await Click("Acknowledge", shell);
        await Answer("It is blocked");
        await Sees(": It is blocked", isPage: true);
        await Sees("1 high");

        await page.GotoAsync($"{server.Address}/scanner");
        await Run(Package);
        await Click("SBOM (3)");
        await Sees("A flaw in left-pad", isPage: true);
        await page.GetByLabel("Search packages and advisories").FillAsync("ghsa");
        await Sees("1 package");
        await page.GotoAsync($"{server.Address}/scanner");
        await page.GetByLabel($"Compare {Package} 2.0.0").CheckAsync();
        await page.GetByLabel($"Compare {Package} 1.0.0").CheckAsync();
        await Sees("History", isPage: true);
        await Click("Compare");
        await Sees("The postinstall script runs", isPage: true);

        Assert.Empty(errors);
    }

    private async Task Run(string input)
    {
        await page.GetByLabel("A server's URL or an npm package").FillAsync(input);
        await Click("Run scan");
    }

    private async Task Answer(string text)
    {
        await page.Locator("article input").FillAsync(text);
        await Click("Save");
    }

    private Task Click(string button, ILocator? within = null) =>
        (within ?? page.Locator("body")).GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();

    /// <param name="isPage">Also checks the whole page's accessibility.</param>
    private async Task Sees(string text, bool isPage = false)
    {
        await Assertions.Expect(page.GetByRole(AriaRole.Main)).ToContainTextAsync(text);
        Assert.Empty(isPage ? (await page.RunAxe()).Violations.Select(rule => $"{rule.Id} {rule.Nodes[0].Html}") : []);
    }
}
