using Estoppl.Ledger;
using static Estoppl.Server.Tests.TestDashboard;

namespace Estoppl.Server.Tests;

/// <summary>What totals count, and that the lists behind them hold the same calls.</summary>
public sealed class CountingTests
{
    [Theory]
    [InlineData("1h", 60)]
    [InlineData("24h", 24 * 60)]
    [InlineData("7d", 7 * 24 * 60)]
    [InlineData("30d", 30 * 24 * 60)]
    public async Task A_call_leaves_a_ranges_totals_at_the_moment_that_it_leaves_its_list(string range, int minutes)
    {
        await using var dashboard = await Start();
        dashboard.Clock.Advance(TimeSpan.FromSeconds(20));
        dashboard.RecordMany(200);

        dashboard.Clock.Advance(TimeSpan.FromMinutes(minutes));
        await ExpectCalls(200);
        dashboard.Clock.Advance(TimeSpan.FromMilliseconds(1));
        await ExpectCalls(0);
        dashboard.Clock.AdjustTime(dashboard.Clock.GetUtcNow().AddSeconds(-5));
        await ExpectCalls(200);

        async Task ExpectCalls(int count)
        {
            var stats = await dashboard.Get($"stats?range={range}");
            Assert.Equal(count, (int)stats["total_events"]);
            Assert.Equal(count, stats["series"].AsArray().Sum(bar => (int)bar["total_events"]));
            Assert.Equal(count, (await dashboard.Get($"tools?range={range}"))["servers"].AsArray().Sum(each => (int)each["total_events"]));
            Assert.Equal(count, (await dashboard.Tools($"since={range}&limit=500")).Count);
        }
    }

    [Theory]
    [InlineData("tools/list", PolicyDecision.Block, Outcome.Withheld)]
    [InlineData("initialize", PolicyDecision.Block, Outcome.Withheld)]
    [InlineData("notifications/message", PolicyDecision.Block, Outcome.Withheld)]
    [InlineData("connection", PolicyDecision.Allow, Outcome.Success)]
    [InlineData("start", PolicyDecision.Allow, Outcome.Error)]
    public async Task What_a_server_did_by_itself_is_a_notice_and_no_call(string method, string decision, string outcome)
    {
        await using var dashboard = await Start();
        var notice = Call("changed", decision);
        notice.Fields.Set(EntryField.Method, method).Set(EntryField.SessionId, "one");
        dashboard.Record(notice);
        dashboard.Record(ResultOf(notice, outcome));
        dashboard.Clock.Advance(TimeSpan.FromMinutes(5));
        dashboard.Record(Call("read"));

        var stats = await dashboard.Get("stats");
        Assert.Equal([1, 1, 0, 0, 0, 1], Numbers(stats, "total_events", "allowed", "blocked", "stopped", "errors", "notices"));
        Assert.Equal(1, stats["series"].AsArray().Sum(bar => (int)bar["total_events"]));
        Assert.Equal((string)stats["last_event"], (string)stats["first_event"]);
        Assert.Empty(stats["top_rules"].AsArray());
        Assert.Equal(["read"], await dashboard.Tools(""));
        Assert.Empty(await dashboard.Tools("decision=BLOCK"));
        Assert.Empty(await dashboard.Tools("session=one"));
        Assert.Equal(["changed"], await dashboard.Tools("kind=notice"));
        Assert.Equal(["read", "changed"], await dashboard.Tools("kind=all"));
        Assert.Equal("notice", (string)(await dashboard.Get($"events/{notice.EventId}"))["kind"]);
    }

    [Fact]
    public async Task A_call_that_is_stopped_after_it_was_let_in_is_not_among_the_allowed()
    {
        await using var dashboard = await Start();
        (string Tool, string Decision, string Outcome)[] calls =
        [
            ("fine", PolicyDecision.Allow, Outcome.Success),
            ("withheld", PolicyDecision.Allow, Outcome.Withheld),
            ("late_block", PolicyDecision.Allow, Outcome.Blocked),
            ("approved_then_withheld", PolicyDecision.HumanRequired, Outcome.Withheld),
        ];
        foreach (var (tool, decision, outcome) in calls)
        {
            var call = dashboard.Record(Call(tool, decision));
            await dashboard.Get("stats");
            dashboard.Record(ResultOf(call, outcome));
        }

        await dashboard.Get("stats");
        await dashboard.Restart(() => { });

        var stats = await dashboard.Get("stats?range=1h");
        string[] names = ["total_events", "allowed", "blocked", "withheld", "human_review", "stopped"];
        Assert.Equal([4, 1, 1, 1, 1, 3], Numbers(stats, names));
        Assert.Equal([4, 1, 1, 1, 1, 3], Numbers(stats["series"].AsArray()[^1], names));
        Assert.Equal(["fine"], await dashboard.Tools("decision=ALLOW"));
        Assert.Equal(["late_block"], await dashboard.Tools("decision=BLOCK"));
        Assert.Equal(["approved_then_withheld", "late_block", "withheld"], await dashboard.Tools("stopped=true"));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(300)]
    [InlineData(-300)]
    public async Task A_held_result_is_joined_to_its_review_whatever_was_written_between_them(int distance)
    {
        await using var dashboard = await Start();
        var call = dashboard.Record(Call("read_inbox"));
        var result = ResultOf(call, Outcome.Withheld);
        result.Fields.Set(EntryField.Reason, "It has orders. It awaits a review. [injection]");
        var review = Call("read_inbox", PolicyDecision.HumanRequired);
        review.Fields.Set(EntryField.Method, "result").Set(EntryField.Continues, call.EventId)
            .Set(EntryField.ExpiresAt, Entry.FormatTime(dashboard.Clock.GetUtcNow().AddMinutes(15)));
        dashboard.Record(distance < 0 ? review : result);
        dashboard.RecordMany(Math.Abs(distance));
        dashboard.Record(distance < 0 ? result : review);

        Assert.Equal(("held", "It has orders. It awaits a review. [injection]"), await Row());
        dashboard.Clock.Advance(TimeSpan.FromMinutes(16));
        Assert.Equal(("expired", "It has orders. Its review expired. [injection]"), await Row());
        Assert.Equal(review.EventId, (string)Assert.Single((await dashboard.Get("reviews"))["reviews"].AsArray())["event_id"]);

        async Task<(string, string)> Row()
        {
            var row = Assert.Single((await dashboard.Get("events?tool=read_inbox"))["events"].AsArray());
            return ((string)row["result_review"]["outcome"], (string)row["outcome_reason"]);
        }
    }

    private static IEnumerable<int> Numbers(System.Text.Json.Nodes.JsonNode counts, params string[] names) =>
        names.Select(name => (int)counts[name]);
}
