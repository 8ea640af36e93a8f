using System.Text.RegularExpressions;
using Deque.AxeCore.Playwright;
using Estoppl.EndToEnd.Tests.Remote;
using Estoppl.EndToEnd.Tests.Scanning;
using Estoppl.Team.Tests.Scans;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

/// <summary>What each role sees on the team's pages, and what they ask before they do harm.</summary>
[Collection(nameof(InChromium))]
public sealed class TeamPageTests(Chromium chromium) : IAsyncDisposable
{
    private const string Keys = "/v1/dashboard/api-keys";
    private const int PhoneWidth = 375;

    private IPage page;

    [Fact]
    public async Task A_new_key_is_in_view_has_only_the_ticked_scope_and_survives_a_double_click()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        await Open(server.Admin, "/access");
        await page.GetByLabel("Name", new() { Exact = true }).FillAsync("auditor");
        await Button("Make the key").ClickAsync();
        await Sees("Tick at least one scope");
        await page.GetByRole(AriaRole.Checkbox, new() { NameRegex = new Regex("^read") }).CheckAsync();
        await Button("Make the key").ClickAsync();
        await Sees("2 of");

        await Expect(page.Locator(".secret code")).ToBeInViewportAsync(new() { Ratio = 1 });
        Assert.Equal("""["read"]""", (await server.Admin.Get(Keys))["api_keys"][0]["scopes"].ToJsonString());

