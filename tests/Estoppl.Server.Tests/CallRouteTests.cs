using System.Net;
using Estoppl.Ledger;
using static Estoppl.Server.Tests.TestDashboard;

namespace Estoppl.Server.Tests;

public sealed class CallRouteTests
{
    [Theory]
    [InlineData("", "pay drop_table fetch read_file")]
    [InlineData("tool=&decision=", "pay drop_table fetch read_file")]
    [InlineData("limit=2", "pay drop_table")]
    [InlineData("tool=READ_*", "read_file")]
    [InlineData("tool=read", "")]
    [InlineData("tool=' OR 1=1 --", "")]
    [InlineData("decision=block", "drop_table")]
    [InlineData("decision=ALLOW&agent=bot", "fetch")]
    [InlineData("outcome=error", "fetch")]
    [InlineData("outcome=denied", "pay")]
    [InlineData("rule=listed:*", "pay drop_table")]
    [InlineData("session=s1", "read_file")]
    [InlineData("session=s1&decision=BLOCK", "")]
    [InlineData("client=claude-*", "read_file")]
    [InlineData("conversation=s1", "read_file")]
    [InlineData("subagent=*", "read_file")]
    [InlineData("project=shop", "read_file")]
    [InlineData("project=/work/shop&client=codex", "")]
    [InlineData("finding=any", "fetch")]
    [InlineData("finding=injection", "fetch")]
    [InlineData("finding=pii", "")]
    [InlineData("observed=true", "read_file")]
    [InlineData("q=FILES bot", "fetch")]
    [InlineData("q=notes", "")]
    [InlineData("search=NOTES.é", "read_file")]
    [InlineData("since=90m", "pay drop_table")]
    [InlineData("since=2026-03-10T13:10:00Z&until=2026-03-10T15:10:00+01:00", "fetch")]
    [InlineData("since=2026-03-11", "")]
    public async Task Filters_pick_calls_newest_first(string query, string expected)
    {
        await using var dashboard = await StartWithFourCalls();

        Assert.Equal(expected, string.Join(' ', await dashboard.Tools(query)));
    }

