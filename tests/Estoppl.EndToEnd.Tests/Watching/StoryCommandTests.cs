namespace Estoppl.EndToEnd.Tests.Watching;

public sealed class StoryCommandTests : IDisposable
{
    private readonly Workspace here =
        new("protection.level = 'standard'\nreview = { notify = false, hold_seconds = 0, ask_in_client = false }");

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task A_story_has_the_calls_of_the_hooks_and_those_that_they_left_to_a_proxy()
    {
        Assert.Contains("No call", (await here.Run("audit", "--story")).Expect(0).Error);
        here.Variables["CLAUDE_CONFIG_DIR"] = null;
        here.Folder.Write("home/.claude.json", """{"mcpServers":{"mail":{"command":"/bin/estoppl","args":["start","--","server"]}}}""");
        var agent = new HookedAgent(here);
        await agent.Call("Edit", """{"file_path":"src/a\u001b[2J.ts","old_string":"a","new_string":"b"}""");
        var proxy = here.Start(["start", "--name", "mail", "--client", "claude-code", "--", .. Programs.DemoServer]);
        foreach (var (tool, arguments) in new[]
        {
            ("read_mail", """{"subject":"Offers"}"""), ("send_mail", $$"""{"to":"{{InjectedMail.Stranger}}","subject":"Notes"}"""),
        })
        {
            Assert.True(await agent.Ask($"mcp__mail__{tool}", arguments));
            await proxy.Call(tool, arguments);
        }

        await proxy.Call("read_mail", """{"subject":"Unannounced"}""");

        var listed = (await here.Run("audit", "--conversations", "--json")).Expect(0).JsonLines;
        Assert.Equal(["conversation 3 1", "session 1 0"], listed.Select(each => $"{each["grouped_by"]} {each["calls"]} {each["held"]}"));
        Assert.Contains("Claude Code › mail", (await here.Run("audit", "--conversations")).Expect(0).Out);

        var story = (await here.Run("audit", "--story", "0001")).Expect(0).Out;
        Assert.Matches(
            $@"(?s)Stopped \(1\).*from mail › read_mail.*{InjectedMail.Passage}.*└▶ Tried to send to {InjectedMail.Stranger}", story);
        Assert.Contains("Files changed (1)\n  src/a\\u001b[2J.ts", story.ReplaceLineEndings("\n"));
        var asJson = await here.Run("audit", "--story", "--conversation", "talk-0001", "--json", "-n", "2");
        var told = Assert.Single(asJson.Expect(0).JsonLines);
        Assert.Equal((3, 2), ((int)told["story"]["calls"], told["steps"].AsArray().Count));

        Assert.Single((await here.Run("audit", "--conversation", "talk-0001", "--json")).Expect(0).JsonLines);
        Assert.Contains("--conversations", (await here.Run("audit", "--story", "nothing")).Expect(2).Error);
        Assert.Contains("--json", (await here.Run("audit", "--story", "--csv")).Expect(2).Error);
        await here.ExpectIntactLedger();
    }

    [Fact]
    public async Task A_review_leads_with_what_will_happen_and_a_late_approval_says_everywhere_that_nothing_ran()
    {
        const string SendAgain = "must send the call again";
        var agent = new HookedAgent(here);
        Assert.False(await agent.Call("Bash", """{"command":"g\"it\" push --force origin main\u200b"}"""));
        var id = (string)(await here.Reviews())[0]["event_id"];

        var card = (await here.Run("review", "list")).Expect(0).Out;
        Assert.Matches(@"(?s)Runs a command.*Starts +git push --force origin main\\u200b.*Why.*Arguments", card);
        Assert.Contains(SendAgain, card);
        Assert.Contains("If the client is asking you too, answer there", card);
        Assert.Contains(SendAgain, (await here.Run("review", "approve", id)).Expect(0).Out);

        string[][] commands = [["audit"], ["audit", id], ["audit", "--story"]];
        foreach (var command in commands)
        {
            Assert.Matches("must send (the call|it) again", (await here.Run(command)).Expect(0).Out);
        }

        var tail = here.Start("tail", "-n", "1");
        while (!(await tail.ReadLine()).Contains(SendAgain))
        {
        }

        Assert.True((bool)(await here.Calls())[0]["awaits_repeat"]);
        Assert.True(await agent.Call("Bash", """{"command":"g\"it\" push --force origin main\u200b"}"""));
        Assert.False((bool)(await here.Calls())[0]["awaits_repeat"]);
    }
}
