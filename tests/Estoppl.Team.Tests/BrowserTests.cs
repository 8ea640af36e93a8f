using System.Net;
using Deque.AxeCore.Playwright;
using Estoppl.Policy;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

[Collection(nameof(InChromium))]
public sealed partial class BrowserTests(Chromium chromium) : IAsyncDisposable
{
    private const string Held = "[rules]\nhuman_review_tools = [\"wire\"]";
    private const int LaptopWidth = 1024;

    private readonly List<string> mishaps = [];
    private IPage page;

    [Theory, OnBoth]
    public async Task An_admin_edits_the_policy_stops_a_tool_makes_a_key_and_answers_a_review(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        await SignIn(server, (await server.Admin.WithScopes("sync")).Key);
        await Sees("lacks the scope read");
        laptop.Call("wire");
        await laptop.Sync();
        await SignIn(server, server.Admin.Key, "/policy");

        await Click("Edit");
        await Click("Preview");
        await Sees("The only call would be decided as before");
        await page.GetByLabel("Tools that need a review").FillAsync("wire");
        await Click("Preview");
        await Sees("Allowed → Held");
        await ExpectAccessible("the preview", 1400);
        await Click("Save");
        await Sees("""human_review_tools = ["wire"]""");
        await Click("Edit");
        await Click("Whole policy");
        await page.GetByLabel("Policy as TOML").FillAsync("[rules]\nblock_tool = ['rm']");
        await Click("Preview");
        await Sees("Did you mean \"block_tools\"?");
        await Click("Cancel");
        await Click("Discard");
        await page.GetByLabel("Tool to stop").FillAsync("drop");
        await Click("Stop");
        await Sees("Kill switch on for tool drop");
        await laptop.Sync();
        Assert.Equal([Verdict.Block, Verdict.Review], ((string[])["drop", "wire"]).Select(tool => laptop.Call(tool).Verdict));

        await laptop.Sync();
        await page.GotoAsync($"{server.Address}/reviews");
        await Click("Approve");
        await server.Admin.Await("/v1/dashboard/status", status => (int)status["pending_reviews"] == 0);
        await laptop.Sync();
        Assert.Equal(Verdict.Allow, laptop.Call("wire").Verdict);

        await page.GotoAsync($"{server.Address}/access");
        await page.GetByLabel("Name", new() { Exact = true }).FillAsync("<b>ci</b>");
        await page.GetByRole(AriaRole.Checkbox, new() { NameRegex = new("^sync") }).CheckAsync();
        await Click("Make the key");
        var made = server.Admin with { Key = await page.Locator(".notice code").TextContentAsync() };
        await made.Get($"/v1/policy/{made.OrgId}");
        var revoke = page.GetByRole(AriaRole.Row, new() { Name = "<b>ci</b>" }).GetByRole(AriaRole.Button);
        await revoke.ClickAsync();
        await Click("Revoke the key");
        await Sees("Revoked");
        (await made.Send("GET", $"/v1/policy/{made.OrgId}")).Expect(401);
    }

    [Theory, OnBoth]
    public async Task A_mailed_link_needs_a_click_and_works_once(Store store)
    {
        using var mail = new MailListener();
        await using var server = await TestServer.Start(
            store, options => options with { SmtpUrl = mail.Url, MailFrom = "estoppl@example.com" });
        await SignIn(server, server.Admin.Key, "/notifications");
        await page.GetByLabel("E-mail addresses").FillAsync("ana@example.com");
        await Click("Save and send a test");
        Assert.Equal("[Estoppl] Test message", (await mail.Next()).Subject);
        await Sees("Sent");
        await Click("Sign out");
        await Sees("Sign in to your team");

        using var laptop = await Workstation.Connected(server.Admin, rules: Held);
        var held = laptop.Call("wire", """{"to":"<img src=x onerror=alert(1)>"}""");
        await laptop.Sync();
        var link = (await mail.Next()).TextBody.Split('\n').First(line => line.Contains("action=approve")).Trim();
        await page.GotoAsync(link);
        await Sees("<img src=x onerror=alert(1)>");
        await page.GetByLabel("Reason").FillAsync("Confirmed");
        await page.Keyboard.PressAsync("Enter");
        await ExpectAccessible("the link's page", 1400);
        Assert.Equal("pending", (string)(await server.Admin.Get($"/v1/review/{held.EventId}"))["status"]);

        await Click("Approve");
        await Sees("may run once");
        await page.GotoAsync(link);
        await Sees("it was approved by ana@example.com");
    }

