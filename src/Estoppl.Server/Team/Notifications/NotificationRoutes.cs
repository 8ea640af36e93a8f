using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using MimeKit;

namespace Estoppl.Server.Team;

internal sealed class NotificationRoutes(TeamHost host)
{
    private const int MaxAddresses = 20;

    public static TeamModule Module => new("notifications", Start)
    {
        Json = NotificationJson.Default,
        Migrations =
        [
            """
            CREATE TABLE channels (org TEXT PRIMARY KEY, emails TEXT NOT NULL, slack_url TEXT, webhook_url TEXT, webhook_secret TEXT);
            CREATE TABLE outbox (
              id SERIAL KEY, uid TEXT NOT NULL, org TEXT NOT NULL, type TEXT NOT NULL, channel TEXT NOT NULL, target TEXT NOT NULL,
              created_at BIGINT NOT NULL, due_at BIGINT, expires_at BIGINT NOT NULL, attempts BIGINT NOT NULL, state TEXT NOT NULL,
              error TEXT, body TEXT NOT NULL);
            CREATE INDEX outbox_due ON outbox (due_at) WHERE due_at IS NOT NULL;
            CREATE INDEX outbox_by_org ON outbox (org, id);
            CREATE TABLE alerts (
              id SERIAL KEY, org TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL, at BIGINT NOT NULL, text TEXT NOT NULL,
              evidence TEXT, UNIQUE (org, kind, subject));
            CREATE INDEX alerts_by_org ON alerts (org, id);
            """,
            """
            ALTER TABLE outbox ADD COLUMN review BIGINT;
            ALTER TABLE outbox ADD COLUMN server_request BIGINT;
            """,
        ],
    };

    private static void Start(TeamHost host)
    {
        var routes = host.MapGroup("Notifications");
        new NotificationRoutes(host).Map(routes);
        host.Alerts.Map(routes);
        host.Metrics.Gauge(
            "estoppl_outbox_queued", () => host.Database.NumberAsync("SELECT count(*) FROM outbox WHERE due_at IS NOT NULL"));
        host.Every(TimeSpan.FromMilliseconds(250), "Sending notifications", host.Outbox.SendDueAsync);
        host.Every(TimeSpan.FromHours(6), "Clearing the outbox", _ =>
            host.Database.ExecuteAsync("DELETE FROM outbox WHERE due_at IS NULL AND created_at < $1", host.Now.AddDays(-30)));
    }

    private void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/dashboard/notifications", (TeamRequest request) => DescribeAsync(request.Org, newSecret: null))
            .WithSummary("The channels, and the newest deliveries")
            .RequireScope(Scope.Admin);

        routes.MapPost("/v1/dashboard/notifications", ChangeAsync)
            .WithSummary("Change the channels that are named; null removes one")
            .RequireScope(Scope.Admin)
            .Takes<ChannelsBody>("""
                {"email": ["security@example.com"], "slack_webhook_url": "https://hooks.slack.com/services/…",
                 "webhook_url": "https://example.com/hook", "rotate_webhook_secret": false}
                """);

        routes.MapPost("/v1/dashboard/notifications/test", SendTestAsync)
            .WithSummary("Send a test message to every channel")
            .RequireScope(Scope.Admin);
    }

    private async Task<TestNoticeReply> SendTestAsync(TeamRequest request)
    {
        var notice = new Notice(
            "test", "Test message", $"{request.Principal.Name} sent this to check the notifications of {request.Principal.OrgName}.");
        var queued = await host.Database.WriteAsync(sql => host.Outbox.QueueAsync(sql, request.Org, _ => notice));
        return new TestNoticeReply(queued);
    }

    private async Task<ChannelsReply> ChangeAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("email", "slack_webhook_url", "webhook_url", "rotate_webhook_secret");
        var newSecret = await host.Database.WriteAsync(async sql =>
        {
            await sql.LockAsync($"channels {request.Org}");
            var old = await Channels.LoadAsync(sql, request.Org);
            var webhook = ReadUrl(body, "webhook_url", old.WebhookUrl);
            var needsSecret = webhook is not null && (old.WebhookSecret is null || body.Flag("rotate_webhook_secret") == true);
            var secret = needsSecret ? Senders.SecretPrefix + Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)) : null;
            var channels = new Channels(
                Emails: body.Has("email") ? ReadAddresses(body) : old.Emails,
                SlackUrl: ReadUrl(body, "slack_webhook_url", old.SlackUrl),
                WebhookUrl: webhook,
                WebhookSecret: webhook is null ? null : secret ?? old.WebhookSecret);
            await channels.SaveAsync(sql, request.Org);

            var names = channels.Recipients.Select(recipient => recipient.Name).DefaultIfEmpty("none");
            await request.RecordAsync(sql, "notifications.change", string.Join(", ", names));
            return secret;
        });
        return await DescribeAsync(request.Org, newSecret);
    }

    /// <summary>Takes a list, or one text with commas.</summary>
    private static string[] ReadAddresses(JsonBody body)
    {
        var given = body.Value("email")?.ValueKind == JsonValueKind.String
            ? body.Text("email", 5000)!.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            : body.Texts("email", MaxAddresses) ?? [];
        var addresses = Array.ConvertAll(given, text => ReadAddress(body, text));
        if (addresses.Length > MaxAddresses)
        {
            throw body.Bad("email", $"may hold at most {MaxAddresses} addresses");
        }

        return [.. addresses.Distinct()];
    }

    private static string ReadAddress(JsonBody body, string text)
    {
        if (!MailboxAddress.TryParse(text, out var mailbox) || mailbox.Domain.Length == 0 || text.Any(char.IsControl))
        {
            throw body.Bad("email", $"holds '{Notice.Visible(text, 100)}', which is not an address");
        }

        return mailbox.Address;
    }

    private string? ReadUrl(JsonBody body, string name, string? old)
    {
        var text = body.Text(name, 2000)?.Trim();
        if (string.IsNullOrEmpty(text))
        {
            return body.Has(name) ? null : old;
        }

        if (OutgoingHttp.FindProblem(text, host.Options.AllowedNetworks) is { } problem)
        {
            throw body.Bad(name, problem);
        }

        if (new Uri(text) is { Scheme: "http", IsLoopback: false })
        {
            throw body.Bad(name, "must start with https://. Plain HTTP is for loopback only");
        }

        return text;
    }

    private async Task<ChannelsReply> DescribeAsync(string org, string? newSecret)
    {
        var channels = await Channels.LoadAsync(host.Database, org);
        var deliveries = await host.Database.QueryAsync(
            "SELECT created_at, type, channel, target, state, attempts, error FROM outbox WHERE org = $1 ORDER BY id DESC LIMIT 30",
            row => new DeliveryReply(
                At: row.Time(0),
                Type: row.Text(1),
                Recipient: new Recipient(row.Text(2), row.Text(3)).Name,
                State: Enum.Parse<DeliveryState>(row.Text(4), ignoreCase: true),
                Attempts: row.Number(5),
                LastError: row.OptionalText(6)),
            org);
        return new ChannelsReply(
            Email: channels.Emails,
            EmailAvailable: host.Options.SmtpUrl is not null,
            SlackWebhookUrl: channels.SlackUrl,
            WebhookUrl: channels.WebhookUrl,
            WebhookSecret: newSecret,
            Deliveries: deliveries);
    }
}
