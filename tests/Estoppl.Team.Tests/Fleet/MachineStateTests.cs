using System.Net;
using System.Runtime.InteropServices;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Team.Tests;

public sealed class MachineStateTests
{
    private static readonly IPNetwork Loopback = IPNetwork.Parse("127.0.0.1/32");

    [Theory, OnBoth]
    public async Task An_unguarded_server_and_a_removed_hook_raise_one_alert_each_time(Store store)
    {
        await using var server = await TestServer.Start(store, options => options with { AllowedNetworks = [Loopback] });
        await using var webhook = new HookListener();
        await server.Admin.Post("/v1/dashboard/notifications", $$"""{"webhook_url": "{{webhook.Address}}"}""");
        using var laptop = new Laptop("laptop");
        var guarded = ("mail", laptop.Wrapped("mail", "npx", "mail-mcp"));
        var unguarded = ("shadow", Laptop.Plain("npx", "shadow-mcp@1.0.0"));
        var hooks = InstallHooks(laptop.Runs(guarded));
        await laptop.Connect(server.Admin, "developer@example.com");
        await laptop.Sync();
        Assert.Empty(await Alerts(server));

        laptop.Runs(guarded, unguarded);
        await Task.WhenAll(laptop.Sync(), laptop.Sync());
        var message = (await webhook.Next()).Json["data"];
        Assert.Equal(("laptop", "developer@example.com"), ((string)message["machine_name"], (string)message["person"]));
        Assert.Contains("shadow (shadow-mcp@1.0.0, in Cursor)", (string)message["text"]);

        // Neither a file that is broken for a moment nor an update makes it new.
        laptop.Home.Write(".cursor/mcp.json", "{");
        await laptop.Sync();
        await laptop.Runs(guarded, ("shadow", Laptop.Plain("npx", "shadow-mcp@1.0.1"))).Sync();
        Assert.Equal(["server.unguarded"], await Alerts(server));

        File.Delete(hooks);
        await laptop.Sync();
        await laptop.Runs(guarded).Sync();
        var listed = Assert.Single((await server.Admin.Get("/v1/dashboard/machines?show=unguarded")).Items("machines"));
        Assert.Equal("0 1", listed.Show("unguarded_servers", "stopped_hooks"));
        await laptop.Runs(guarded, unguarded).Sync();
        Assert.Equal(["server.unguarded", "hook.removed", "server.unguarded"], await Alerts(server, $"?machine={laptop.Id}"));
        Assert.Empty(await Alerts(server, $"?machine={laptop.Id + 1}"));
    }

    [Theory, OnBoth]
    public async Task A_weekend_is_no_silence_and_a_week_is_told_once_by_two_replicas(Store store)
    {
        await using var server = await TestServer.Start(store);
        await server.AddReplica();
        using var laptop = new Laptop("laptop");
        using var retired = new Laptop("retired");
        await laptop.Connect(server.Admin);
        await retired.Connect(server.Admin);
        await server.Admin.Post($"{retired.Path}/retire");

        Assert.Empty(await AlertsAfter(days: 4));
        Assert.Equal(["machine.silent"], await AlertsAfter(days: 8));
        Assert.Equal(["machine.silent"], await AlertsAfter(days: 20));
        Assert.Equal(["laptop"], (await server.Admin.Get("/v1/dashboard/machines?show=silent")).Items("machines").Texts("name"));

        await laptop.Sync();
        await server.Admin.Post("/v1/dashboard/fleet", """{"silent_after_hours": 0}""");
        Assert.Single(await AlertsAfter(days: 30));
        Assert.Equal(1, (int)(await server.Admin.Post("/v1/dashboard/fleet", """{"silent_after_hours": 12}"""))["silent"]);
        Assert.Equal(2, (await AlertsAfter(days: 30)).Count);

        async Task<List<string>> AlertsAfter(int days)
        {
            server.Clock.Ahead = TimeSpan.FromDays(days);
            await Task.WhenAll(Task.Run(new Silence(server.Host).AlertAsync), Task.Run(new Silence(server.Host).AlertAsync));
            return await Alerts(server);
        }
    }

