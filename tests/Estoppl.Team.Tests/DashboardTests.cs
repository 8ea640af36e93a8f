using System.Text;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public class DashboardTests
{
    private const string Rules = "[rules]\nblock_tools = [\"rm\"]\nhuman_review_tools = [\"wire\"]";

    [Theory, OnBoth]
    public async Task Totals_follow_a_call_whose_result_and_lapse_come_later(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin, "ana", Rules);
        using var other = await Workstation.Connected(server.Admin, "ben");
        var (slow, _, _, _) = (laptop.Admit("read"), laptop.Call("rm"), laptop.Call("wire"), other.Call("read"));
        await Task.WhenAll(laptop.Sync(), other.Sync());
        Assert.Equal(["read"], await Tools(server.Admin, "outcome=pending"));
        await server.Admin.Get("/v1/dashboard/stats");

        laptop.Finish(slow);
        await laptop.Sync();

        foreach (var range in (string[])["1h", "24h", "7d", "30d", "all"])
        {
            var stats = await server.Admin.Get($"/v1/dashboard/stats?range={range}");
            Assert.Equal(
                [4, 2, 1, 1, 3, 2],
                ((string[])["total_events", "allowed", "blocked", "human_review", "unique_tools", "unique_agents"]).Select(
                    name => (int)stats[name]));
            Assert.Equal(
                (4, "read", 2),
                (stats["series"].AsArray()
                    .Sum(bar => (int)bar["total_events"]), $"{stats["top_tools"][0]["tool_name"]}", (int)stats["top_tools"][0]["allowed"]));
        }

        Assert.Empty(await Tools(server.Admin, "outcome=pending"));
        Assert.Equal(["ana 3", "ben 1"], (await server.Admin.Get("/v1/dashboard/agents"))["agents"]
            .AsArray().Select(agent => $"{agent["agent_id"]} {agent["total_events"]}"));

        server.Clock.Ahead = TimeSpan.FromHours(2);
        server.WakeJobs();
        await server.Admin.Await("/v1/dashboard/events?outcome=expired", page => page["events"].AsArray().Count == 1);
        Assert.Equal(0, (int)(await server.Admin.Get("/v1/dashboard/stats?range=1h"))["total_events"]);
        Assert.Equal(4, (int)(await server.Admin.Get("/v1/dashboard/stats"))["total_events"]);
    }

    [Theory, OnBoth]
    public async Task Each_filter_pages_through_exactly_its_calls_newest_first(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin, "ana", Rules);
        var calls = Enumerable.Range(0, 90).Select(n => (N: n, Tool: n % 30 == 0 ? "rm" : $"tool_{n % 25}"))
            .Select(call => (call.N, call.Tool, Id: laptop.Call(call.Tool, $$"""{"note":"n{{call.N % 7}}"}""", $"s{call.N % 2}").EventId))
            .Reverse().ToList();
        await laptop.Sync();
        (string Query, Func<int, string, bool> Test)[] filters =
        [
            ("", (_, _) => true), ("agent=ANA&since=1h", (_, _) => true), ("agent=ben", (_, _) => false), ("until=1h", (_, _) => false),
            ("decision=block", (_, tool) => tool == "rm"), ("decision=allow", (_, tool) => tool != "rm"),
            ("tool=tool_1%25", (_, tool) => tool.StartsWith("tool_1", StringComparison.Ordinal)), ("search=n3", (n, _) => n % 7 == 3),
            ("client=editor&project=shop", (_, _) => true), ("project=other", (_, _) => false), ("subagent=*", (_, _) => false),
            ("conversation=s0", (n, _) => n % 2 == 0),
            ("session=s1&q=tool_2", (n, tool) => n % 2 == 1 && tool.StartsWith("tool_2", StringComparison.Ordinal)),
        ];

        foreach (var (query, test) in filters)
        {
            var (ids, cursor) = (new List<string>(), "");
            do
            {
                var page = await server.Admin.Get($"/v1/dashboard/events?limit=7&{query}&cursor={cursor}");
                ids.AddRange(page["events"].AsArray().Select(call => (string)call["event_id"]));
                cursor = (string)page["next_cursor"];
            }
            while (cursor is not null);
            Assert.Equal(calls.Where(call => test(call.N, call.Tool)).Select(call => call.Id), ids);
        }

        (await server.Admin.Send("GET", "/v1/dashboard/events?cursor=x")).Expect(400);
    }

    [Theory, OnBoth]
    public async Task Receipts_and_exports_verify_offline_and_no_edit_of_them_does(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin, "ana");
        using var other = await Workstation.Connected(server.Admin, "ben");
        using var old = new OldProxy();
        var (call, _, oldId) = (laptop.Call("pay", """{"amount":5}"""), other.Call("read"), old.Record("ls"));
        await Task.WhenAll(laptop.Sync(), other.Sync(), server.Admin.Post("/v1/events", old.Batch()));
        var (byServer, byMachine) = (new EvidenceTrust { Witnesses = [server.Host.Witness.Public] }, new EvidenceTrust
        {
            Keys = [LedgerKeys.List(laptop.Paths).Current],
        });
        async Task<string> Download(string path) => (await server.Admin.Send("GET", $"/v1/dashboard/{path}")).Expect(200).Text;
        var (receipt, export) = (await Download($"receipt/{call.EventId}"), await Download("export"));

        Assert.Contains(
            Receipts.Verify(StreamOf(receipt), byServer).Proven, line => line.StartsWith("Witnessed", StringComparison.Ordinal));
        Assert.Equal((true, false), Receipts.Verify(StreamOf(receipt), byMachine) is var half ? (half.IsValid, half.IsTrusted) : default);
        Assert.True(
            Receipts.Verify(StreamOf(await Download($"receipt/{oldId}")), new() { Keys = [VerifyingKey.FromHex(old.PublicKey)] }).IsValid);
        Assert.Equal((null, true, 3), Exports.Verify(StreamOf(export), byServer) is var whole
            ? (whole.Fault, whole.IsTrusted, whole.Calls)
            : default);
        Assert.Equal(
            (null, 0), Exports.Verify(StreamOf(await Download("export?to=2020-01-01"))) is var none ? (none.Fault, none.Calls) : default);
        Assert.True(Exports.Verify(StreamOf(await Download("export?machine=1&from=1h")), byMachine).IsValid);

        using var impostor = new WitnessKey(new byte[32]);
        Assert.False(Exports.Verify(StreamOf(export), new() { Witnesses = [impostor.Public] }).IsValid);
        Assert.False(Receipts.Verify(StreamOf(receipt), new() { Witnesses = [impostor.Public] }).IsValid);
        Assert.False(Receipts.Verify(Edited(receipt, file => file["related"].AsArray().Clear()), byServer).IsValid);
        Assert.All<Action<JsonNode>>(
            [
                file => file["events"][2]["payload"] = """{"amount":6}""",
                file => file["events"][8]["tool_name"] = "rm",
                file => file["events"].AsArray().RemoveAt(3),
                file => file["events"].AsArray().RemoveAt(8),
                file => file["events"].AsArray().Add(file["events"][0].DeepClone()),
                file => file["ledgers"].AsArray().RemoveAt(2),
                file => file["manifest"]["organization"] = "Other",
                file => file["note"] = "added",
            ],
            edit => Assert.False(Exports.Verify(Edited(export, edit), byServer).IsValid));
    }

    [Theory, OnBoth]
    public async Task The_check_of_the_stored_entries_finds_an_edit_of_the_database(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("pay");
        await laptop.Sync();
        Assert.Equal("intact", (string)(await Check())["state"]);

        await server.Host.Database.ExecuteAsync("UPDATE entries SET payload = $1 WHERE id = $2", "{ }"u8.ToArray(), EntryRows.IdOf(1, 3));

        Assert.Contains("Entry 3", (string)(await Check())["report"]["fault"]["problem"]);

        async Task<JsonNode> Check()
        {
            await server.Admin.Post("/v1/dashboard/verification");
            return await server.Admin.Await("/v1/dashboard/verification", check => (string)check["state"] != "running");
        }
    }

    [Theory, OnBoth]
    public async Task Another_organisation_sees_and_changes_nothing_through_any_route(Store store)
    {
        await using var server = await TestServer.Start(store);
        var (admin, stranger) = (server.Admin, await server.AddOrg("Other"));
        await admin.Post("/v1/dashboard/policy", """{"block_tools": ["marker"]}""");
        await admin.Post("/v1/dashboard/members", """{"email": "marker@example.com", "role": "admin"}""");
        await admin.Post("/v1/dashboard/notifications", """{"email": "marker@example.com"}""");
        await admin.Post("/v1/dashboard/allowed-servers", """{"ban": "npm:marker"}""");
        using var machine = new Laptop("marker", Rules).Runs(("marker", Laptop.Plain("npx", "marker@1.0.0")));
        await machine.Connect(admin, "marker");
        await machine.Sync();
        var laptop = machine.Station;
        var held = laptop.Call("wire", """{"to":"marker"}""");
        using (var gate = new Gate(laptop.Config))
        {
            var banned = new LaunchedServer("marker", () => Policy.ServerIdentity.OfCommand(["npx", "marker"]), isUnconfined: true);
            await ServerRequests.AskAsync(laptop.Config, gate.AdmitServer(new Caller("marker", "test"), banned).EventId, "marker");
        }

        var origin = (await laptop.Sync()).State.Origin;
        var serverId = (await admin.Get("/v1/dashboard/inventory"))["servers"][0]["id"];
        await server.Host.Database.WriteAsync(
            sql => server.Host.Alerts.RaiseAsync(sql, admin.OrgId, new Alert("test", "", "marker", "\"marker\"")));
        var (policyHash, keyId) =
            ((await admin.Get($"/v1/dashboard/events/{held.EventId}"))["policy_hash"],
                (await admin.Get("/v1/dashboard/api-keys"))["api_keys"][0]["id"]);
        Assert.Contains("marker", (string)(await admin.Get($"/v1/dashboard/policy?hash={policyHash}"))["text"]);

        // Past the time for which a young call is awaited.
        server.Clock.Ahead = TimeSpan.FromMinutes(3);
        foreach (var route in server.Host.AllRoutes.Where(route =>
            route.Scopes.Length > 0 && (route.Method == "GET" || route.Path.Contains('{'))))
        {
            foreach (var id in (string[])[held.EventId, "1", $"{keyId}", $"{serverId}", "marker@example.com"])
            {
                var path = System.Text.RegularExpressions.Regex.Replace(route.Path.Replace("{org}", admin.OrgId), @"\{[^}]+\}", id);
                foreach (var query in (string[])
                [
                    "", $"?origin={origin}&hash={policyHash}&machine=1", $"?version=1&session=session-1&q={held.EventId}",
                ])
                {
                    var reply = await stranger.Send(route.Method, path + query, route.RequestExample);
                    Assert.True(
                        !reply.Text.Contains("marker") && !reply.Text.Contains(origin), $"{route.Method} {path}{query} gave {reply.Text}");
                    Assert.True(
                        reply.Status is >= 400 and < 500 || !route.Path.Contains('{'), $"{route.Method} {path} gave {reply.Status}");
                }
            }
        }

        (await stranger.Send("POST", "/v1/events", laptop.Batch(after: 0).ToJsonString())).Expect(404);
        Assert.Equal("pending", (string)(await admin.Get($"/v1/review/{held.EventId}"))["status"]);
    }

    private static MemoryStream StreamOf(string text) => new(Encoding.UTF8.GetBytes(text));

    private static MemoryStream Edited(string text, Action<JsonNode> edit)
    {
        var file = JsonNode.Parse(text);
        edit(file);
        return StreamOf(file.ToJsonString());
    }

    private static async Task<IEnumerable<string>> Tools(Api api, string query) =>
        (await api.Get($"/v1/dashboard/events?{query}"))["events"].AsArray().Select(call => (string)call["tool_name"]);
}
