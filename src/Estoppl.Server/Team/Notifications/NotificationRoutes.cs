using System.Security.Cryptography;
using Estoppl.Ledger;
using MimeKit;

namespace Estoppl.Server.Team;

internal static class NotificationRoutes
{
    private const string Path = "/v1/dashboard/notifications";
    private const string Settings = """
        "email": ["security@example.com"], "slack_webhook_url": "https://hooks.slack.com/services/…",
        "webhook_url": "https://example.com/hook"
        """;

    public static TeamModule Module => new("notifications", Start)
    {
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
        ],
    };

    private static void Start(TeamHost host)
    {
        var routes = host.Routes("Notifications");
        routes.Get(Path, Scope.Admin, "The channels, and the newest deliveries", request => ReplyAsync(host, request))
            .Gives($$"""{{{Settings}}, "email_available": true, "deliveries": [{"recipient": "security@example.com", "state": "sent"}]}""");

        routes.Post(Path, Scope.Admin, "Change the channels that are named; null removes one", request => ChangeAsync(host, request))
            .Takes($$"""{{{Settings}}, "rotate_webhook_secret": false}""")
            .Gives($$"""{{{Settings}}, "webhook_secret": "whsec_… (only when it is new)"}""");

        routes.Post(Path + "/test", Scope.Admin, "Send a test message to every channel", async request =>
        {
            var notice = new Notice(
                "test", "Test message", $"{request.Principal.Name} sent this to check the notifications of {request.Principal.OrgName}.");
            var count = await host.Database.WriteAsync(sql => host.Outbox.QueueAsync(sql, request.Org, _ => notice));
            await request.ReplyAsync(json => json.WriteNumber("queued", count));
        }).Gives("""{"queued": 3}""");

        host.Alerts.Map(routes);
        host.Metrics.Gauge(
            "estoppl_outbox_queued", () => host.Database.NumberAsync("SELECT count(*) FROM outbox WHERE due_at IS NOT NULL"));
        host.Every(TimeSpan.FromMilliseconds(250), "Sending notifications", host.Outbox.SendDueAsync);
        host.Every(TimeSpan.FromHours(6), "Clearing the outbox", _ =>
            host.Database.ExecuteAsync("DELETE FROM outbox WHERE due_at IS NULL AND created_at < $1", host.Now.AddDays(-30)));
    }

    private static async Task ChangeAsync(TeamHost host, TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("email", "slack_webhook_url", "webhook_url", "rotate_webhook_secret");
        var newSecret = await host.Database.WriteAsync(async sql =>
        {
            await sql.LockAsync($"channels {request.Org}");
            var old = await Channels.LoadAsync(sql, request.Org);
            var webhook = ReadUrl(host, body, "webhook_url", old.WebhookUrl);
            var secret = webhook is not null && (old.WebhookSecret is null || body.Flag("rotate_webhook_secret") == true)
                ? Senders.SecretPrefix + Convert.ToBase64String(RandomNumberGenerator.GetBytes(32))
                : null;
            var channels = new Channels(
                body.Has("email") ? ReadAddresses(body) : old.Emails,
                ReadUrl(host, body, "slack_webhook_url", old.SlackUrl),
                webhook,
                webhook is null ? null : secret ?? old.WebhookSecret);
            await channels.SaveAsync(sql, request.Org);
            await request.RecordAsync(
                sql, "notifications.change", string.Join(", ", channels.Recipients.Select(each => each.Name).DefaultIfEmpty("none")));
            return secret;
        });
        await ReplyAsync(host, request, newSecret);
    }

    private static string[] ReadAddresses(JsonBody body)
    {
        var given = body.Value("email")?.ValueKind == System.Text.Json.JsonValueKind.String
            ? body.Text("email", 5000)!.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            : body.Texts("email", 20) ?? [];
        var addresses = Array.ConvertAll(
            given, text => MailboxAddress.TryParse(text, out var mailbox) && mailbox.Domain.Length > 0 && !text.Any(char.IsControl)
            ? mailbox.Address
            : throw body.Bad("email", $"holds '{Notice.Visible(text, 100)}', which is not an address"));
        return addresses.Length > 20 ? throw body.Bad("email", "may hold at most 20 addresses") : [.. addresses.Distinct()];
    }

    private static string? ReadUrl(TeamHost host, JsonBody body, string name, string? old)
    {
        if (body.Text(name, 2000)?.Trim() is not { Length: > 0 } text)
        {
            return body.Has(name) ? null : old;
        }

        var problem = OutgoingHttp.FindProblem(text, host.Options.AllowedNetworks)
            ?? (new Uri(text) is { Scheme: "http", IsLoopback: false }
            ? "must start with https://. Plain HTTP is for loopback only"
            : null);
        return problem is null ? text : throw body.Bad(name, problem);
    }

    private static async Task ReplyAsync(TeamHost host, TeamRequest request, string? newSecret = null)
    {
        var channels = await Channels.LoadAsync(host.Database, request.Org);
        var deliveries = await host.Database.QueryAsync(
            "SELECT created_at, type, channel, target, state, attempts, error FROM outbox WHERE org = $1 ORDER BY id DESC LIMIT 30",
            row => (
                At: row.Time(0), Type: row.Text(1), To: new Recipient(row.Text(2), row.Text(3)),
                State: row.Text(4), Attempts: row.Number(5), Error: row.OptionalText(6)),
            request.Org);
        await request.ReplyAsync(json =>
        {
            json.WriteStrings("email", channels.Emails);
            json.WriteBoolean("email_available", host.Options.SmtpUrl is not null);
            json.WriteString("slack_webhook_url", channels.SlackUrl);
            json.WriteString("webhook_url", channels.WebhookUrl);
            json.WriteString("webhook_secret", newSecret);
            json.WriteObjects("deliveries", deliveries, delivery =>
            {
                json.WriteTime("at", delivery.At);
                json.WriteString("type", delivery.Type);
                json.WriteString("recipient", delivery.To.Name);
                json.WriteString("state", delivery.State);
                json.WriteNumber("attempts", delivery.Attempts);
                json.WriteString("last_error", delivery.Error);
            });
        });
    }
}
