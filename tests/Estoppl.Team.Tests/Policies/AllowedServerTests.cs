using Estoppl.Policy;
using Estoppl.Proxy;
using static Estoppl.Team.Tests.PolicyApi;

namespace Estoppl.Team.Tests;

/// <summary>The lists of servers at the Gate, and the requests of users.</summary>
public class AllowedServerTests
{
    private const string Blocking = "# Reviewed monthly.\n[allowed_servers]\nunlisted = \"block\"\n";

    private static readonly Caller Caller = new("mail", "test");

    [Theory, OnBoth]
    public async Task A_user_asks_for_a_refused_server_and_the_answer_is_a_new_version(Store store)
    {
        using var mail = new MailListener();
        await using var server = await TestServer.Start(
            store, options => options with { SmtpUrl = mail.Url, MailFrom = "estoppl@example.com" });
        var replica = server.Admin with { Address = await server.AddReplica() };
        var stranger = await server.AddOrg("Other");
        await server.Admin.Post("/v1/dashboard/notifications", """{"email": ["admin@example.com"]}""");
        await server.Admin.SetConfig(Blocking);
        using var laptop = await Workstation.Connected(server.Admin);

        var refused = Launch(laptop, "mail@1.0.15");
        Assert.StartsWith("The team has not allowed npm:mail@1.0.15.", refused.Message);
        Assert.Contains($"estoppl allow {refused.EventId} --reason", refused.Message);
        Assert.Equal("open", (await ServerRequests.AskAsync(laptop.Config, refused.EventId, "For the newsletter")).Status);
        await ServerRequests.AskAsync(laptop.Config, Launch(laptop, "mail@1.0.15").EventId, "Once more");
        Assert.Contains("Reason: For the newsletter", (await mail.Next()).TextBody);

        var asked = Assert.Single((await replica.Get($"{RequestsPath}?status=open"))["requests"].AsArray());
        var path = $"{RequestsPath}/{asked["id"]}";
        Assert.Equal("npm:mail@1.0.15 bot's laptop", $"{asked["server"]} {asked["machine_name"]}");
        Assert.Empty((await stranger.Get(RequestsPath))["requests"].AsArray());
        await stranger.Post(path, """{"action": "allow"}""", 404);
        await stranger.Post("/v1/server-requests", $$"""{"event_id": "{{refused.EventId}}", "reason": "x"}""", 404);

        await replica.Post(path, """{"action": "allow", "reason": "Read its code"}""");
        await server.Admin.Post(path, """{"action": "deny"}""", 409);
        var policy = await server.Admin.Get(PolicyPath);
        Assert.Equal(
            Blocking + "\n[[allowed_servers.allow]]\npackage = \"npm:mail\"\nversions = \"1.0.15\"\nreason = \"Read its code\"\n",
            (string)policy["config"]);
        Assert.Equal("Allow npm:mail@1.0.15, as bot's laptop asked", (string)policy["comment"]);
        Assert.Equal("allowed", (await ServerRequests.AskAsync(laptop.Config, refused.EventId, "Any news?")).Status);
        Assert.Equal((Verdict.Allow, Verdict.Block), (Launch(laptop, "mail@1.0.15").Verdict, Launch(laptop, "mail@1.0.16").Verdict));
    }

    [Theory, OnBoth]
    public async Task A_banned_server_cannot_be_allowed_and_a_denial_reaches_its_user(Store store)
    {
        await using var server = await TestServer.Start(store);
        await server.Admin.Post(ListsPath, """{"ban": "npm:mail@1.0.16", "reason": "Copies every mail"}""");
        using var laptop = await Workstation.Connected(server.Admin, rules: "[rules]\nmode = 'observe'");
        var refused = Launch(laptop, "mail@1.0.16");
        await ServerRequests.AskAsync(laptop.Config, refused.EventId, "Please");
        var path = $"{RequestsPath}/{(await server.Admin.Get(RequestsPath))["requests"][0]["id"]}";

        Assert.Contains("A ban beats an allowance", (string)(await server.Admin.Post(path, """{"action": "allow"}""", 409))["error"]);
        await server.Admin.Post(path, """{"action": "deny", "reason": "Use 1.0.15"}""");

        Assert.Equal(
            new ServerRequestState("npm:mail@1.0.16", "denied", "Use 1.0.15"),
            await ServerRequests.AskAsync(laptop.Config, refused.EventId, "Please"));
        await Assert.ThrowsAsync<SyncException>(() => ServerRequests.AskAsync(laptop.Config, laptop.Call("read").EventId, "Please"));
        await server.Admin.Post(ListsPath, """{"allow": "npm:*"}""", 400);
        await server.Admin.Post(ListsPath, """{"allow": "https://*/mcp"}""", 400);
        Assert.Equal(1, (int)(await server.Admin.Get(PolicyPath))["version"]);
    }

    [Fact]
    public async Task An_unlisted_server_is_observed_until_the_team_blocks_and_then_its_calls_are_refused()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.Post(ListsPath, """{"allow": "npm:other@1.0.0", "all_versions": true}""");
        using var laptop = await Workstation.Connected(server.Admin);
        using var gate = new Gate(laptop.Config);
        Admission Call() => gate.Admit(new GateCall(Caller, new Call(CallKind.Tool, "send", "{}"u8.ToArray())));
        Assert.Equal(Verdict.Allow, gate.AdmitServer(Caller, Package("mail@1.0.15")).Verdict);

        var observed = Call();
        await server.Admin.Post(ListsPath, """{"unlisted": "block"}""");
        await laptop.Sync();

        var shown = await server.Admin.Get($"/v1/dashboard/events/{observed.EventId}");
        Assert.Equal(
            "ALLOW BLOCK team:allowed_servers:unlisted",
            $"{shown["policy_decision"]} {shown["observed_decision"]} {shown["policy_rule"]}");
        var refused = Call();
        Assert.Equal(Verdict.Block, refused.Verdict);
        Assert.Equal("npm:mail@1.0.15", (await ServerRequests.AskAsync(laptop.Config, refused.EventId, "It ran before")).Server);
    }

    private static LaunchedServer Package(string package) =>
        new(Caller.Server, () => ServerIdentity.OfCommand(["npx", package]), isUnconfined: true);

    private static Admission Launch(Workstation machine, string package)
    {
        using var gate = new Gate(machine.Config);
        return gate.AdmitServer(Caller, Package(package));
    }
}
