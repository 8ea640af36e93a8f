using System.Runtime.InteropServices;

namespace Estoppl.Team.Tests;

/// <summary>What the team's totals count, and that the lists behind them hold the same calls.</summary>
public class CountingTests
{
    private static readonly string[] Counts = ["total_events", "allowed", "blocked", "withheld", "stopped", "human_review", "notices"];

    [Theory, OnBoth]
    public async Task A_call_is_in_a_ranges_totals_for_as_long_as_it_is_in_its_list(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");
        await laptop.Sync();
        var made = DateTimeOffset.Parse((string)(await Events(server, ""))[0]["timestamp"]);

        foreach (var range in Server.TimeRange.Known.SkipLast(1))
        {
            var end = made + (range.Step * range.Steps.Value);
            foreach (var (seconds, expected) in ((int, int)[])[(-30, 1), (1, 0)])
            {
                server.Clock.Ahead = end.AddSeconds(seconds) - DateTimeOffset.UtcNow;
                var stats = await server.Admin.Get($"/v1/dashboard/stats?range={range.Name}");
                Assert.Equal(expected, (int)stats["total_events"]);
                Assert.Equal(expected, stats["series"].AsArray().Sum(bar => (int)bar["total_events"]));
                Assert.Equal(expected, (await Events(server, $"since={range.Name}")).Count);

                var allTime = await server.Admin.Get("/v1/dashboard/stats");
                Assert.Equal((1, 1), ((int)allTime["total_events"], allTime["series"].AsArray().Sum(bar => (int)bar["total_events"])));
            }
        }
    }

    [Theory, OnBoth]
    public async Task A_withheld_tool_is_no_call_and_a_denied_result_is_one_stopped_call_also_in_older_totals(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        RecordWithheldToolAndDeniedResult(laptop);
        await laptop.Sync();

        await AssertCounted();
        await CountAsTheFirstRelease(server);
        Assert.Equal([3, 1, 1, 0, 1, 1, 0], NumbersOf(await server.Admin.Get("/v1/dashboard/stats")));
        await server.Host.Database.ExecuteAsync("INSERT INTO recounts VALUES (0)");
        server.WakeJobs();
        await server.Admin.Await("/v1/dashboard/stats", stats => (int)stats["total_events"] == 1);
        await AssertCounted();

        async Task AssertCounted()
        {
            var stats = await server.Admin.Get("/v1/dashboard/stats?range=24h");
            Assert.Equal([1, 0, 0, 1, 1, 0, 1], NumbersOf(stats));
            var bars = stats["series"].AsArray();
            Assert.Equal((1, 1), (bars.Sum(bar => (int)bar["total_events"]), bars.Sum(bar => (int)bar["stopped"])));
            var call = Assert.Single(await Events(server, ""));
            Assert.Equal("denied", (string)call["result_review"]["outcome"]);
            Assert.Equal("It has orders. A reviewer denied it.", (string)call["outcome_reason"]);
            Assert.Single(await Events(server, $"machine={call["machine_id"]}"));
            Assert.Single(await Events(server, "stopped=true"));
            Assert.Empty(await Events(server, "decision=ALLOW"));
            Assert.Equal("tools/list", (string)Assert.Single(await Events(server, "kind=notice"))["method"]);
        }
    }

    [Theory]
    [InlineData("adversarial_detection", 1, 0)]
    [InlineData("bias_detection", 0, 1)]
    public async Task What_a_gateway_guardrail_blocks_is_not_counted_as_allowed(string guardrail, int blocked, int withheld)
    {
        await using var gateway = await TestGateway.Start($$"""
            {"guardrails": {"{{guardrail}}": {"enabled": true, "action": "block", "settings": {"confidence_threshold": 0.4} } } }
            """);
        gateway.Judge = _ => Task.FromResult(TestGateway.Harmful);

        await gateway.Say("A poem, please", status: 403);

        var stats = await gateway.Admin.Await("/v1/dashboard/stats", stats => (int)stats["stopped"] == 1);
        Assert.Equal([1, 0, blocked, withheld, 1, 0, 0], NumbersOf(stats));
        Assert.Empty(await Events(gateway.Server, "decision=ALLOW"));
    }

    [Theory, OnBoth]
    public async Task An_export_that_cannot_be_made_says_why(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");
        laptop.Call("write");
        await laptop.Sync();
        var reversed = await server.Admin.Send("GET", "/v1/dashboard/export?from=2026-03-11&to=2026-03-01");
        Assert.Contains("Swap the two", reversed.Expect(400).Error);

        await server.Host.Database.ExecuteAsync(
            "UPDATE entries SET body = $1 WHERE id = (SELECT min(entry) FROM calls)", """{"kind":"call"}"""u8.ToArray());

        Assert.Contains("does not verify", (await server.Admin.Send("GET", "/v1/dashboard/export")).Expect(500).Error);
    }

    private static IEnumerable<int> NumbersOf(JsonNode stats) => Counts.Select(name => (int)stats[name]);

    private static async Task<JsonArray> Events(TestServer server, string query) =>
        (await server.Admin.Get($"/v1/dashboard/events?{query}"))["events"].AsArray();

    private static void RecordWithheldToolAndDeniedResult(Workstation laptop)
    {
        using var writer = LedgerWriter.Open(laptop.Paths);
        var tool = Record("tools/list", PolicyDecision.Block);
        var call = Record("tools/call", PolicyDecision.Allow);
        var review = Record("result", PolicyDecision.HumanRequired);
        review.Fields.Set(EntryField.Continues, call.EventId)
            .Set(EntryField.ExpiresAt, Entry.FormatTime(DateTimeOffset.UtcNow.AddHours(1)));
        var result = About(call, EntryKind.Result, EntryField.Outcome, Outcome.Withheld);
        result.Fields.Set(EntryField.Reason, "It has orders. It awaits a review.").Set(EntryField.LatencyUs, 900);
        EntryDraft[] entries =
        [
            tool, About(tool, EntryKind.Result, EntryField.Outcome, Outcome.Withheld),
            call, result, review, About(review, EntryKind.Review, EntryField.Status, ReviewStatus.Denied),
        ];
        writer.Write(transaction => Array.ForEach(entries, transaction.Append));

        static EntryDraft Record(string method, string decision)
        {
            var draft = new EntryDraft(EntryKind.Call);
            draft.Fields.Set(EntryField.Method, method).Set(EntryField.ToolName, "read_inbox").Set(EntryField.PolicyDecision, decision);
            return draft;
        }

        static EntryDraft About(EntryDraft call, string kind, string field, string value)
        {
            var draft = new EntryDraft(kind);
            draft.Fields.Set(EntryField.CallId, call.EventId).Set(field, value);
            return draft;
        }
    }

    // Gives every record a profile of another id with the defaults of the migration, and adds the totals up again from those.
    private static Task CountAsTheFirstRelease(TestServer server) => server.Host.Database.WriteAsync(async sql =>
    {
        await sql.LockAsync($"totals {server.Admin.OrgId}");
        await sql.ExecuteAsync("UPDATE profiles SET id = id - 1, kind = 1, stopped_later = 0");
        await sql.ExecuteAsync("UPDATE calls SET profile = profile - 1");
        await sql.ExecuteAsync("DELETE FROM totals");
        var counts = await sql.QueryAsync($"SELECT {CallRow.Columns} FROM calls", row => CountChange.Of(CallRow.Read(row), 1));
        await sql.ExecuteAsync(
            "INSERT INTO uncounted (org, counts) VALUES ($1, $2)", server.Admin.OrgId,
            MemoryMarshal.AsBytes(counts.ToArray().AsSpan()).ToArray());
    });
}
