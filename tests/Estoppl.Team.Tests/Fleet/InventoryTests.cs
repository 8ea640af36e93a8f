using Estoppl.Proxy;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Team.Tests;

public sealed class InventoryTests
{
    private const string Listing = "/v1/dashboard/inventory";

    [Theory, OnBoth]
    public async Task The_list_says_who_runs_a_package_in_which_version_and_follows_every_change(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var first = new Laptop("first");
        using var second = new Laptop("second");
        first.Runs(
            ("mail", first.Wrapped("mail", "npx", "-y", "mail-mcp@1.9.0")), ("docs", """{"url": "https://docs.example.com/mcp"}"""));
        second.Runs(("post", Laptop.Plain("npx", "mail-mcp@1.9.0")), ("new", Laptop.Plain("npx", "mail-mcp@1.10.0")));
        await first.Connect(server.Admin, "developer@example.com");
        await second.Connect(server.Admin);
        await Task.WhenAll(first.Sync(), second.Sync());

        var found = (await server.Admin.Get($"{Listing}?q=MAIL-mcp")).Items("servers");
        Assert.Equal(["1.9.0", "1.10.0"], found.Texts("version"));
        Assert.Equal(("npm", 2, 1), ((string)found[0]["ecosystem"], (int)found[0]["machine_count"], (int)found[0]["unguarded_count"]));
        Assert.Equal(["second", "first"], found[0].Items("machines").Texts("machine_name"));
        Assert.Equal([null, "developer@example.com"], found[0].Items("machines").Texts("person"));
        Assert.Equal(["1.10.0"], await Versions("q=mail-mcp@1.10"));
        Assert.Equal([null, "1.9.0"], await Versions("machine=first"));

        var page = await server.Admin.Get($"{Listing}?limit=2");
        Assert.Equal(["1.10.0"], await Versions($"limit=2&cursor={page["next_cursor"]}"));
        var one = await server.Admin.Get($"{Listing}/{found[0]["id"]}?limit=1");
        var rest = await server.Admin.Get($"{Listing}/{found[0]["id"]}?limit=1&cursor={one["next_cursor"]}");
        Assert.Equal(("first", null), ((string)rest["server"]["machines"][0]["machine_name"], rest["next_cursor"]));

        var stranger = await server.AddOrg("Other");
        Assert.Empty((await stranger.Get($"{Listing}?machine={first.Id}")).Items("servers"));
        (await stranger.Send("GET", $"{Listing}/{found[0]["id"]}")).Expect(404);

        second.Runs(("post", second.Wrapped("post", "npx", "mail-mcp@1.9.0")));
        await second.Sync();
        var left = Assert.Single((await server.Admin.Get($"{Listing}?q=mail")).Items("servers"));
        Assert.Equal((2, true), ((int)left["machine_count"], (bool)left["guarded"]));
        Assert.Equal([null], await Versions("show=unguarded"));

        async Task<IEnumerable<string>> Versions(string query) =>
            (await server.Admin.Get($"{Listing}?{query}")).Items("servers").Texts("version");
    }

    [Theory, OnBoth]
    public async Task An_inventory_that_is_repeated_changed_or_another_machines_is_refused(Store store)
    {
        await using var server = await TestServer.Start(store);
        var stranger = await server.AddOrg("Other");
        using var laptop = new Laptop("laptop");
        using var other = new Laptop("other");
        await laptop.Connect(server.Admin);
        await other.Connect(server.Admin);
        var clean = laptop.SignedReport(server, 1, laptop.Collect().ToJson());
        await Send(server.Admin, clean, 200);
        await laptop.Runs(("new", Laptop.Plain("uvx", "shadow"))).Sync();

        await Send(server.Admin, clean, 409);
        await Send(stranger, clean, 404);
        clean["sequence"] = 3;
        await Send(server.Admin, clean, 403);
        var changed = laptop.SignedReport(server, 3, laptop.Collect().ToJson());
        changed["report"] = (string)clean["report"];
        await Send(server.Admin, changed, 403);
        var forged = other.SignedReport(server, 3, (string)clean["report"]);
        forged["origin"] = (string)clean["origin"];
        await Send(server.Admin, forged, 403);

        var good = laptop.Collect();
        string[] malformed =
        [
            "null", "{}", "[", good.ToJson().Replace("\"servers\":[", "\"servers\":[null,"), good.ToJson().Replace("linux", "\\ud800"),
            (good with { Person = new string('x', Inventory.MaxTextLength + 1) }).ToJson(),
        ];
        foreach (var report in malformed)
        {
            await Send(server.Admin, laptop.SignedReport(server, 3, report), 400);
        }

        Assert.Equal(["shadow"], (await server.Admin.Get(Listing)).Items("servers").Texts("package"));

        static Task Send(Api api, JsonObject body, int status) => api.Post("/v1/inventory", body.ToJsonString(), status);
    }

    [Fact]
    public async Task It_is_sent_again_only_when_it_has_changed_or_aged_and_also_after_a_change_of_key()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = new Laptop("laptop");
        await laptop.Connect(server.Admin);
        Assert.Equal(1, (int)(await server.Admin.Get("/v1/dashboard/fleet"))["outdated"]);

        await laptop.Sync();
        await laptop.Sync();
        Assert.Equal(1, await Sequence());
        Assert.Empty((await server.Admin.Get("/v1/dashboard/machines?show=outdated")).Items("machines"));

        server.Clock.Ahead = TimeSpan.FromHours(7);
        await laptop.Sync();
        Assert.Equal(2, await Sequence());

        LedgerKeys.Rotate(laptop.Station.Paths);
        await laptop.Runs(("new", Laptop.Plain("uvx", "tool"))).Sync();
        Assert.Equal(3, await Sequence());

        var older = laptop.Collect() with { Version = "0.9.0" };
        await server.Admin.Post("/v1/inventory", laptop.SignedReport(server, 4, older.ToJson()).ToJsonString());
        var machine = (await server.Admin.Get(laptop.Path))["machine"];
        Assert.Equal((true, false), ((bool)machine["outdated"], (bool)machine["lacks_inventory"]));

        // It goes back to a version that reports none.
        server.Clock.Ahead = TimeSpan.FromDays(2);
        await laptop.Station.Sync();
        Assert.True((bool)(await server.Admin.Get(laptop.Path))["machine"]["lacks_inventory"]);

        Task<long> Sequence() => server.Host.Database.NumberAsync("SELECT inventory_sequence FROM machines");
    }

    [Fact]
    public async Task An_inventory_that_cannot_be_collected_does_not_stop_the_entries()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");

        var report = await TeamSync.FlushAsync(laptop.Config, progress: null, _ => throw new IOException("The disk is away."));

        Assert.Equal((null, 0), (report.State.Problem, report.Backlog));
        Assert.Equal("The inventory was not reported. The disk is away.", report.InventoryProblem);
    }
}
