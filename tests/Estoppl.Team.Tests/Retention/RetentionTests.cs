using Estoppl.Proxy;
using static Estoppl.Team.Tests.RetentionSteps;

namespace Estoppl.Team.Tests;

public class RetentionTests
{
    private const string Rules = "[rules]\nhuman_review_tools = [\"wire*\"]";

    [Theory, OnBoth]
    public async Task Nothing_goes_by_default_by_a_preview_or_without_the_organisations_name(Store store)
    {
        await using var server = await TestServer.Start(store);
        var admin = server.Admin;
        using var laptop = await Workstation.Connected(admin, clock: server.Clock);
        laptop.Call("read");
        server.Clock.Ahead = TimeSpan.FromDays(20);
        laptop.Call("read");
        laptop.Call("read");
        await laptop.Sync();
        server.Clock.Ahead = TimeSpan.FromDays(40);

        var preview = (await admin.Post(Route, """{"payload_days": 7, "call_days": 30, "dry_run": true}"""))["preview"];
        await admin.Post(Route, """{"call_days": 30}""", 409);
        await admin.Post(Route, """{"call_days": 30, "confirm": "acme inc"}""", 409);
        await admin.Post(Route, """{"call_days": 0, "confirm": "Acme"}""", 400);
        await admin.Post(Route, """{"payload_days": 31, "call_days": 30, "confirm": "Acme"}""", 400);

        Assert.Equal("1 2 true", preview.Show("calls", "calls_losing_payloads", "needs_confirmation"));
        Assert.Equal("null null", (await admin.Get(Route)).Show("payload_days", "call_days"));
        await admin.Keep(null, 50);
        Assert.Equal("60", (await admin.Post(Route, """{"call_days": 60}""")).Show("call_days"));
        Assert.Equal(3, await admin.CountCalls());
        Assert.Contains("calls for 60 days", await admin.Text("/v1/dashboard/admin-log"));
    }

    [Theory, OnBoth]
    public async Task Payloads_go_from_every_table_and_then_calls_do(Store store)
    {
        await using var gateway = await TestGateway.Start(store: store);
        var server = gateway.Server;
        var admin = server.Admin;
        await admin.Post("/v1/dashboard/notifications", """{"email": "security@example.com"}""");
        await admin.UseConfig(Rules);
        using var laptop = await Workstation.Connected(admin, rules: Rules, clock: server.Clock);
        var old = laptop.Call("tool_of_old", """{"text": "payload-of-old"}""", "session-of-old").EventId;
        laptop.Call("wire_tool_of_old", """{"to": "payload-of-old"}""");
        await laptop.Sync();
        await admin.Confirm(await admin.Scan("tool_of_old", """{"text": "payload-of-old"}"""), executed: true);
        await admin.Scan("wire_tool_of_old", """{"to": "payload-of-old"}""");
        await gateway.Say("payload-of-old");
        Assert.NotEmpty(await server.PlacesOf("payload-of-old"));

        server.Clock.Ahead = TimeSpan.FromDays(10);
        var kept = laptop.Call("read", """{"text": "payload-of-kept"}""").EventId;
        await laptop.Sync();
        await admin.Keep(payloadDays: 7, callDays: 30);

        Assert.Empty(await server.PlacesOf("payload-of-old"));
        Assert.Equal("tool_of_old erased", (await admin.Get($"/v1/dashboard/events/{old}")).Show("tool_name", "input_state"));
        Assert.Contains("payload-of-kept", await admin.Text($"/v1/dashboard/events/{kept}"));
        var receipt = await admin.Text($"/v1/dashboard/receipt/{old}");
        Assert.Equal("erased", JsonNode.Parse(receipt)["event"].Show("payload_state"));
        Assert.Null(Receipts.Verify(StreamOf(receipt)).Fault);
        await admin.AssertCopyHolds();

        await server.PassDays(21);

        Assert.Empty(await server.PlacesOf(old));
        Assert.Empty(await server.PlacesOf("session-of-old"));
        Assert.Empty(await server.PlacesOf("tool_of_old"));
        Assert.Single((await admin.Get("/v1/dashboard/conversations"))["conversations"].AsArray());
        Assert.DoesNotContain("tool_of_old", await admin.Text("/v1/dashboard/tools") + await admin.Text("/v1/dashboard/reviews"));
        Assert.Contains("was erased", (await admin.Send("GET", $"/v1/dashboard/events/{old}")).Expect(410).Error);
        (await admin.Send("GET", $"/v1/dashboard/receipt/{old}")).Expect(410);
        Assert.Equal(1, await admin.CountCalls());
        Assert.Equal("0", (await admin.Get(admin.Route("enforcement"))).Show("verdicts"));
        Assert.Equal("allow", (await admin.Scan("read")).Show("action"));
        await admin.AssertCopyHolds();
    }

