using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

/// <summary>A browser's tab that is signed in to a team server. An error of the page's script fails the test.</summary>
internal sealed class AdminTab : IAsyncDisposable
{
    private readonly List<string> errors = [];

    private AdminTab(IPage page)
    {
        Page = page;
        page.PageError += (_, error) => errors.Add(error);
    }

    public IPage Page { get; }

    public static async Task<AdminTab> Open(Chromium chromium, Api admin, string path, bool isPhone = false)
    {
        var context = await chromium.Browser.NewContextAsync(new()
        {
            ColorScheme = isPhone ? ColorScheme.Dark : ColorScheme.Light,
            ViewportSize = new() { Width = isPhone ? 375 : 1280, Height = 800 },
        });
        context.SetDefaultTimeout((float)Patience.Timeout.TotalMilliseconds);
        var tab = new AdminTab(await context.NewPageAsync());
        await tab.Page.GotoAsync(admin.Address + path);
        await tab.Fill("API key", admin.Key);
        await tab.Click("Sign in");
        await tab.Page.Locator(".sidebar").WaitForAsync();
        return tab;
    }

    public ILocator Button(string name) => Page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public Task Click(string button) => Button(button).ClickAsync();

    public Task Follow(string link) => Page.GetByRole(AriaRole.Link, new() { Name = link }).First.ClickAsync();

    public Task Fill(string label, string text) => Page.GetByLabel(label).FillAsync(text);

    public Task FillInDialog(string label, string text) => Page.GetByRole(AriaRole.Dialog).GetByLabel(label).FillAsync(text);

    public Task Holds(string label, string text) => Expect(Page.GetByLabel(label)).ToHaveValueAsync(text);

    public Task Sees(string text) => Expect(Page.GetByRole(AriaRole.Main)).ToContainTextAsync(text);

    public async Task ExpectAccessible()
    {
        Assert.Empty((await Page.RunAxe()).Violations.Select(rule => $"{rule.Id} {rule.Nodes[0].Html}"));
        Assert.InRange(await Page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, Page.ViewportSize.Width);
    }

    public async ValueTask DisposeAsync()
    {
        await Page.Context.CloseAsync();
        Assert.Empty(errors);
    }
}
