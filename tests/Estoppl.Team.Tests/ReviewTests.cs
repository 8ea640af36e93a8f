using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public partial class ReviewTests
{
    private const string Held = "[rules]\nhuman_review_tools = [\"wire*\"]";
    private const string Settings = "/v1/dashboard/notifications";
    private const string Approve = """{"action": "approved", "reason": "Confirmed"}""";

    private static readonly IPNetwork[] Loopback = [IPNetwork.Parse("127.0.0.1/32")];

    [Theory, OnBoth]
    public async Task A_mailed_link_shows_the_call_and_its_click_releases_it_once(Store store)
    {
        using var mail = new MailListener();
        await using var server = await TestServer.Start(
            store, options => options with { SmtpUrl = mail.Url, MailFrom = "estoppl@example.com" });
        await server.Admin.Post(Settings, """{"email": "ana@example.com"}""");
        using var laptop = await Workstation.Connected(server.Admin, rules: Held + "\n[ledger]\npayloads = \"hashes\"");
        const string Arguments = """{"to":"<script>alert(1)</script>","amount":900}""";
        var held = laptop.Call("wire\r\nBcc: eve@example.com", Arguments);
        mail.Refusals.Enqueue(SmtpServer.Protocol.SmtpReplyCode.Aborted);
        await laptop.Sync();

        var message = await mail.Next();
        Assert.Equal(
            (@"[Estoppl] Review needed: wire\u000d\u000aBcc: eve@example.com", "ana@example.com", 0),
            (message.Subject, $"{message.To}", message.Bcc.Count));
        var (link, browser) = (ApproveLink().Match(message.TextBody).Value, server.Anonymous with { Headers = [("Accept", "text/html")] });
        var page = (await browser.Send("GET", link)).Expect(200).Text;
        Assert.Contains("&lt;script&gt;alert(1)", page);
        Assert.Equal("pending", (string)(await server.Admin.Get($"/v1/review/{held.EventId}"))["status"]);
        (await browser.Send("POST", link.Replace("token=", "token=1"))).Expect(401);

        var other = link.Replace(server.Address, await server.AddReplica());
        var clicks = await Task.WhenAll(
            ((string[])[link, other, link, other]).Select(each => browser.Send("POST", each, "reason=By+phone")));
        Assert.Single(clicks, click => click.Status == 200);
        Assert.Contains("it was approved by ana@example.com", (await browser.Send("GET", link)).Expect(410).Text);

        await laptop.Sync();
        Assert.Equal([Verdict.Allow, Verdict.Review], Enumerable.Range(0, 2)
            .Select(_ => laptop.Call("wire\r\nBcc: eve@example.com", Arguments).Verdict));
        using var reader = LedgerReader.Open(laptop.Paths);
        var answer = reader.FindCall(held.EventId).Review;
        Assert.Equal(
            ("ana@example.com", "By phone", "team"),
            (answer.Text(EntryField.Reviewer), answer.Text(EntryField.Reason), answer.Text(EntryField.Channel)));
        server.WakeJobs();
        await Patience.Until(
            () => server.Host.Database.NumberAsync("SELECT count(arguments) FROM reviews").Result == 0, "the arguments are dropped");
    }

    [Theory, OnBoth]
    public async Task A_webhook_is_signed_and_outlasts_refusals_and_a_restart(Store store)
    {
        await using var hooks = new HookListener();
        await using var server = await TestServer.Start(store, options => options with { AllowedNetworks = Loopback });
        var secret = (string)(await server.Admin.Post(Settings, $$"""{"webhook_url": "{{hooks.Address}}/hook"}"""))["webhook_secret"];
        Assert.Null((await server.Admin.Get(Settings))["webhook_secret"]);
        Array.ForEach([503, 429], hooks.Refusals.Enqueue);

        var opened = await server.Admin.Post(
            "/v1/review", """{"event_id": "e1", "tool_name": "wire", "agent_id": "old", "timeout_sec": 600}""", 201);
        var first = await hooks.Next();
        await server.Admin.Await(Settings, settings => settings["deliveries"][0]["last_error"] is not null);
        await server.Restart();
        server.Clock.Ahead = TimeSpan.FromMinutes(1);
        var (_, last) = (await hooks.Next(), await hooks.Next());

        var signed = Encoding.UTF8.GetBytes($"{last.Headers["webhook-id"]}.{last.Headers["webhook-timestamp"]}.{last.Body}");
        Assert.Equal(
            $"v1,{Convert.ToBase64String(HMACSHA256.HashData(Convert.FromBase64String(secret[6..]), signed))}",
            last.Headers["webhook-signature"]);
        Assert.Equal(
            (first.Headers["webhook-id"], "review.requested", "wire"),
            (last.Headers["webhook-id"], $"{last.Json["type"]}", $"{last.Json["data"]["tool_name"]}"));
        await server.Admin.Await(
            Settings, settings => $"{settings["deliveries"][0]["state"]} {settings["deliveries"][0]["attempts"]}" == "sent 3");

        server.Clock.Ahead = (DateTimeOffset)opened["expires_at"] - DateTimeOffset.UtcNow;
        Assert.Contains("expired", (await server.Anonymous.Send("POST", (string)last.Json["data"]["approve_url"])).Expect(410).Error);
        Assert.Equal("expired", (string)(await server.Admin.Get("/v1/review/e1"))["status"]);
    }

    [Fact]
    public async Task Slack_gets_an_agents_text_as_plain_text_within_its_limits_and_a_redirect_is_not_followed()
    {
        await using var hooks = new HookListener();
        await using var server = await TestServer.Start(Store.Either, options => options with { AllowedNetworks = Loopback });
        await server.Admin.Post(Settings, $$"""{"slack_webhook_url": "{{hooks.Address}}/slack"}""");
        var loud = "<!channel> " + new string('x', 2000);
        await server.Admin.Post(
            "/v1/review", $$"""{"event_id": "e1", "tool_name": "{{loud}}", "agent_id": "{{loud}}", "input_data": "{{loud}}"}""", 201);

        var message = (await hooks.Next()).Json;
        await server.Admin.Await(Settings, settings => (string)settings["deliveries"][0]["state"] == "sent");
        var markup = (string)Assert.Single(message["blocks"].AsArray(), block => (string)block["text"]["type"] == "mrkdwn")["text"]["text"];
        Assert.DoesNotContain("<!channel>", markup + (string)message["text"]);
        (await server.Anonymous.Send("POST", WebUtility.HtmlDecode(markup[1..markup.IndexOf('|')]))).Expect(200);
        Assert.Equal("slack at 127.0.0.1", (string)(await server.Admin.Get("/v1/review/e1"))["reviewer"]);

        hooks.Refusals.Enqueue(307);
        await server.Admin.Post($"{Settings}/test");
        await server.Admin.Await(
            Settings, settings => $"{settings["deliveries"][0]["state"]} {settings["deliveries"][0]["attempts"]}" == "failed 1");
    }

    [Fact]
    public async Task A_webhook_on_a_private_address_needs_the_operators_consent()
    {
        await using var hooks = new HookListener();
        await using var server = await TestServer.Start(Store.Either);
        Assert.Contains(
            "--allow-network", (string)(await server.Admin.Post(Settings, $$"""{"webhook_url": "{{hooks.Address}}"}""", 400))["error"]);

        // As if the operator had withdrawn it.
        await new Channels([], hooks.Address, null, null).SaveAsync(server.Host.Database, server.Admin.OrgId);
        await server.Admin.Post($"{Settings}/test");

        var failed = await server.Admin.Await(Settings, settings => (string)settings["deliveries"][0]["state"] == "failed");
        Assert.Contains("private network", (string)failed["deliveries"][0]["last_error"]);
    }

    [Theory, OnBoth]
    public async Task When_the_team_demands_a_reviewer_nothing_on_the_workstation_releases_the_call(Store store)
    {
        await using var server = await TestServer.Start(store);
        await server.Admin.Post("/v1/dashboard/policy", """{"human_review_tools": ["wire"], "require_team_reviewer": true}""");
        using var laptop = await Workstation.Connected(server.Admin);
        var stored = server.Admin with { Key = new TeamFiles(laptop.Config).ReadLink().ApiKey };
        var held = laptop.Call("wire");

        // A harmless claim under the call's id is approved before the call itself arrives.
        await stored.Post("/v1/review", $$"""{"event_id": "{{held.EventId}}", "tool_name": "read_note"}""", 201);
        await server.Admin.Post($"/v1/dashboard/review/{held.EventId}", Approve);
        await laptop.Sync();
        Assert.Equal("wire", (string)Assert.Single(
            (await server.Admin.Get("/v1/dashboard/reviews?status=pending"))["reviews"].AsArray())["tool_name"]);

        await stored.Post($"/v1/dashboard/review/{held.EventId}", Approve, 403);
        Assert.Contains(
            "demands a team reviewer", Assert.Throws<ReviewException>(() => laptop.Answer(held.EventId, approve: true)).Message);
        Assert.Equal(Verdict.Review, laptop.Call("wire").Verdict);

        using (var writer = LedgerWriter.Open(laptop.Paths))
        {
            var forged = new EntryDraft(EntryKind.Review);
            forged.Fields.Set(EntryField.CallId, held.EventId).Set(EntryField.Status, "approved").Set(EntryField.Channel, "team");
            writer.Append(forged);
        }

        await laptop.Sync();
        Assert.Equal("pending", (string)(await stored.Get($"/v1/review/{held.EventId}"))["status"]);
        Assert.Contains("Only a team reviewer", laptop.Call("wire").Message);

        var again = laptop.Call("wire");
        await laptop.Sync();
        await (await server.Admin.WithScopes("review")).Post($"/v1/dashboard/review/{again.EventId}", Approve);
        await laptop.Sync();
        Assert.Equal(Verdict.Allow, laptop.Call("wire").Verdict);
    }

    [Theory, OnBoth]
    public async Task Otherwise_either_side_may_answer_and_the_other_learns_of_it(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin, rules: Held);
        var (here, there) = (laptop.Call("wire_a"), laptop.Call("wire_b"));
        await laptop.Sync();
        Assert.Equal(2, (int)(await server.Admin.Get("/v1/dashboard/status"))["pending_reviews"]);

        laptop.Answer(here.EventId, approve: true);
        var denied = await server.Admin.Post($"/v1/dashboard/review/{there.EventId}", """{"action": "denied", "reason": "Too much"}""");
        await laptop.Sync();

        Assert.Equal("denied", (string)denied["outcome"]);
        Assert.Contains("saying: Too much", laptop.Call("wire_b").Message);
        await server.Admin.Post($"/v1/dashboard/review/{here.EventId}", Approve, 409);
        Assert.Null((await server.Admin.Get($"/v1/review/{here.EventId}"))["signature"]);
        Assert.Equal("wire_a", (string)Assert.Single(
            (await server.Admin.Get("/v1/dashboard/reviews?status=approved"))["reviews"].AsArray())["tool_name"]);
    }

    [Fact]
    public async Task An_approval_from_before_the_demand_or_a_kill_switch_releases_nothing()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = await Workstation.Connected(server.Admin, rules: Held);
        laptop.Answer(laptop.Call("wire_a").EventId, approve: true);
        var killed = laptop.Call("wire_b");
        await laptop.Sync();
        await server.Admin.Post($"/v1/dashboard/review/{killed.EventId}", Approve);

        await server.Admin.Post("/v1/dashboard/policy", """{"require_team_reviewer": true}""");
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "wire_b"}""");
        await laptop.Sync();

        Assert.Equal(("review:cancelled", "team:kill_switch"), (laptop.Call("wire_a").Rule, laptop.Call("wire_b").Rule));
    }

    [GeneratedRegex(@"http\S+action=approve")]
    private static partial Regex ApproveLink();
}