    [Theory, OnBoth]
    public async Task Evidence_from_before_and_after_verifies_and_sending_again_brings_nothing_back(Store store)
    {
        await using var server = await TestServer.Start(store);
        var admin = server.Admin;
        using var laptop = await Workstation.Connected(admin, clock: server.Clock);
        var old = laptop.Call("read", """{"text": "payload-of-old"}""").EventId;
        var early = Checkpoints.Current(laptop.Paths);
        for (var index = 0; index < 600; index++)
        {
            laptop.Call("read");
        }

        await laptop.Sync();
        var oldReceipt = await admin.Text($"/v1/dashboard/receipt/{old}");
        server.Clock.Ahead = TimeSpan.FromDays(10);
        var kept = laptop.Call("write").EventId;
        await laptop.Sync();

        await admin.Keep(payloadDays: null, callDays: 7);
        await admin.Post("/v1/events", laptop.Batch(after: 0).ToJsonString());
        laptop.Call("write");
        await laptop.Sync();

        var trust = new EvidenceTrust { Witnesses = [server.Host.Witness.Public] };
        Assert.Null(Receipts.Verify(StreamOf(oldReceipt), trust).Fault);
        Assert.Null(Receipts.Verify(StreamOf(await admin.Text($"/v1/dashboard/receipt/{kept}")), trust).Fault);
        var export = Exports.Verify(StreamOf(await admin.Text("/v1/dashboard/export")), trust);
        Assert.Equal((null, 2), (export.Fault, export.Calls));
        var machine = await Machine.FindAsync(server.Host.Database, admin.OrgId, early.Origin);
        Assert.False(await WitnessRoutes.ContradictsAsync(server.Host, machine, early));
        Assert.Empty(await server.PlacesOf("payload-of-old"));
        Assert.Equal(2, await admin.CountCalls());
        await admin.AssertCopyHolds();

        var erasures = (await admin.Get("/v1/dashboard/erasures"))["erasures"].AsArray();
        Assert.Equal(601, erasures.Sum(erasure => (int)erasure["calls"]));
        Assert.All(erasures, erasure => Assert.Equal("true", erasure.Show("signature_holds")));
    }

    [Theory, OnBoth]
    public async Task A_ledger_that_is_new_to_the_server_brings_nothing_that_is_due(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin, clock: server.Clock);
        laptop.Call("read", """{"text": "payload-of-old"}""");
        server.Clock.Ahead = TimeSpan.FromDays(10);
        await server.Admin.Keep(payloadDays: null, callDays: 7);

        await laptop.Sync();

