using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

[Collection(nameof(InChromium))]
public sealed class FleetPageTests(Chromium chromium)
{
    private const string Held = "[rules]\nhuman_review_tools = [\"wire\"]";

    [Theory]
    [InlineData(ColorScheme.Light, 1280)]
    [InlineData(ColorScheme.Dark, 375)]
    public async Task An_admin_goes_from_a_package_to_a_machine_and_its_calls_and_retires_it(ColorScheme scheme, int width)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        await using var context = await chromium.Browser.NewContextAsync(
            new() { ColorScheme = scheme, ViewportSize = new() { Width = width, Height = 800 } });
        var page = await SignIn(context, server, "/machines");
        await Click(page, AriaRole.Button, "Make a token");
        await Expect(page.Locator(".notice code")).ToBeInViewportAsync();
        var token = server.Admin with { Key = await page.Locator(".notice code").TextContentAsync() };
        await ExpectAccessible(page, width);

        using var first = new Laptop("laptop", Held);
        using var second = new Laptop("laptop", Held);
        await first.Connect(token, "developer@example.com");
        await second.Connect(token, "<b>analyst</b>");
        first.Station.Call("of_first");
        second.Station.Call("of_second");
        second.Station.Call("wire");
        await first.Runs(("mail", first.Wrapped("mail", "npx", "mail-mcp@1.0.15"))).Sync();
        await second.Runs(("<i>post</i>", Laptop.Plain("npx", "mail-mcp@1.0.16"))).Sync();

        await page.GotoAsync(server.Address);
        await Expect(page.Locator("table.calls").GetByText("laptop #2").First).ToBeVisibleAsync();
        await Click(page, AriaRole.Link, "1 of 2 with an unguarded server or stopped hooks");
        await Sees(page, "1 unguarded server");

        await page.GotoAsync($"{server.Address}/reviews");
        await Sees(page, "of_second");
        await Sees(page, "laptop #2");
        await Expect(page.GetByRole(AriaRole.Main)).Not.ToContainTextAsync("of_first");

        await page.GotoAsync($"{server.Address}/inventory");
        await Sees(page, "1.0.15");
        await Expect(page.Locator("nav [aria-current]")).ToBeInViewportAsync();
        await ExpectAccessible(page, width);
        await page.GetByLabel("Find a server").FillAsync("mail-mcp@1.0.16");
        await Expect(page.Locator("tbody tr")).ToHaveCountAsync(1);
        await Click(page, AriaRole.Link, "mail-mcp");
        await Sees(page, "<i>post</i>");
        await ExpectAccessible(page, width);
        await Click(page, AriaRole.Link, "laptop #2");
        await Sees(page, "Newest alerts");
        await ExpectAccessible(page, width);

        await Click(page, AriaRole.Button, "Revoke its key");
        await Click(page, AriaRole.Button, "Revoke it");
        await Click(page, AriaRole.Link, "All its calls");
        await Sees(page, "A machine's key is revoked");
        await Expect(page.Locator("table.calls tbody tr")).ToHaveCountAsync(2);
        await page.GetByLabel("Machine", new() { Exact = true }).SelectOptionAsync(new SelectOptionValue { Label = "laptop" });
        await Sees(page, "of_first");

        await Click(page, AriaRole.Link, "Open the machine");
        await Click(page, AriaRole.Button, "Retire");
        await Sees(page, "Its receipts and exports still verify");
        await Click(page, AriaRole.Button, "Retire it");
        await Sees(page, "Retired on");
        await Expect(page.GetByRole(AriaRole.Main)).Not.ToContainTextAsync("A machine's key is revoked");
    }

    private static async Task<IPage> SignIn(IBrowserContext context, TestServer server, string path)
    {
        context.SetDefaultTimeout((float)Patience.Timeout.TotalMilliseconds);
        var page = await context.NewPageAsync();
        await page.GotoAsync(server.Address + path);
        await page.GetByLabel("API key").FillAsync(server.Admin.Key);
        await Click(page, AriaRole.Button, "Sign in");
        return page;
    }

    private static Task Click(IPage page, AriaRole role, string name) =>
        page.GetByRole(role, new() { Name = name, Exact = true }).ClickAsync();

    private static Task Sees(IPage page, string text) => Expect(page.GetByRole(AriaRole.Main)).ToContainTextAsync(text);

    private static async Task ExpectAccessible(IPage page, int width)
    {
        Assert.Empty((await page.RunAxe()).Violations.Select(rule => $"{rule.Id} {rule.Nodes[0].Html}"));
        Assert.InRange(await page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, width);
    }
}