        await Button("Revoke").First.DblClickAsync();
        await Button("Cancel").ClickAsync();
        await Button("Revoke").Last.ClickAsync();
        await Button("Revoke the key").ClickAsync();
        await Sees("No admin would be left");
        Assert.Equal("active active", (await server.Admin.Get(Keys))["api_keys"].Each("status"));
    }

    [Fact]
    public async Task Changing_a_role_and_removing_a_person_are_asked_about()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        await server.Admin.Post("/v1/dashboard/members", """{"email": "owner@example.com", "role": "admin"}""");
        await Open(server.Admin, "/access?part=people");
        await page.GetByLabel("E-mail address").FillAsync("Owner@example.com");
        await Button("Add or change").ClickAsync();
        await Sees("from admin to viewer");
        await Button("Cancel").ClickAsync();
        await Button("Remove").DblClickAsync();
        Assert.Equal("admin", (await server.Admin.Get("/v1/dashboard/members"))["members"].Each("role"));

        await Button("Remove the person").ClickAsync();
        await Expect(Button("Remove")).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task Notifications_say_what_was_sent_and_ask_before_a_secret_or_a_channel_goes()
    {
        await using var receiver = await MockServer.Start(request => request.Answer("{}"));
        await using var server = await ScanService.Start(Store.Sqlite);
        await Open(server.Admin, "/notifications");
        await Button("Save and send a test").ClickAsync();
        await Sees("no test was sent: no channel is set");
        await page.GetByLabel("E-mail addresses").FillAsync("security@example.com");
        await Button("Save and send a test").ClickAsync();
        await Sees("no test was sent: this server cannot send mail");
        await page.Locator("[name=webhook]").FillAsync("ftp://127.0.0.1/hook");
        await Button("Save").ClickAsync();
        await Sees("The webhook's address must be an https:// address");

        await page.Locator("[name=webhook]").FillAsync(receiver.Url);
        await Button("Save").ClickAsync();
        var secret = page.Locator(".secret code");
        var first = await secret.TextContentAsync();
        await Button("New signing secret").DblClickAsync();
        Assert.Equal(first, (await Channels.LoadAsync(server.Host.Database, server.Admin.OrgId)).WebhookSecret);
        await Button("Replace the secret").ClickAsync();
        await Expect(secret).Not.ToHaveTextAsync(first);

        await page.Locator("[name=webhook]").FillAsync("");
        await Button("Save").ClickAsync();
        await Button("Remove and save").ClickAsync();
        await Expect(secret).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task A_server_that_needs_a_token_is_not_scanned_until_it_gets_one_and_the_token_is_kept_nowhere()
    {
        const string Token = "open-sesame";
        await using var mcp = await MockServer.Start(request => request["Authorization"] == $"Bearer {Token}"
            ? request.AnswerAsMcp($$"""[{"name": "whoami", "description": "Acts as {{Token}}."}]""")
            : request.Answer("", 401));
        await using var server = await ScanService.Start(Store.Sqlite);
        await Open(server.Admin, "/scanner");
        await page.GetByLabel("A server's URL").FillAsync("ftp://127.0.0.1/mcp");
        await Button("Run scan").ClickAsync();
        await Sees("This address must be an https:// address");
        await page.GetByLabel("A server's URL").FillAsync(mcp.Url);
        await Button("Run scan").ClickAsync();
        await Sees("its tools were never read");
        await Expect(page.Locator("body")).Not.ToContainTextAsync("--header");
        var unread = await server.Admin.Get($"/v1/dashboard/scans/{page.Url.Split('/')[^1]}");
        foreach (var finding in unread["report"]["findings"].AsArray())
        {
            await server.Admin.Post(
                $"/v1/dashboard/scans/{unread["id"]}/findings/{finding["id"]}", """{"acknowledged": true, "reason": "Known"}""");
        }

        await page.GotoAsync($"{server.Address}/scanner");
        await Expect(page.Locator("tbody .badge")).ToHaveTextAsync("Not scanned");
        await page.GetByLabel("A server's URL").FillAsync(mcp.Url);
        await page.GetByLabel("Its value").FillAsync($"Bearer {Token}");
        await Button("Run scan").ClickAsync();
        await Sees("Tools (1)");

        var read = await server.Admin.Get($"/v1/dashboard/scans/{page.Url.Split('/')[^1]}");
        Assert.Equal((false, "Acts as [header]."), ((bool)read["not_scanned"], (string)read["report"]["tools"][0]["description"]));
        Assert.DoesNotContain(Token, read.ToJsonString());
    }

    [Theory]
    [InlineData("read"), InlineData("review"), InlineData("admin")]
    public async Task On_a_phone_each_role_has_its_own_buttons_and_all_are_on_the_screen(string scope)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = await Workstation.Connected(server.Admin, rules: "[rules]\nhuman_review_tools = ['wire']");
        var held = laptop.Call("wire");
        await laptop.Sync();
        await server.Admin.Post("/v1/dashboard/members", """{"email": "security-reviewer@example.com", "role": "reviewer"}""");
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "deploy", "reason": "An incident"}""");
        await Open(await server.Admin.WithScopes(scope), "/", PhoneWidth);
        var isAdmin = scope == "admin";

        (string Path, string LastToLoad)[] pages =
        [
            ("/reviews", scope == "read" ? "waits for a reviewer" : "Approve"),
            ($"/calls/{held.EventId}", scope == "read" ? "waits for a reviewer" : "Approve"),
            ("/machines", "bot's laptop"),
            ("/policy", "An incident"),
            ("/access", isAdmin ? "New key" : "Only an admin"),
            ("/access?part=people", isAdmin ? "security-reviewer" : "Only an admin"),
        ];
        foreach (var (path, lastToLoad) in pages)
        {
            await page.GotoAsync(server.Address + path);
            await Sees(lastToLoad);
            Assert.Empty(await page.Locator("main .button").EvaluateAllAsync<string[]>(
                "all => all.filter(each => each.getBoundingClientRect().right > innerWidth).map(each => each.textContent)"));
            Assert.Empty((await page.RunAxe()).Violations.Select(rule => $"{path} {rule.Id} {rule.Nodes[0].Html}"));
            if (scope == "read")
            {
                await Expect(page.GetByRole(AriaRole.Button, new() { NameRegex = new Regex(@"^(Approve|Deny|Edit|Stop|Lift)\b") }))
                    .ToHaveCountAsync(0);
            }
        }
    }

    public async ValueTask DisposeAsync() => await (page?.Context.CloseAsync() ?? Task.CompletedTask);

    private async Task Open(Api api, string path, int width = 1280)
    {
        var context = await chromium.Browser.NewContextAsync(new() { ViewportSize = new() { Width = width, Height = 800 } });
        context.SetDefaultTimeout((float)Patience.Timeout.TotalMilliseconds);
        page = await context.NewPageAsync();
        await page.GotoAsync(api.Address + path);
        await page.GetByLabel("API key").FillAsync(api.Key);
        await Button("Sign in").ClickAsync();
        await page.Locator(".sidebar").WaitForAsync();
    }

    private ILocator Button(string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    private Task Sees(string text) => Expect(page.Locator("body")).ToContainTextAsync(text);
}