    [Theory, OnBoth]
    public async Task A_member_signs_in_through_the_provider_and_nobody_else_does(Store store)
    {
        using var shell = new Workspace(config: null);
        var address = new IPEndPoint(IPAddress.Loopback, PostgresCluster.FreePort());
        var provider = shell.Launch("node", Repository.PathOf("tests/node/oidc-provider.js"), $"http://{address}/auth/callback");
        string line;
        while (!(line = await provider.ReadLine()).StartsWith('{'))
        {
            // The provider's notices come first.
        }

        await using var server = await TestServer.Start(store, options => options with
        {
            Listen = address,
            OidcIssuer = new Uri((string)JsonNode.Parse(line)["issuer"]),
            OidcClientId = "estoppl",
            OidcClientSecret = "a secret: with signs+",
        });
        await server.Admin.Post("/v1/dashboard/members", """{"email": "Ana@example.com", "role": "reviewer"}""");
        await server.Admin.Post("/v1/dashboard/members", """{"email": "unverified@example.com", "role": "admin"}""");
        (await server.Anonymous.Send("GET", "/auth/callback?code=x&state=y")).Expect(400);

        foreach (var (email, outcome) in new[]
        {
            ("eve", "is not a member"), ("unverified", "no verified e-mail"), ("ana", "No calls yet"),
        })
        {
            await Open(server.Address);
            await page.GetByRole(AriaRole.Link, new() { Name = "Continue with" }).ClickAsync();
            await page.GetByLabel("Address at the provider").FillAsync($"{email}@example.com");
            await page.Keyboard.PressAsync("Enter");
            await Sees(outcome);
        }

        await Expect(page).ToHaveURLAsync($"{server.Address}/");
        await Expect(page.GetByRole(AriaRole.Link, new() { Name = "Access" })).ToHaveCountAsync(0);
        var ana = server.Admin with { Key = await page.EvaluateAsync<string>("localStorage['estoppl.token']") };
        Assert.Equal("ana@example.com", (string)(await ana.Get("/v1/dashboard/status"))["user"]);
        await ana.Post("/v1/dashboard/policy", """{"block_tools": []}""", 403);
        (await server.Admin.Send("DELETE", "/v1/dashboard/members/ana@example.com")).Expect(200);
        await Sees("Sign in to your team");
    }

    [Theory]
    [InlineData(ColorScheme.Light, 1400)]
    [InlineData(ColorScheme.Light, LaptopWidth)]
    [InlineData(ColorScheme.Dark, 375)]
    public async Task Every_team_page_fits_the_screen_and_passes_the_accessibility_rules(ColorScheme scheme, int width)
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.Post("/v1/dashboard/policy", """{"block_tools": ["drop_*"], "max_amount_usd": 500, "comment": "First rules"}""");
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "deploy", "reason": "Incident 42"}""");
        await server.Admin.Post("/v1/dashboard/members", """{"email": "ana@example.com", "role": "reviewer"}""");
        using var laptop = await Workstation.Connected(server.Admin, "support-bot", Held);
        using var restored = await Workstation.Connected(server.Admin, "build-bot");
        using var old = new OldProxy();
        var (putBack, oldCall) = (restored.Snapshot(), old.Record("read_file"));
        _ = (laptop.Call("read"), laptop.Call("wire"), restored.Call("drop_table"));
        await Task.WhenAll(laptop.Sync(), restored.Sync(), server.Admin.Post("/v1/events", old.Batch()));
        putBack();
        await restored.TrySync();
        await server.Admin.Post("/v1/review", """{"event_id": "old", "tool_name": "refund", "input_data": {"amount": 900}}""", 201);
        await SignIn(server, server.Admin.Key, "/", new() { ColorScheme = scheme, ViewportSize = new() { Width = width, Height = 900 } });

        (string Path, string LastToLoad)[] pages =
        [
            ("/machines", "old-bot"), ("/policy", "First rules"), ("/alerts", "rolled back"), ("/access", "New key"),
            ("/access?part=people", "ana@example.com"), ("/access?part=log", "org.create"), ("/notifications", "Nothing was sent"),
            ("/verification", "Witnessed"), ("/reviews", "refund"), ($"/calls/{oldCall}", "Unchecked"), ("/docs", "Scopes"),
        ];
        foreach (var (path, lastToLoad) in pages)
        {
            await page.GotoAsync(server.Address + path);
            await Sees(lastToLoad);
            await ExpectAccessible(path, width);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (page?.Context.CloseAsync() ?? Task.CompletedTask);
        Assert.Empty(mishaps);
    }

    private async Task Open(string url, BrowserNewContextOptions? options = null)
    {
        await (page?.Context.CloseAsync() ?? Task.CompletedTask);
        var context = await chromium.Browser.NewContextAsync(options ?? new() { ViewportSize = new() { Width = 1400, Height = 900 } });
        context.SetDefaultTimeout((float)Patience.Timeout.TotalMilliseconds);
        page = await context.NewPageAsync();
        page.PageError += (_, error) => mishaps.Add(error);
        page.Dialog += (_, dialog) => mishaps.Add($"A dialog: {dialog.Message}");
        page.Console += (_, message) => mishaps.AddRange(message.Text.Contains("Content Security Policy") ? [message.Text] : []);
        await page.GotoAsync(url);
    }

    private async Task SignIn(TestServer server, string key, string path = "/", BrowserNewContextOptions? options = null)
    {
        await Open(server.Address + path, options);
        await page.GetByLabel("API key").FillAsync(key);
        await Click("Sign in");
        await page.Locator(".sidebar, [role=alert]:not(:empty)").First.WaitForAsync();
    }

    private Task Click(string button) => page.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();

    private Task Sees(string text) => Expect(page.GetByRole(AriaRole.Main)).ToContainTextAsync(text);

    private async Task ExpectAccessible(string name, int width)
    {
        var violations = (await page.RunAxe()).Violations;
        Assert.True(violations.Length == 0, $"{name}: {string.Join('\n', violations.Select(rule => $"{rule.Id} {rule.Nodes[0].Html}"))}");
        Assert.True(await page.EvaluateAsync<int>("document.documentElement.scrollWidth") <= width, $"{name} is wider than the screen");
        if (width >= LaptopWidth)
        {
            Assert.Empty(await page.Locator(".wide").EvaluateAllAsync<string[]>(
                "tables => tables.filter(table => table.scrollWidth > table.clientWidth).map(table => table.ariaLabel)"));
        }
    }
}
