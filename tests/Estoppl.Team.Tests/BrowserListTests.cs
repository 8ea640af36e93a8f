using System.Text;
using Estoppl.Policy;
using Estoppl.Proxy;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

/// <summary>Finding a call in a long list, and one's place in it again. This project can write a ledger of past days directly.</summary>
[Collection(nameof(InChromium))]
public sealed class BrowserListTests(Chromium chromium)
{
    [Fact]
    public async Task Calls_of_almost_a_day_ago_are_in_the_totals_the_list_and_stats_alike()
    {
        using var workspace = new Workspace();
        Record(workspace, TimeSpan.FromMinutes((24 * 60) + 5), "too_old", 3);
        Record(workspace, TimeSpan.FromMinutes((24 * 60) - 8), "read", 20);
        await using var visit = await Visit.Begin(chromium, workspace);

        var total = visit.Page.Locator(".figures a").First;
        await Expect(total.Locator("strong")).ToHaveTextAsync("20");
        await total.ClickAsync();

        await Expect(visit.Rows).ToHaveCountAsync(20);
        Assert.Equal(20, (int)(await workspace.Run("stats", "--since", "24h", "--json")).Expect(0).JsonLines[0]["calls"]);
    }

    [Fact]
    public async Task One_box_finds_yesterdays_write_by_its_file_name_or_by_words_in_any_order()
    {
        using var workspace = new Workspace();
        Record(workspace, TimeSpan.FromDays(3), "write_file", 1, """{"path":"/work/notes/Q3 budget.md","text":"first draft"}""");
        Record(workspace, TimeSpan.FromDays(1), "write_file", 1, """{"path":"/work/notes/Q3 budget.md","text":"second draft"}""");
        Record(workspace, TimeSpan.Zero, "read", 2500);
        await using var visit = await Visit.Begin(chromium, workspace, new() { TimezoneId = "Asia/Tokyo" });
        await visit.Open("/calls");
        await Expect(visit.Rows).ToHaveCountAsync(50);
        var box = visit.Page.GetByRole(AriaRole.Searchbox);

        await box.FillAsync("budget.md");
        await Expect(visit.Rows).ToHaveCountAsync(2);
        await box.FillAsync("FIRST q3 write");
        await Expect(visit.Rows).ToContainTextAsync(["first draft"]);
        await Expect(visit.Rows).ToHaveCountAsync(1);
        await box.FillAsync("\"draft first\"");
        await visit.Sees("No calls match");

        await box.FillAsync("budget");
        await Expect(visit.Rows).ToHaveCountAsync(2);
        var yesterday = DateTime.Parse(await visit.Rows.First.Locator("time").GetAttributeAsync("datetime")).ToUniversalTime().AddHours(9);
        await visit.Page.GetByLabel("From").FillAsync($"{yesterday:yyyy-MM-dd}");
        await visit.Page.GetByLabel("To", new() { Exact = true }).FillAsync($"{yesterday:yyyy-MM-dd}");
        await visit.Page.ReloadAsync();
        await Expect(visit.Rows).ToHaveCountAsync(1);
        await visit.Sees("second draft");
        await Expect(visit.Page.GetByLabel("From")).ToHaveValueAsync($"{yesterday:yyyy-MM-dd}");

        await visit.Page.GetByLabel("To", new() { Exact = true }).FillAsync($"{yesterday.AddDays(-1):yyyy-MM-dd}");
        await visit.Sees("From is after To");
    }

    [Fact]
    public async Task A_search_that_stops_early_says_so_and_goes_on_when_asked()
    {
        using var workspace = new Workspace();
        Record(workspace, TimeSpan.FromDays(2), "write_file", 1, """{"text":"marmalade"}""");
        Record(workspace, TimeSpan.FromDays(2), "buy_marmalade", 1);
        Record(workspace, TimeSpan.Zero, "read", 101);
        await using var visit = await Visit.Begin(chromium, workspace);

        // A request reads 2,000 calls. Here it is cut down to two, so that a small ledger is too long for one search.
        await visit.Page.RouteAsync("**/events?*search=*", async route =>
        {
            var stretch = route.Request.Url.Replace("search=marmalade", "").Replace("limit=50", "limit=2");
            var reply = await route.FetchAsync(new() { Url = stretch });
            var page = JsonNode.Parse(await reply.TextAsync());
            if ((string)page["events"][1]["tool_name"] != "read")
            {
                await route.ContinueAsync();
                return;
            }

            page["searched_to"] = (string)page["events"][1]["timestamp"];
            page["events"] = new JsonArray();
            await route.FulfillAsync(new() { Body = page.ToJsonString() });
        });
        await visit.Open("/calls?q=marmalade");

        await visit.Sees("Searched only back to");
        await visit.Sees("No match so far");
        await Expect(visit.Rows).ToContainTextAsync(["buy_marmalade"]);
        await visit.Button("Search older calls").ClickAsync();
        await Expect(visit.Rows).ToContainTextAsync(["buy_marmalade", "write_file"]);
    }