    [Theory]
    [InlineData("events?limit=0", "limit must be")]
    [InlineData("events?limit=many", "limit must be")]
    [InlineData("events?decision=maybe", "ALLOW, BLOCK, HUMAN_REQUIRED")]
    [InlineData("events?since=yesterday", "since must be a time")]
    [InlineData("events?until=99999999999d", "until must be a time")]
    [InlineData("events?cursor=x", "next_cursor")]
    [InlineData("stats?range=2h", "1h, 24h, 7d, 30d, all")]
    [InlineData("reviews?status=open", "pending")]
    [InlineData("export?from=soon", "from must be a time")]
    public async Task A_bad_parameter_is_refused_with_what_would_work(string route, string hint)
    {
        await using var dashboard = await StartWithFourCalls();

        Assert.Contains(hint, (string)(await dashboard.Get(route, HttpStatusCode.BadRequest))["error"]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("tool=read")]
    public async Task Pages_hold_each_call_once_while_new_ones_arrive(string filter)
    {
        await using var dashboard = await Start();
        dashboard.RecordMany(25);
        List<int> positions = [];
        for (var cursor = ""; cursor is not null;)
        {
            var page = await dashboard.Get($"events?limit=5&cursor={cursor}&{filter}");
            Assert.Equal(5, page["events"].AsArray().Count);
            positions.AddRange(page["events"].AsArray().Select(call => (int)call["position"]));
            cursor = (string)page["next_cursor"];
            dashboard.RecordMany(2);
        }

        Assert.Equal(Enumerable.Range(2, 25).Reverse(), positions);
    }

    [Fact]
    public async Task A_search_of_payloads_says_where_it_stopped_and_goes_on_from_there()
    {
        await using var dashboard = await Start();
        dashboard.Record(Call("oldest", arguments: """{"text":"needle"}"""));
        dashboard.RecordMany(CallSearch.MaxCallsSearched);

        var first = await dashboard.Get("events?search=needle");
        Assert.Empty(first["events"].AsArray());
        Assert.NotNull(first["searched_to"]);
        Assert.Equal(["oldest"], await dashboard.Tools($"search=needle&cursor={first["next_cursor"]}"));
    }

    [Fact]
    public async Task A_call_is_found_by_its_id_with_its_arguments_as_written()
    {
        const string Arguments = """{"account":12345678901234567890,"amount":1.10}""";
        await using var dashboard = await Start();
        var id = dashboard.Record(Call("pay", arguments: Arguments)).EventId;

        var call = await dashboard.Get($"events/{id}");
        Assert.Equal((Arguments, true, false), ((string)call["input_text"], (bool)call["signatures_valid"], (bool)call["awaits_review"]));
        Assert.Equal(["pay"], await dashboard.Tools($"q={id}"));
        Assert.Equal(["pay"], await dashboard.Tools($"q={id[^8..].ToUpperInvariant()}"));
        await dashboard.Get("events/unknown", HttpStatusCode.NotFound);
    }

    [Fact]
    public async Task A_preview_is_short_and_ends_on_a_whole_character()
    {
        await using var dashboard = await Start();
        dashboard.Record(Call("write", arguments: $$"""{"ab":"{{string.Concat(Enumerable.Repeat("😀", 500))}}"}"""));

        var call = (await dashboard.Get("events?payloads=preview"))["events"][0];
        Assert.Null(call["input_data"]);
        Assert.Equal(239, ((string)call["input_preview"]).Length);
    }

    [Fact]
    public async Task Totals_name_tools_rules_guards_and_servers()
    {
        await using var dashboard = await StartWithFourCalls();

        var stats = await dashboard.Get("stats?range=24h");
        Assert.Equal(
            [4, 2, 1, 1, 1, 1, 1, 4, 2],
            new[]
            {
                "total_events", "allowed", "blocked", "human_review", "errors", "with_findings", "observed",
                "unique_tools", "unique_agents",
            }
                .Select(name => (int)stats[name]));
        Assert.Equal(
            [42, 44, 46, 48], stats["series"].AsArray().Index().Where(bar => (int)bar.Item["total_events"] > 0).Select(bar => bar.Index));
        Assert.Equal(["listed:drop_table", "listed:pay"], stats["top_rules"].AsArray().Select(rule => (string)rule["policy_rule"]).Order());
        Assert.Equal("injection", (string)stats["guards"][0]["guard"]);

        var tools = Assert.Single((await dashboard.Get("tools"))["servers"].AsArray())["tools"].AsArray();
        Assert.Equal(250, (double)tools.Single(tool => (string)tool["tool_name"] == "fetch")["p50_ms"], tolerance: 6);
        Assert.Equal("""["agent","bot"]""", (await dashboard.Get("filters"))["agents"].ToJsonString());
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData("status=denied", 1)]
    [InlineData("status=approved", 0)]
    [InlineData("status=pending", 0)]
    public async Task Past_reviews_are_listed_by_their_answer(string query, int expected)
    {
        await using var dashboard = await StartWithFourCalls();

        Assert.Equal(expected, (await dashboard.Get($"reviews?{query}"))["reviews"].AsArray().Count);
    }

    [Theory]
    [InlineData("", HttpStatusCode.BadRequest)]
    [InlineData("[]", HttpStatusCode.BadRequest)]
    [InlineData("""{"action":"approve"}""", HttpStatusCode.BadRequest)]
    [InlineData("""{"action":"denied","action":"approved"}""", HttpStatusCode.BadRequest)]
    [InlineData("""{"action":"approved","reason":5}""", HttpStatusCode.BadRequest)]
    [InlineData("""{"action":"approved","reason":"\ud800"}""", HttpStatusCode.BadRequest)]
    [InlineData("""{"action":"approved","reason":"LONG"}""", HttpStatusCode.BadRequest)]
    [InlineData("""{"action":"approved","reason":"LONGLONGLONGLONGLONGLONG"}""", HttpStatusCode.RequestEntityTooLarge)]
    [InlineData("""{"action":"approved"}""", HttpStatusCode.Conflict)]
    public async Task A_bad_or_late_answer_is_refused_and_records_nothing(string body, HttpStatusCode expected)
    {
        await using var dashboard = await StartWithFourCalls();
        var id = (string)(await dashboard.Get("reviews"))["reviews"][0]["event_id"];

        await dashboard.Post($"review/{id}", body.Replace("LONG", new string('x', 3000)), expected);
        Assert.Single((await dashboard.Get($"events/{id}"))["history"].AsArray());
    }

    // An hour apart, from 12:10.
    private static async Task<TestDashboard> StartWithFourCalls()
    {
        var dashboard = await Start();
        var read = Call("read_file", arguments: """{"path":"notes.\u00e9"}""");
        read.Fields.Set(EntryField.SessionId, "s1").Set(EntryField.ObservedDecision, PolicyDecision.Block)
            .Set(EntryField.Client, "claude-code").Set(EntryField.Conversation, "s1").Set(EntryField.Subagent, "helper")
            .Set(EntryField.Project, "/work/shop");
        dashboard.Record(ResultOf(dashboard.Record(read)));
        dashboard.Clock.Advance(TimeSpan.FromHours(1));

        var failure = ResultOf(dashboard.Record(Call("fetch", agent: "bot")), Outcome.Error, 250_000);
        failure.Fields.Set(EntryField.Findings, [new CanonicalJson().Set("guard", "injection").Set("severity", "high")]);
        dashboard.Record(failure);
        dashboard.Clock.Advance(TimeSpan.FromHours(1));

        dashboard.Record(Call("drop_table", PolicyDecision.Block));
        dashboard.Clock.Advance(TimeSpan.FromHours(1));

        var pay = Call("pay", PolicyDecision.HumanRequired);
        pay.Fields.Set(EntryField.ExpiresAt, Entry.FormatTime(dashboard.Clock.GetUtcNow().AddMinutes(15)));
        dashboard.Record(About(dashboard.Record(pay), EntryKind.Review, EntryField.Status, ReviewStatus.Denied));
        return dashboard;
    }
}
