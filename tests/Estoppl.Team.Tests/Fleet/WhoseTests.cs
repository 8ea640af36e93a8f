using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public sealed class WhoseTests
{
    private const string Held = "[rules]\nhuman_review_tools = [\"wire\"]";

    [Theory, OnBoth]
    public async Task Two_laptops_with_one_name_and_one_agent_stay_apart_in_every_list(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var first = await Workstation.Connected(server.Admin, "my-agent", Held);
        using var second = await Workstation.Connected(server.Admin, "my-agent", Held);
        first.Call("read_first");
        var held = first.Call("wire");
        second.Call("read_second");
        second.Call("wire");
        await first.Sync();
        await second.Sync();

        var calls = (await server.Admin.Get("/v1/dashboard/events")).Items("events");
        var ofSecond = calls.Single(call => (string)call["tool_name"] == "read_second");
        var secondName = $"my-agent's laptop #{ofSecond["machine_id"]}";
        Assert.Equal([secondName, secondName, "my-agent's laptop", "my-agent's laptop"], calls.Texts("machine_name"));

        var detail = await server.Admin.Get($"/v1/dashboard/events/{held.EventId}");
        var machine = (long)detail["machine_id"];
        Assert.Equal(["wire", "read_first"], await Tools($"events?machine={machine}&agent=my-agent"));
        Assert.Equal(["read_first"], await Tools($"events?machine={machine}&decision=allow"));
        Assert.Equal(["wire", "read_second"], await Tools($"events?machine={Uri.EscapeDataString(secondName)}"));
        Assert.Equal(["wire", "read_first"], await Tools($"events?machine={machine}&session=session-1"));
        Assert.Empty(await Tools("events?machine=nobody"));

        var pending = (await server.Admin.Get($"/v1/dashboard/reviews?machine={machine}")).Items("reviews");
        Assert.Equal([held.EventId], pending.Texts("event_id"));
        var answered = await server.Admin.Post($"/v1/dashboard/review/{held.EventId}", """{"action": "denied"}""");
        Assert.Equal("my-agent's laptop", (string)answered["machine_name"]);
        Assert.Empty((await server.Admin.Get($"/v1/dashboard/reviews?status=denied&machine={ofSecond["machine_id"]}")).Items("reviews"));

        var export = (await server.Admin.Get("/v1/dashboard/export")).Items("ledgers");
        Assert.Equal(["my-agent's laptop", secondName], export.Select(ledger => (string)ledger["manifest"]["machine"]));

        var stranger = await server.AddOrg("Other");
        Assert.Empty((await stranger.Get($"/v1/dashboard/events?machine={machine}")).Items("events"));

        async Task<IEnumerable<string>> Tools(string path) =>
            (await server.Admin.Get($"/v1/dashboard/{path}")).Items("events").Texts("tool_name");
    }

    [Theory, OnBoth]
    public async Task A_rare_call_of_a_busy_machine_is_found(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var busy = await Workstation.Connected(server.Admin, "busy");
        using var other = await Workstation.Connected(server.Admin, "other");
        var rare = busy.Call("rare");
        other.Call("rare");
        for (var count = 0; count < 45; count++)
        {
            busy.Call("common");
        }

        await busy.Sync();
        await other.Sync();

        var page = await server.Admin.Get("/v1/dashboard/events?machine=busy's laptop&tool=rare&limit=1");
        Assert.Equal([rare.EventId], page.Items("events").Texts("event_id"));
    }

    [Fact]
    public async Task A_machine_cannot_take_the_name_of_another()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var early = await Workstation.Connected(server.Admin, "early");
        using var late = await Workstation.Connected(server.Admin, "late");
        await TeamSync.ConnectAsync(early.Config, new TeamLink(server.Address, server.Admin.Key) { Name = "late's laptop" });
        early.Call("of_early");
        late.Call("of_late");
        await early.Sync();
        await late.Sync();

        var calls = (await server.Admin.Get("/v1/dashboard/events")).Items("events");
        Assert.Equal(["late's laptop", "late's laptop #1"], calls.Texts("machine_name"));
    }
}
