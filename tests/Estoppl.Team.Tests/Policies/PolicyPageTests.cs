using Microsoft.Playwright;
using static Estoppl.Team.Tests.PolicyApi;
using static Microsoft.Playwright.Assertions;

namespace Estoppl.Team.Tests;

[Collection(nameof(InChromium))]
public sealed class PolicyPageTests(Chromium chromium)
{
    private const string Text = "Policy as TOML";
    private const string Config =
        "# Ours.\n[protection]\nlevel = \"standard\"\n\n[rules]\nblock_tools = [\"rm\"]\n\n[guards]\npii = \"log\"\n";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Nothing_typed_is_lost_to_a_tab_the_history_a_reload_a_kill_switch_or_a_colleague(bool isPhone)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        await server.Admin.Post(PolicyPath, """{"block_tools": ["old"]}""");
        await server.Admin.SetConfig(Config);
        await using var tab = await AdminTab.Open(chromium, server.Admin, "/policy", isPhone);
        var withList = Config.Replace("\"rm\"", "\"rm\", \"drop\"");
        var typed = withList.Replace("standard", "strict");

        await tab.Click("Edit");
        await tab.Fill("Blocked tools", "rm\ndrop");
        await tab.Click("Whole policy");
        await tab.Holds(Text, withList);
        await tab.Fill(Text, typed + "[oops");
        await tab.Click("Tool lists");
        await tab.Sees("line 10");
        await tab.Follow("Version 1");
        await tab.Sees("You have an edit that is not saved");
        await tab.Page.ReloadAsync();
        await tab.Follow("Go back to it");
        await tab.Holds(Text, typed + "[oops");
        await tab.Fill(Text, typed);
        await tab.Click("Tool lists");
        await tab.Fill("Tools that need a review", "wire");
        await tab.Fill("Reason for the change", "Tighter");

        await server.Admin.Post(SwitchPath, """{"tool": "deploy"}""");
        await tab.Click("Preview");
        await tab.Sees("+level = \"strict\"");
        await server.Admin.SetConfig(Config.Replace("\"log\"", "\"block\""));
        await tab.Click("Save");
        await tab.Sees("The policy has changed while you were editing");
        await tab.Sees("+pii = \"block\"");
        await tab.ExpectAccessible();
        await tab.Click("Join both edits");
        await Expect(tab.Button("Preview")).ToBeVisibleAsync();
        await tab.Click("Whole policy");
        await Expect(tab.Page.GetByLabel(Text)).ToBeVisibleAsync();
        await tab.Click("Preview");
        await tab.Sees("shown as outdated");
        await tab.ExpectAccessible();
        await tab.Click("Save");

        var saved = await server.Admin.Await(PolicyPath, policy => (int)policy["version"] == 5);
        var joined = typed.Replace("\"log\"", "\"block\"").Replace("\"drop\"]\n", "\"drop\"]\nhuman_review_tools = [\"wire\"]\n");
        Assert.Equal(joined, (string)saved["config"]);
        Assert.Equal("Tighter deploy", $"{saved["comment"]} {Assert.Single(saved["kill_switches"].AsArray())["tool"]}");
    }

    [Fact]
    public async Task An_old_version_is_found_by_paging_and_a_rollback_to_it_overwrites_no_colleague_in_silence()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        for (var amount = 1; amount <= 32; amount++)
        {
            await server.Admin.Post(PolicyPath, $$"""{"max_amount_usd": {{amount}}}""");
        }

        await using var tab = await AdminTab.Open(chromium, server.Admin, "/policy");
        await tab.Click("Older");
        await Expect(tab.Button("Older")).ToBeDisabledAsync();
        await tab.Follow("Version 1");
        await tab.Click("Start from this version");
        await tab.Sees("Roll back to version 1");
        await server.Admin.Post(PolicyPath, """{"max_amount_usd": 99}""");

        await tab.Click("Preview");
        await tab.Click("Join both edits");
        await tab.Sees("Both edits change the same lines");
        await tab.Click("Go on with only mine");
        await tab.Click("Preview");
        await tab.Sees("-max_amount_usd = 99");
        await tab.Click("Roll back");

        await tab.Sees("Rollback to version 1");
        Assert.Equal(1, (int)(await server.Admin.Get(PolicyPath))["rules"]["max_amount_usd"]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_kill_switch_shows_what_it_matches_and_stopping_everything_needs_a_real_confirmation(bool isPhone)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = new Laptop("bot's laptop");
        await laptop.Connect(server.Admin);
        Array.ForEach(["echo", "get-sum"], tool => laptop.Station.Call(tool));
        await laptop.Sync();
        await using var tab = await AdminTab.Open(chromium, server.Admin, "/policy", isPhone);

        await tab.Fill("Tool to stop", "echo, get-*, typo");
        await tab.Sees("get-*: Matches the tool get-sum; the agent bot.");
        await tab.Sees("there is no recorded call of tool typo");
        await tab.Click("Stop");
        await Expect(tab.Page.GetByRole(AriaRole.List, new() { Name = "Kill switches" })).ToContainTextAsync("This matches nothing");
        await tab.Fill("Machine to stop", "bot's laptop");
        await tab.Sees("Matches the machine bot's laptop.");
        await tab.ExpectAccessible();

        await tab.Button("Stop everything").DblClickAsync();
        await Expect(tab.Button("Stop every call")).ToBeEnabledAsync();
        await tab.ExpectAccessible();
        await tab.Button("Cancel").PressAsync("Enter");
        await Expect(tab.Page.GetByRole(AriaRole.Dialog)).ToHaveCountAsync(0);
        Assert.Equal(1, (int)(await server.Admin.Get(PolicyPath))["version"]);

        await tab.Click("Stop everything");
        await tab.Click("Stop every call");
        await tab.Sees("Kill switch on for everything");
    }
}
