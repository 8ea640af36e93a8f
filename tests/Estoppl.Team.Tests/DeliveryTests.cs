using System.Net;
using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.Team.Tests;

/// <summary>How each channel's refusals are taken, after the documents of Slack, Standard Webhooks and SMTP.</summary>
public class DeliveryTests
{
    private const string Settings = "/v1/dashboard/notifications";

    [Theory]
    [InlineData("slack_webhook_url", 410, "channel_is_archived", "failed", "410 (channel_is_archived)")]
    [InlineData("slack_webhook_url", 404, "<html>Not here</html>", "failed", "404")]
    [InlineData("slack_webhook_url", 429, "rate_limited", "queued", "429 (rate_limited)")]
    [InlineData("webhook_url", 404, "deploying", "queued", "404")]
    [InlineData("webhook_url", 410, "", "failed", "410")]
    public async Task A_refusal_is_final_only_where_the_receiver_means_it(string field, int status, string body, string state, string told)
    {
        await using var receiver = await MockServer.Start(request => request.Answer(body, status, "text/plain"));
        await using var server = await StartWith(field, receiver);

        var delivery = await FailedAttempt(server);

        Assert.Equal((state, $"The receiver answered {told}."), ((string)delivery["state"], (string)delivery["last_error"]));
    }

    [Fact]
    public async Task A_date_in_retry_after_counts_by_the_receivers_clock()
    {
        await using var receiver = await MockServer.Start(request =>
            request.With("Date", "Mon, 01 Jan 2001 00:00:00 GMT").With("Retry-After", "Mon, 01 Jan 2001 02:00:00 GMT").Answer("", 503));
        await using var server = await StartWith("webhook_url", receiver);

        await FailedAttempt(server);

        var pause = TimeSpan.FromMicroseconds(await server.Host.Database.NumberAsync("SELECT due_at - created_at FROM outbox"));
        Assert.Equal(2, Math.Round(pause.TotalHours));
    }

    [Fact]
    public async Task A_refused_mail_is_given_up_and_its_session_ends_with_quit()
    {
        using var mail = new MailListener();
        await using var server = await TestServer.Start(
            Store.Either, options => options with { SmtpUrl = mail.Url, MailFrom = "estoppl@example.com" });
        await server.Admin.Post(Settings, """{"email": "ana@example.com"}""");
        mail.Refusals.Enqueue(SmtpServer.Protocol.SmtpReplyCode.MailboxUnavailable);

        var delivery = await FailedAttempt(server);

        Assert.Equal(("failed", "550 Not now"), ((string)delivery["state"], (string)delivery["last_error"]));
        Assert.Equal("QUIT", mail.Commands.Last());
    }

    [Theory, OnBoth]
    public async Task A_retry_is_dropped_once_its_review_is_answered_and_goes_on_for_one_that_is_open(Store store)
    {
        var status = 503;
        await using var receiver = await MockServer.Start(request => request.With("Retry-After", "60").Answer("", status));
        await using var server = await StartWith("webhook_url", receiver, store);
        await server.Admin.Post("/v1/review", """{"event_id": "answered", "tool_name": "refund", "input_data": {}}""", 201);
        await server.Admin.Post("/v1/review", """{"event_id": "open", "tool_name": "wire", "input_data": {}}""", 201);
        await server.Admin.Await(Settings, settings => settings["deliveries"].AsArray().All(each => each["last_error"] is not null));

        await server.Admin.Post("/v1/dashboard/review/answered", """{"action": "denied"}""");
        status = 200;
        receiver.Requests.Clear();
        server.Clock.Ahead = TimeSpan.FromSeconds(61);
        var ended = await server.Admin.Await(Settings, all => all["deliveries"].AsArray().All(each => (string)each["state"] != "queued"));

        Assert.Equal(["sent 2", "dropped 1"], ended["deliveries"].AsArray().Select(each => $"{each["state"]} {each["attempts"]}"));
        Assert.Contains("wire", Assert.Single(receiver.Requests).Body);
    }

    [Fact]
    public void Long_values_push_no_fact_out_of_a_slack_message()
    {
        var facts = Enumerable.Range(0, 7).Select(index => new NoticePart("f", $"Fact {index}", new string('\n', 2000))).ToList();

        var message = JsonNode.Parse(new Notice("test", "Title", new string('x', 5000)) { Facts = facts }.ForSlack());

        var texts = message["blocks"].AsArray().Select(block => (string)block["text"]["text"]).ToList();
        Assert.All(texts, text => Assert.InRange(text.Length, 1, 3000));
        Assert.All(facts, fact => Assert.Contains(fact.Label, string.Concat(texts)));
    }

    private static async Task<TestServer> StartWith(string field, MockServer receiver, Store store = Store.Either)
    {
        var server = await TestServer.Start(store, options => options with { AllowedNetworks = [IPNetwork.Parse("127.0.0.1/32")] });
        await server.Admin.Post(Settings, $$"""{"{{field}}": "{{receiver.Url}}"}""");
        return server;
    }

    private static async Task<JsonNode> FailedAttempt(TestServer server)
    {
        await server.Admin.Post($"{Settings}/test");
        return (await server.Admin.Await(Settings, settings => settings["deliveries"][0]["last_error"] is not null))["deliveries"][0];
    }
}