    [Fact]
    public async Task A_long_export_that_breaks_off_names_its_cause()
    {
        using var workspace = new Workspace();
        Record(workspace, TimeSpan.Zero, "read", 4000);
        Record(workspace, TimeSpan.Zero, "last", 3);
        workspace.Sql("""UPDATE entries SET body = replace(body, '"last"', '"lost"') WHERE position = 4002""");
        await using var visit = await Visit.Begin(chromium, workspace);
        await visit.Open("/verification");

        await visit.Button("Export").ClickAsync();

        await Expect(visit.Page.GetByRole(AriaRole.Alert).Filter(new() { HasText = "The export failed" }))
            .ToContainTextAsync("does not verify");
    }

    [Fact]
    public async Task A_search_finds_no_text_that_was_masked_or_erased()
    {
        using var workspace = new Workspace("rules.redact_fields = [\"pin\"]");
        Record(workspace, TimeSpan.FromDays(9), "old_note", 1, """{"text":"marmalade"}""");
        var proxy = workspace.StartProxy();
        await proxy.Call("sign_in", """{"pin":"quince","text":"marmalade"}""");
        await proxy.Finish();
        await using var visit = await Visit.Begin(chromium, workspace);
        await visit.Open("/calls?q=marmalade");
        await Expect(visit.Rows).ToHaveCountAsync(2);

        (await workspace.Run("prune", "--older-than", "7d")).Expect(0);

        await visit.Page.ReloadAsync();
        await Expect(visit.Rows).ToHaveCountAsync(1);
        await visit.Open("/calls?q=quince");
        await visit.Sees("No calls match");
    }

    [Fact]
    public async Task The_place_survives_back_reload_and_newer()
    {
        using var workspace = new Workspace();
        Record(workspace, TimeSpan.Zero, "read", 220);
        await using var visit = await Visit.Begin(chromium, workspace);
        await visit.Open("/calls?q=read");
        foreach (var newest in (int[])[219, 169, 119])
        {
            await Expect(visit.Rows.First).ToContainTextAsync($"n: {newest}");
            await visit.Button("Older").ClickAsync();
        }

        await Expect(visit.Rows.First).ToContainTextAsync("n: 69");
        var row = visit.Rows.Nth(40);
        await row.ScrollIntoViewIfNeededAsync();
        var top = (await row.BoundingBoxAsync()).Y;
        Assert.True(await visit.Page.EvaluateAsync<double>("scrollY") > 100);

        await row.Locator(".time").ClickAsync();
        await visit.Sees("Download receipt");
        await visit.Page.GoBackAsync();
        await ExpectPlace();

        await visit.Page.Keyboard.PressAsync("Enter");
        await visit.Page.Locator("a.back").ClickAsync();
        await ExpectPlace();

        await visit.Page.ReloadAsync();
        await ExpectPlace();

        await visit.Button("Newer").ClickAsync();
        await Expect(visit.Rows.First).ToContainTextAsync("n: 119");
        await Expect(visit.Button("Newer")).ToBeInViewportAsync();
        await Expect(visit.Button("Newer")).ToBeFocusedAsync();

        async Task ExpectPlace()
        {
            await Expect(row.Locator("a")).ToBeFocusedAsync();
            await Expect(row).ToContainTextAsync("n: 29");
            await Expect(visit.Page.GetByRole(AriaRole.Searchbox)).ToHaveValueAsync("read");
            Assert.Equal(top, (await row.BoundingBoxAsync()).Y, tolerance: 2);
        }
    }

    /// <param name="arguments">By default, each call's number.</param>
    private static void Record(Workspace workspace, TimeSpan age, string tool, int count, string arguments = null)
    {
        var options = new LedgerWriterOptions { Clock = new EarlierClock(age) };
        using var writer = LedgerWriter.Open(ConfiguredLedger.PathsOf(ConfigFile.Load(workspace.Folder["estoppl.toml"])), options);
        writer.Write(transaction =>
        {
            for (var number = 0; number < count; number++)
            {
                var payload = Encoding.UTF8.GetBytes(arguments ?? $$"""{"n":{{number}}}""");
                var call = new EntryDraft(EntryKind.Call).WithPayload(payload, EntryField.InputHash);
                call.Fields.Set(EntryField.ToolName, tool).Set(EntryField.ToolServer, "files").Set(EntryField.AgentId, "agent")
                    .Set(EntryField.PolicyDecision, PolicyDecision.Allow);
                transaction.Append(call);
            }
        });
    }

    private sealed class EarlierClock(TimeSpan age) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() - age;
    }
}
