using System.Text.RegularExpressions;
using Estoppl.Core;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public partial class ConversationTests
{
    private const string Route = "/v1/dashboard/conversations";
    private const string Rules = "[rules]\nblock_tools = ['drop_*']\nhuman_review_tools = ['pay']";

    [Theory, OnBoth]
    public async Task Two_machines_with_one_conversation_id_each_have_their_own_story(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var first = await Workstation.Connected(server.Admin, "first", Rules);
        using var second = await Workstation.Connected(server.Admin, "second", Rules);
        var written = first.Call("write_file", """{"path":"/work/shop/a.txt","content":"one"}""");
        await first.Sync();
        first.Call("drop_table");
        first.Call("pay", """{"to":"DE89370400440532013000","amount":5}""");
        second.Call("write_file", """{"path":"/work/shop/b.txt","content":"two"}""");
        await first.Sync();
        await second.Sync();

        Assert.Equal(["second's laptop session-1 1 0 0", "first's laptop session-1 3 1 1"], await Listed(server.Admin));
        Assert.Single(await Listed(server.Admin, "?machine=first's laptop"));
        var story = (await server.Admin.Get($"{Route}/{written.EventId}"))["story"];
        Assert.Equal("a.txt", (string)Assert.Single(story["changed"]["items"].AsArray())["target"]);
        Assert.Equal(
            ["block_tools:drop_table", "human_review_tools:pay"], story["stopped"]["items"].AsArray().Select(stop => (string)stop["rule"]));
        Assert.Equal(1, (int)(await server.Admin.Get($"{Route}/session-1"))["story"]["calls"]);
        Assert.Equal(3, (int)(await server.Admin.Get($"{Route}/session-1?machine=first's laptop"))["story"]["calls"]);

        var stranger = await server.AddOrg("other");
        var syncOnly = await server.Admin.WithScopes("sync");
        var machine = (await server.Admin.Get(Route))["conversations"][1]["machine_id"];
        Assert.Empty(await Listed(stranger));
        Assert.Empty(await Listed(stranger, $"?machine={machine}"));
        foreach (var path in new[] { $"{Route}/{written.EventId}", $"{Route}/session-1?machine={machine}", $"{Route}/session-1/steps" })
        {
            (await stranger.Send("GET", path)).Expect(404);
            (await syncOnly.Send("GET", path)).Expect(403);
            (await server.Anonymous.Send("GET", path)).Expect(401);
        }
    }

    [Theory, OnBoth]
    public async Task An_announced_call_is_paged_with_its_conversation_and_not_with_its_session(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        var proxy = new Caller("mail", "stdio") { Client = "editor", SessionId = "proxy" };
        var hook = proxy with { SessionId = "talk", Conversation = "talk" };
        using (var gate = new Gate(laptop.Config))
        {
            for (var number = 0; number < 9; number++)
            {
                if (number % 3 == 1)
                {
                    gate.AnnounceCall(hook, $"tool_{number}", RawJson.Parse("{}"));
                }

                gate.Admit(new GateCall(number % 3 == 0 ? hook : proxy, new Call(CallKind.Tool, $"tool_{number}", "{}"u8.ToArray())));
            }
        }

        await laptop.Sync();

        Assert.Equal(["tool_7", "tool_6", "tool_4", "tool_3", "tool_1", "tool_0"], await Steps(server.Admin, "talk"));
        Assert.Equal(["tool_8", "tool_5", "tool_2"], await Steps(server.Admin, "proxy"));
        var firstPage = await server.Admin.Get($"{Route}?limit=1");
        Assert.Equal(["bot's laptop talk 6 0 0"], await Listed(server.Admin, $"?limit=1&cursor={firstPage["next_cursor"]}"));
    }

    [Theory, OnBoth]
    public async Task A_result_that_is_withheld_in_a_later_batch_counts_once(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        var call = laptop.Admit("read");
        await laptop.Sync();

        foreach (var (outcome, blocked) in new[] { (Outcome.Withheld, 1), (Outcome.Withheld, 1), (Outcome.Success, 0) })
        {
            using (var writer = LedgerWriter.Open(laptop.Paths))
            {
                var result = new EntryDraft(EntryKind.Result);
                result.Fields.Set(EntryField.CallId, call.EventId).Set(EntryField.Outcome, outcome);
                writer.Append(result);
            }

            await laptop.Sync();
            Assert.Equal([$"bot's laptop session-1 1 {blocked} 0"], await Listed(server.Admin));
        }
    }

    [Theory, OnBoth]
    public async Task Calls_that_were_stored_before_there_were_conversations_are_listed_after_the_upgrade(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin, rules: Rules);
        laptop.Call("read", session: "old");
        laptop.Call("drop_table", session: "old");
        laptop.Call("pay", session: "new");
        await laptop.Sync();
        var before = await Listed(server.Admin);

        await server.Host.Database.WriteAsync(sql => sql.DefineAsync(
            "DROP TABLE conversations; DROP TABLE conversation_calls; DELETE FROM schema_versions WHERE module = 'conversations';"));
        await server.Restart();

        Assert.Equal(["bot's laptop new 1 0 1", "bot's laptop old 2 1 0"], before);
        Assert.Equal(before, await Listed(server.Admin));
        Assert.Equal(["drop_table", "read"], await Steps(server.Admin, "old"));
    }

    [Fact]
    public async Task A_late_approval_says_in_the_mail_on_its_pages_and_in_the_list_that_the_call_must_be_sent_again()
    {
        using var mail = new MailListener();
        await using var server = await TestServer.Start(
            Store.Either, options => options with { SmtpUrl = mail.Url, MailFrom = "estoppl@example.com" });
        await server.Admin.Post("/v1/dashboard/notifications", """{"email": "reviewer@example.com"}""");
        using var laptop = await Workstation.Connected(server.Admin, rules: Rules);
        var held = laptop.Call("pay", """{"to":"DE89370400440532013000","amount":5.10}""");
        await laptop.Sync();
        var browser = server.Anonymous with { Headers = [("Accept", "text/html")] };

        var message = (await mail.Next()).TextBody;
        var link = ApproveLink().Match(message).Value;
        Assert.Contains("the agent must send it again", message);
        Assert.Contains(CallHold.SendAgain, (await browser.Send("GET", link)).Expect(200).Text);
        var summary = (await server.Admin.Get($"/v1/dashboard/events/{held.EventId}"))["summary"];
        Assert.Equal(["DE89370400440532013000", "5.10"], summary["facts"].AsArray().Select(fact => (string)fact["value"]));

        Assert.Contains(CallHold.SendAgain, (await browser.Send("POST", link, "reason=")).Expect(200).Text);
        Assert.True((bool)(await server.Admin.Get("/v1/dashboard/reviews?status=approved"))["reviews"][0]["awaits_repeat"]);
    }

    private static async Task<List<string>> Listed(Api api, string query = "") =>
    [
        .. (await api.Get(Route + query))["conversations"].AsArray()
            .Select(each => $"{each["machine_name"]} {each["id"]} {each["calls"]} {each["blocked"]} {each["held"]}"),
    ];

    private static async Task<List<string>> Steps(Api api, string id)
    {
        List<string> tools = [];
        var cursor = "";
        while (cursor is not null)
        {
            var page = await api.Get($"{Route}/{id}/steps?limit=2&cursor={cursor}");
            tools.AddRange(page["steps"].AsArray().Select(step => (string)step["tool_name"]));
            cursor = (string)page["next_cursor"];
        }

        return tools;
    }

    [GeneratedRegex(@"http\S+action=approve")]
    private static partial Regex ApproveLink();
}
