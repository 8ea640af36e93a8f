using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Estoppl.Team.Tests;

/// <summary>The real binary on both sides.</summary>
public class CommandTests
{
    private const string Config = "[agent]\nid = \"bot\"\n[review]\nnotify = false\nhold_seconds = 80\n";

    [Theory, OnBoth]
    public async Task A_connected_machine_syncs_obeys_the_team_also_offline_and_has_witnessed_evidence(Store store)
    {
        using var server = new ServerProcess(ServerProcess.DatabaseFor(store));
        var admin = await server.StartWithOrg();
        using var laptop = new Workspace(Config);
        var (first, second) = (laptop.StartProxy(), laptop.StartProxy());
        await first.Call("before_connecting");

        Assert.Contains("In sync with Acme", (await laptop.ConnectTo(admin, "--org-id", admin.OrgId)).Expect(0).Out);
        Assert.Equal(Config, File.ReadAllText(laptop.Folder["estoppl.toml"]));
        Assert.DoesNotContain(admin.Key, File.ReadAllText(laptop.Folder[".estoppl/team.json"]));
        await admin.Post("/v1/dashboard/policy", """{"human_review_tools": ["pay"], "require_team_reviewer": true}""");
        await admin.Post("/v1/dashboard/kill-switch", """{"tool": "drop"}""");
        await Patience.Until(
            () => new[] { first, second }.All(proxy => proxy.Error.Contains("Version 2 of the team")), "both have the policy");

        var paying = second.Call("pay", """{"amount":5}""");
        var id = (string)(await admin.Await(
            "/v1/dashboard/reviews?status=pending", page => page["reviews"].AsArray().Count == 1))["reviews"][0]["event_id"];
        Assert.Contains("team reviewer", (await laptop.Run("review", "approve", id)).Expect(2).Error);
        await admin.Post($"/v1/dashboard/review/{id}", """{"action": "approved"}""");
        Assert.False((await paying).IsToolError());
        await admin.Await($"/v1/verify/{id}", answer => (bool)answer["forwarded"]);

        laptop.Folder.Write("team.key", (await admin.Send("GET", "/v1/witness")).Text);
        laptop.Folder.Write("export.json", (await admin.Send("GET", "/v1/dashboard/export")).Text);
        await admin.Await($"/v1/dashboard/events/{id}", call => (string)call["outcome"] == "success");
        (await laptop.Run("audit", "--receipt", id, "-o", "receipt.json")).Expect(0);
        Assert.Contains("Witnessed", (await laptop.Run("audit", "--verify", "--team")).Expect(0).Out);

        await server.Kill();
        await Task.WhenAll(first.Finish(), second.Finish());
        Assert.Contains(
            "Witnessed", (await laptop.Run("audit", "--verify-receipt", "receipt.json", "--witness", "team.key")).Expect(0).Out);
        Assert.Contains("Witnessed", (await laptop.Run("audit", "--verify-export", "export.json", "--witness", "team.key")).Expect(0).Out);
        var offline = laptop.StartProxy();
        Assert.Contains("kill switch is on for tool drop", (await offline.Call("drop")).Text());
        Assert.False((await offline.Call("read")).IsToolError());
        var behind = (await laptop.Run("sync", "--json")).Expect(1).JsonLines[0];
        Assert.True((int)behind["backlog"] >= 2 && $"{behind["problem"]}".Contains("cannot be reached"), $"{behind}");

        await server.Start();
        await admin.Await("/v1/dashboard/stats", stats => (int)stats["total_events"] == 4);
    }

    [Fact]
    public async Task A_ledger_that_was_rewritten_with_its_own_key_passes_alone_and_fails_against_the_team()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = await Workstation.Connected(server.Admin);
        using var shell = new Workspace(config: null);
        var putBack = laptop.Snapshot();
        laptop.Call("embarrassing");
        await laptop.Sync();
        putBack();