        Assert.Empty(await server.PlacesOf("payload-of-old"));
        await server.Admin.Await("/v1/dashboard/events", page => page["events"].AsArray().Count == 0);
    }

    [Theory, OnBoth]
    public async Task A_rewrite_of_erased_entries_is_still_a_fork(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");
        var putBack = laptop.Snapshot();
        laptop.Call("steal");
        await laptop.Sync();
        server.Clock.Ahead = TimeSpan.FromDays(10);
        await server.Admin.Keep(payloadDays: null, callDays: 7);

        putBack();
        laptop.Call("read");

        Assert.Contains("forked", (await server.Admin.Send("POST", "/v1/events", laptop.Batch(after: 0).ToJsonString())).Expect(409).Error);
    }

    [Theory]
    [InlineData("UPDATE machines SET erased = erased + 1", "no signed erasure")]
    [InlineData("UPDATE machines SET payloads_erased = size", "no signed erasure")]
    [InlineData("UPDATE erasures SET signature = 'AAAA'", "no signed erasure")]
    [InlineData("DELETE FROM erased_leaves", "were changed")]
    [InlineData("UPDATE erased_leaves SET leaves = zeroblob(length(leaves))", "signed checkpoint")]
    public async Task The_check_of_the_copy_tells_an_erasure_from_an_edit(string edit, string fault)
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = await Workstation.Connected(server.Admin, clock: server.Clock);
        laptop.Call("read");
        server.Clock.Ahead = TimeSpan.FromDays(10);
        laptop.Call("read");
        await laptop.Sync();
        await server.Admin.Keep(payloadDays: null, callDays: 7);

        await server.Host.Database.ExecuteAsync(edit);

        Assert.Contains(fault, (string)(await server.Admin.CheckCopy())["report"]["fault"]["problem"]);
    }

    [Theory, OnBoth]
    public async Task A_false_date_neither_takes_younger_calls_along_nor_keeps_a_call_for_ever(Store store)
    {
        await using var server = await TestServer.Start(store);
        var clock = new MovableClock { Ahead = TimeSpan.FromDays(5000) };
        using var laptop = await Workstation.Connected(server.Admin, clock: clock);
        laptop.Call("from_the_future");
        clock.Ahead = TimeSpan.FromDays(-5000);
        laptop.Call("from_the_past");
        await laptop.Sync();

        await server.Admin.Keep(payloadDays: null, callDays: 7);
        Assert.Equal(2, await server.Admin.CountCalls());

        await server.PassDays(8);
        Assert.Equal(0, await server.Admin.CountCalls());
    }

    [Theory, OnBoth]
    public async Task One_organisations_periods_erase_and_show_nothing_of_another(Store store)
    {
        await using var server = await TestServer.Start(store);
        var other = await server.AddOrg("Other");
        var theirs = await other.Scan("read", """{"text": "payload-of-other"}""");
        var ours = await server.Admin.Scan("read");
        server.Clock.Ahead = TimeSpan.FromDays(10);

        await other.Post(Route, """{"call_days": 1, "confirm": "Acme"}""", 409);
        await server.Admin.Keep(payloadDays: 1, callDays: 7);

        Assert.Contains("payload-of-other", await other.Text($"/v1/dashboard/events/{theirs["auditEventId"]}"));
        (await other.Send("GET", $"/v1/dashboard/events/{ours["auditEventId"]}")).Expect(404);
        Assert.Equal("null", (await other.Get(Route)).Show("call_days"));
        Assert.Empty((await other.Get("/v1/dashboard/erasures"))["erasures"].AsArray());
        Assert.Single((await server.Admin.Get("/v1/dashboard/erasures"))["erasures"].AsArray());
    }

    [Theory, OnBoth]
    public async Task One_replica_at_a_time_has_the_lease_until_it_lapses(Store store)
    {
        await using var server = await TestServer.Start(store);
        var (one, other) = (new Lease(server.Host, "test"), new Lease(server.Host, "test"));

        Assert.True(await one.TryHoldAsync());
        Assert.False(await other.TryHoldAsync());
        server.Clock.Ahead = TimeSpan.FromMinutes(3);
        Assert.True(await other.TryHoldAsync());
        Assert.False(await one.TryHoldAsync());
    }
}
