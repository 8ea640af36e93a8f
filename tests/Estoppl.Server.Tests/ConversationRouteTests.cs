using System.Net;
using System.Text.Json.Nodes;
using CsCheck;
using Estoppl.Ledger;
using Estoppl.Proxy;
using static Estoppl.Server.Tests.TestDashboard;

namespace Estoppl.Server.Tests;

public class ConversationRouteTests
{
    [Fact]
    public async Task Calls_are_grouped_by_conversation_or_else_by_session_and_follow_later_entries()
    {
        await using var dashboard = await Start();
        Assert.Empty((await dashboard.Get("conversations"))["conversations"].AsArray());
        var hooked = dashboard.Record(In("a/b c", Call("read_file", arguments: """{"path":"/work/a.txt"}"""), conversation: "a/b c"));
        dashboard.Record(In("proxy", Call("drop_table", PolicyDecision.Block)));
        var announced = In("proxy", Call("send_mail", arguments: """{"to":"a@example.com"}"""));
        announced.Fields.Set(EntryField.AnnouncedIn, "a/b c");
        dashboard.Record(announced);
        var notice = In("proxy", Call("changed", PolicyDecision.Block));
        notice.Fields.Set(EntryField.Method, "tools/list");
        dashboard.Record(notice);
        Assert.Equal(["conversation a/b c 2 0", "session proxy 1 1"], await Listed(dashboard));

        dashboard.Record(ResultOf(hooked, Outcome.Withheld));
        Assert.Equal("conversation a/b c 2 1", (await Listed(dashboard))[0]);
        dashboard.Record(ResultOf(hooked));
        Assert.Equal("conversation a/b c 2 0", (await Listed(dashboard))[0]);

        var story = (await dashboard.Get($"conversations/{hooked.EventId}"))["story"];
        Assert.Equal("/work/a.txt", (string)story["read"]["items"][0]["target"]);
        Assert.Equal("a@example.com", (string)story["sent"]["items"][0]["target"]);
        Assert.Equal(1, (int)(await dashboard.Get("conversations/proxy"))["story"]["calls"]);
    }

    [Fact]
    public async Task A_long_conversation_opens_with_its_newest_calls_and_its_pages_cover_each_call_once()
    {
        await using var dashboard = await Start();
        dashboard.Writer.Write(transaction =>
        {
            for (var number = 0; number < 1400; number++)
            {
                transaction.Append(In(number % 2 == 0 ? "long" : $"short-{number % 20}", Call($"tool_{number}")));
            }
        });
        await dashboard.CaughtUp();

        var newest = await dashboard.Get("conversations/long");
        var whole = await dashboard.Get("conversations/long?calls=all");
        Assert.Equal((700, 300, false), ((int)newest["conversation"]["calls"], (int)newest["story"]["calls"], (bool)newest["is_whole"]));
        Assert.Equal((700, true), ((int)whole["story"]["calls"], (bool)whole["is_whole"]));
        Assert.Equal(
            Enumerable.Range(0, 700).Select(number => $"tool_{2 * number}").Reverse(),
            await AllPages(dashboard, "conversations/long/steps?limit=175", "steps", "tool_name"));
        Assert.Equal(11, (await AllPages(dashboard, "conversations?limit=3", "conversations", "id")).Distinct().Count());
    }

    [Fact]
    public async Task The_index_agrees_with_a_reading_of_the_whole_ledger()
    {
        await using var dashboard = await Start();
        var random = new PCG(1, 7);
        string[] decisions = [PolicyDecision.Allow, PolicyDecision.Block, PolicyDecision.HumanRequired];
        List<EntryDraft> calls = [];
        for (var step = 0; step < 200; step++)
        {
            dashboard.Clock.Advance(TimeSpan.FromSeconds(1));
            var conversation = random.Next(3) == 0 ? $"c{random.Next(3)}" : null;
            calls.Add(dashboard.Record(In($"s{random.Next(6)}", Call("tool", decisions[random.Next(3)]), conversation)));
            var earlier = calls[(int)random.Next((uint)calls.Count)];
            dashboard.Record(ResultOf(earlier, random.Next(2) == 0 ? Outcome.Withheld : Outcome.Success));
            if (random.Next(10) == 0)
            {
                await dashboard.Get("conversations");
            }
        }

        using var reader = LedgerReader.Open(dashboard.Paths);
        var scanned = new ConversationScan(reader, dashboard.Clock.GetUtcNow()).Latest(CallFilter.All, count: 0);
        var listed = (await dashboard.Get("conversations"))["conversations"].AsArray();
        Assert.Equal(
            scanned.Select(each => $"{each.Id} {each.Calls} {each.Blocked} {each.Held} {each.StartedAt} {each.LastCallId}").Reverse(),
            listed.Select(each => Fields(each, "id", "calls", "blocked", "held", "started_at", "last_call_id")));
    }

    [Fact]
    public async Task Erased_arguments_are_said_to_be_missing()
    {
        await using var dashboard = await Start();
        dashboard.Record(In("s", Call("read_file", arguments: """{"path":"/work/a.txt"}""")));
        Assert.Equal(1, (int)(await dashboard.Get("conversations/s"))["story"]["read"]["total"]);

        dashboard.CloseLedger();
        using (var database = new Database(dashboard.Paths.Database))
        {
            database.Execute("UPDATE entries SET payload = NULL");
        }

        var story = (await dashboard.Get("conversations/s"))["story"];
        Assert.Equal(0, (int)story["read"]["total"]);
        Assert.Contains("were erased", (string)story["gaps"][0]);
    }

    [Theory]
    [InlineData("conversations/none", HttpStatusCode.NotFound, "No conversation has this id")]
    [InlineData("conversations/s?calls=0", HttpStatusCode.BadRequest, "calls must be all")]
    [InlineData("conversations/s/steps?cursor=x", HttpStatusCode.BadRequest, "cursor")]
    [InlineData("conversations?cursor=1", HttpStatusCode.BadRequest, "cursor")]
    public async Task A_bad_request_is_told_what_works(string route, HttpStatusCode status, string error)
    {
        await using var dashboard = await Start();
        dashboard.Record(In("s", Call("read")));

        Assert.Contains(error, (string)(await dashboard.Get(route, status))["error"]);
    }

    private static EntryDraft In(string session, EntryDraft call, string? conversation = null)
    {
        call.Fields.Set(EntryField.SessionId, session).Set(EntryField.Conversation, conversation);
        return call;
    }

    private static string Fields(JsonNode item, params string[] names) => string.Join(' ', names.Select(name => item[name]));

    private static async Task<List<string>> Listed(TestDashboard dashboard) =>
    [
        .. (await dashboard.Get("conversations"))["conversations"].AsArray()
            .Select(each => Fields(each, "grouped_by", "id", "calls", "blocked")),
    ];

    private static async Task<List<string>> AllPages(TestDashboard dashboard, string route, string list, string field)
    {
        List<string> values = [];
        var cursor = "";
        while (cursor is not null)
        {
            var page = await dashboard.Get($"{route}&cursor={cursor}");
            values.AddRange(page[list].AsArray().Select(item => (string)item[field]));
            cursor = (string)page["next_cursor"];
        }

        return values;
    }
}