    [Theory, OnBoth]
    public async Task A_fork_a_kill_switch_and_a_revoked_key_are_on_every_page_until_they_are_dealt_with(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var forked = new Laptop("forked");
        using var cutOff = new Laptop("cut-off");
        await forked.Connect(server.Admin);
        await cutOff.Connect(server.Admin);
        Assert.Empty(await Banners(server.Admin));

        var putBack = forked.Station.Snapshot();
        forked.Station.Call("one");
        await forked.Sync();
        var goOn = forked.Station.Snapshot();
        putBack();
        forked.Station.Call("another");
        await forked.TrySync();
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "drop"}""");
        (await server.Admin.Send("DELETE", $"/v1/dashboard/api-keys/{(await server.Admin.Get(cutOff.Path))["key"]["id"]}")).Expect(200);
        Assert.Equal(["kill_switch", "ledger_fork", "machine_key_revoked"], await Banners(server.Admin));
        Assert.Equal(["key_revoked", "refused"], await States("urgent"));
        Assert.Empty(await Banners(await server.AddOrg("Other")));

        // The side of the fork that the server has goes on, and that must not hide the other.
        goOn();
        forked.Station.Call("two");
        await forked.Sync();
        await cutOff.Connect(server.Admin);
        await cutOff.Sync();
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "drop", "active": false}""");
        Assert.Equal(["ledger_fork"], await Banners(server.Admin));

        await server.Admin.Post(forked.Path, """{"dismiss_fork": true}""");
        Assert.Empty(await Banners(server.Admin));
        Assert.Equal(["in_sync", "in_sync"], await States("all"));

        async Task<IEnumerable<string>> States(string show) =>
            (await server.Admin.Get($"/v1/dashboard/machines?show={show}")).Items("machines").Texts("state");
    }

    [Theory, OnBoth]
    public async Task A_retired_machine_is_refused_and_out_of_the_lists_and_its_evidence_stays(Store store)
    {
        await using var server = await TestServer.Start(store);
        var shared = await server.Admin.WithScopes("sync");
        using var own = new Laptop("own", "[rules]\nhuman_review_tools = [\"wire\"]");
        using var sharing = new Laptop("sharing");
        await own.Connect(server.Admin, "developer@example.com");
        await sharing.Connect(shared);
        var held = own.Station.Call("wire");
        await own.Runs(("a", Laptop.Plain("npx", "a"))).Sync();
        await sharing.Runs(("b", Laptop.Plain("npx", "b"))).Sync();

        var stranger = await server.AddOrg("Other");
        (await stranger.Send("GET", own.Path)).Expect(404);
        await stranger.Post(own.Path, """{"person": "stranger"}""", 404);
        await stranger.Post($"{own.Path}/retire", status: 404);
        (await stranger.Send("DELETE", $"{own.Path}/retire")).Expect(404);

        Assert.NotNull((await server.Admin.Post($"{own.Path}/retire"))["key"]["revoked_at"]);
        Assert.Null((await server.Admin.Post($"{sharing.Path}/retire"))["key"]["revoked_at"]);
        Assert.Contains("revoked", (await own.TrySync()).State.Problem);
        Assert.Contains("was retired", (await sharing.TrySync()).State.Problem);
        Assert.Empty(await Banners(server.Admin));
        Assert.Empty((await server.Admin.Get("/v1/dashboard/inventory")).Items("servers"));
        Assert.Equal("cancelled", (string)(await server.Admin.Get($"/v1/review/{held.EventId}"))["status"]);

        var export = await server.Admin.Send("GET", $"/v1/dashboard/export?machine={own.Id}");
        Assert.Equal("developer@example.com", (string)export.Json["ledgers"][0]["manifest"]["person"]);
        using var auditor = new Workspace(config: null);
        (await auditor.Run("audit", "--verify-export", auditor.Folder.Write("export.json", export.Text))).Expect(0);

        (await server.Admin.Send("DELETE", $"{sharing.Path}/retire")).Expect(200);
        await sharing.Sync();
        Assert.Equal(["b"], (await server.Admin.Get("/v1/dashboard/inventory")).Items("servers").Texts("package"));
    }

    [Fact]
    public async Task An_admin_names_the_person_of_a_machine_for_all_its_calls_and_messages()
    {
        await using var server = await TestServer.Start(Store.Either, options => options with { AllowedNetworks = [Loopback] });
        await using var webhook = new HookListener();
        await server.Admin.Post("/v1/dashboard/notifications", $$"""{"webhook_url": "{{webhook.Address}}"}""");
        using var laptop = new Laptop("laptop", "[rules]\nhuman_review_tools = [\"wire\"]");
        await laptop.Connect(server.Admin, "reported@example.com");
        laptop.Station.Call("read");
        await laptop.Sync();

        await server.Admin.Post(laptop.Path, """{"person": "assigned@example.com"}""");
        laptop.Station.Call("wire");
        await laptop.Sync();

        var message = (await webhook.Next()).Json["data"];
        Assert.Equal("laptop assigned@example.com editor", $"{message["machine_name"]} {message["person"]} {message["client"]}");
        Assert.Contains("<dd>assigned@example.com</dd>", (await server.Anonymous.Send("GET", (string)message["approve_url"])).Text);
        Assert.Equal(["assigned@example.com"], (await server.Admin.Get("/v1/dashboard/events")).Items("events").Texts("person").Distinct());
        Assert.Equal("reported@example.com", (string)(await server.Admin.Post(laptop.Path, """{"person": null}"""))["machine"]["person"]);
    }

    private static async Task<List<string>> Alerts(TestServer server, string query = "") =>
        [.. (await server.Admin.Get($"/v1/dashboard/alerts{query}")).Items("alerts").Texts("kind")];

    private static async Task<IEnumerable<string>> Banners(Api api) =>
        (await api.Get("/v1/dashboard/status")).Items("banners").Texts("kind");

    /// <summary>Returns the file that holds them.</summary>
    private static string InstallHooks(Laptop laptop)
    {
        var machine = new Clients.Catalog.Machine(OSPlatform.Linux, laptop.Home.Root, laptop.Home.Root, _ => null);
        var file = HookInstaller.FilesOf(machine, [KnownClients.Named("cursor")], evenIfUnused: true, inProject: false)[0];
        var installer = new HookInstaller(laptop.Home[".estoppl"]) { Machine = machine };
        Assert.Null(installer.Install(file, new WrapOptions(Programs.Estoppl, laptop.Station.Config.Path)).Error);
        return file.Path;
    }
}
