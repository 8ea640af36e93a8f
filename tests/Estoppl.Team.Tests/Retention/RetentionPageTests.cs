using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

public sealed partial class BrowserTests
{
    [Theory, InlineData(ColorScheme.Light, 1400), InlineData(ColorScheme.Dark, 375)]
    public async Task An_admin_previews_a_retention_confirms_it_by_name_and_sees_the_erasure(ColorScheme scheme, int width)
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = await Workstation.Connected(server.Admin, clock: server.Clock);
        var oldest = laptop.Call("read").EventId;
        server.Clock.Ahead = TimeSpan.FromDays(20);
        var older = laptop.Call("read").EventId;
        laptop.Call("read");
        await laptop.Sync();
        server.Clock.Ahead = TimeSpan.FromDays(40);
        var screen = new BrowserNewContextOptions { ColorScheme = scheme, ViewportSize = new() { Width = width, Height = 900 } };
        await SignIn(server, server.Admin.Key, "/retention", screen);
        await Sees("Nothing was erased");

        await page.GetByLabel("Days to keep payloads").FillAsync("70");
        await page.GetByLabel("Days to keep calls").FillAsync("30");
        await Click("Preview");
        await Sees("Payloads cannot be kept for 70 days");
        await page.GetByLabel("Days to keep payloads").FillAsync("7");
        await Click("Preview");
        var dialog = page.GetByRole(AriaRole.Dialog);
        await Expect(dialog).ToContainTextAsync("lose their arguments and results: 2 calls now");
        await Expect(dialog).ToContainTextAsync("erased whole: 1 call now");
        await page.GetByLabel("To go on, type").FillAsync("yes");
        await Click("Save and erase");
        await Expect(dialog).ToContainTextAsync("cannot be brought back");
        await ExpectAccessible("the confirmation", width);
        Assert.Equal(3, await server.Admin.CountCalls());

        await page.GetByLabel("To go on, type").FillAsync("Acme");
        await Click("Save and erase");
        await Sees("Holds");
        await ExpectAccessible("the erasures", width);
        await page.GotoAsync($"{server.Address}/calls/{older}");
        await Sees("This was erased");
        await page.GotoAsync($"{server.Address}/calls/{oldest}");
        await Sees("This call was erased");
        await ExpectAccessible("an erased call", width);
    }
}