        (await shell.Run("audit", "--verify", "-c", laptop.Config.Path)).Expect(0);
        Assert.Contains("cut or rolled back", (await shell.Run("audit", "--verify", "--team", "-c", laptop.Config.Path)).Expect(1).Out);
    }

    [Fact]
    public async Task The_cloud_keys_of_0_26_sync_without_connecting_and_a_suspended_proxy_gives_up_its_turn()
    {
        await using var server = await TestServer.Start(Store.Either);
        var key = (await server.Admin.WithScopes("sync")).Key;
        using var laptop = new Workspace(
            $"[ledger]\ncloud_endpoint = \"{server.Address}/v1/events\"\ncloud_api_key = \"{key}\"\norg_id = \"{server.Admin.OrgId}\"");
        var suspended = laptop.StartProxy();
        await suspended.Call("read");
        await server.Admin.Await("/v1/dashboard/events?outcome=success", page => page["events"].AsArray().Count == 1);
        suspended.Signal("STOP");

        var other = laptop.StartProxy();
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"everything": true}""");
        await Patience.Until(() => other.Error.Contains("Version 1 of the team"), "the other proxy has the policy");

        Assert.True((await other.Call("read")).IsToolError());
        Assert.DoesNotContain(key, (await server.Admin.Send("GET", "/v1/dashboard/export")).Text);
    }

    [Fact]
    public async Task A_connection_that_is_refused_says_why_and_keeps_nothing()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = new Workspace();
        (Api Team, string[] Flags, string Cause)[] mistakes =
        [
            (server.Admin with { Key = "estoppl_wrong" }, [], "not valid on this server"),
            (server.Admin with { Address = "http://team.invalid" }, [], "Plain HTTP is for loopback only"),
            (server.Admin, ["--org-id", "org_other"], "not to org_other"),
            (await server.Admin.WithScopes("verify"), [], "needs the scope 'sync'"),
            (await server.Admin.WithScopes("sync", "review"), [], "can approve reviews"),
        ];

        foreach (var (team, flags, cause) in mistakes)
        {
            Assert.Contains(cause, (await laptop.ConnectTo(team, flags)).Expect(2).Error);
        }

        Assert.Empty(Directory.GetFiles(laptop.Folder[".estoppl"], "team*"));
        Assert.Contains("no team server", (await laptop.Run("sync")).Expect(2).Error);
    }

    [Fact]
    public async Task Tls_works_with_a_private_certificate_only_once_it_is_named()
    {
        using var laptop = new Workspace();
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (new CertificateRequest("CN=team", key, HashAlgorithmName.SHA256), new SubjectAlternativeNameBuilder());
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        var pem = laptop.Folder.Write("team.pem", certificate.ExportCertificatePem());
        using var server = new ServerProcess(
            null, "--tls-cert", pem, "--tls-key", laptop.Folder.Write("key.pem", key.ExportPkcs8PrivateKeyPem()));
        var admin = await server.StartWithOrg();

        Assert.StartsWith("https://", admin.Address);
        Assert.Contains("--ca-cert", (await laptop.ConnectTo(admin)).Expect(2).Error);
        (await laptop.ConnectTo(admin, "--ca-cert", pem)).Expect(0);
        (await laptop.Run("sync")).Expect(0);
    }

    [Theory]
    [InlineData("serve", "--data DIR for SQLite")]
    [InlineData("serve --data d --listen 0.0.0.0:0", "Plain HTTP is for loopback only")]
    [InlineData("serve --data d --listen 4300", "--listen must be an IP address and a port")]
    [InlineData("serve --data d --tls-cert missing.pem", "missing.pem cannot be used")]
    [InlineData("serve --database sqlite.db", "not a PostgreSQL URL")]
    [InlineData("serve create-key nobody --data d", "no organisation 'nobody'")]
    public async Task A_wrong_setting_is_named(string command, string cause)
    {
        using var shell = new Workspace(config: null);
        Assert.Contains(cause, (await shell.Run(command.Split(' '))).Expect(2).Error);
    }

    [Fact]
    public async Task Metrics_count_requests_and_entries_and_can_demand_a_token()
    {
        await using var server = await TestServer.Start(Store.Either, options => options with { MetricsToken = "scraper" });
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");
        await laptop.Sync();

        (await server.Admin.Send("GET", "/metrics")).Expect(401);
        var lines = (await (server.Admin with { Key = "scraper" }).Send("GET", "/metrics")).Expect(200).Text.TrimEnd().Split('\n');
        const string Line = """^(# HELP \w+ \w.*|# TYPE \w+ (counter|gauge|histogram)|\w+(\{(\w+="[^"]*",?)+\})? [\d.E-]+)$""";
        Assert.All(lines, line => Assert.Matches(Line, line));
        Assert.Contains("estoppl_entries_stored_total 4", lines);
        Assert.Contains("""estoppl_http_request_duration_seconds_count{method="POST",route="/v1/events",status="200"} 1""", lines);
    }
}
