namespace Estoppl.Server.Team;

/// <param name="Uid">The same in every attempt, so that a receiver can drop a repeat.</param>
internal sealed record Delivery(long Id, string Uid, string Org, Recipient Recipient, string Body, long Attempts, DateTimeOffset ExpiresAt);

/// <summary>
/// Notices are stored in the transaction of their cause, and delivered at least once by whichever replica claims them.
/// A claim lapses, so a replica that dies loses none.
/// </summary>
internal sealed class Outbox(TeamHost host)
{
    private const int MaxAtOnce = 512;

    // Counted for each channel of each organisation, so that a receiver that hangs cannot use up MaxAtOnce.
    private const int MaxPerChannel = 16;

    // The "|| ''" keeps SQLite from using the index by organisation, which would lead it through every finished message.
    private const string Claim = """
        UPDATE outbox SET due_at = $2, attempts = attempts + 1
        WHERE due_at <= $1
          AND id IN (SELECT id FROM outbox WHERE due_at <= $1 AND org || '' = $4 AND channel = $5 ORDER BY due_at LIMIT $3)
        RETURNING id, uid, org, channel, target, body, attempts, expires_at
        """;

    private const string SaveAttempt = "UPDATE outbox SET state = $2, due_at = $3, error = $4, body = $5 WHERE id = $1";

    // The claim counted an attempt that is now not made.
    private const string Drop =
        "UPDATE outbox SET state = 'dropped', due_at = NULL, attempts = attempts - 1, error = $2, body = '' WHERE id = $1";

    private const string CountAnswered = """
        SELECT count(*) FROM outbox o WHERE id = $1 AND (attempts > 1 OR created_at < $2) AND (
          (review IS NOT NULL AND NOT EXISTS (SELECT 1 FROM reviews r WHERE r.id = o.review AND r.status = 'pending'))
          OR (server_request IS NOT NULL
            AND NOT EXISTS (SELECT 1 FROM server_requests r WHERE r.id = o.server_request AND r.status = 'open')))
        """;

    /// <summary>A first attempt within this time is always made, so that a receiver also learns of a review that ended at once.</summary>
    private static readonly TimeSpan FreshTime = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan ClaimTime = Senders.SendTimeout * 2;
    private static readonly TimeSpan MaxPause = TimeSpan.FromMinutes(15);

    private readonly List<(Delivery Delivery, Task Task)> sending = [];

    /// <summary>Returns the number of recipients.</summary>
    public async Task<int> QueueAsync(Transaction sql, string org, Func<Recipient, Notice> compose)
    {
        var now = host.Now;
        var recipients = (await Channels.LoadAsync(sql, org)).Recipients.ToList();
        foreach (var recipient in recipients)
        {
            var notice = compose(recipient);
            var body = recipient.Channel switch
            {
                Channels.Email => notice.ForMail(),
                Channels.Slack => notice.ForSlack(),
                _ => notice.ForWebhook(org, now),
            };
            await sql.ExecuteAsync(
                """
                INSERT INTO outbox (uid, org, type, channel, target, body, created_at, due_at, expires_at, attempts, state, review,
                  server_request)
                VALUES ($1, $2, $3, $4, $5, $6, $7, $7, $8, 0, 'queued', NULLIF($9, 0), NULLIF($10, 0))
                """,
                ServerSecrets.NewId("msg"), org, notice.Type, recipient.Channel,
                recipient.Target, body, now, notice.ExpiresAt ?? now.AddDays(1), notice.Review ?? 0L, notice.ServerRequest ?? 0L);
        }

        return recipients.Count;
    }

    /// <summary>Starts what is due, without waiting for it: a receiver that hangs holds up no other.</summary>
    public async Task SendDueAsync(CancellationToken stop)
    {
        var ended = sending.FindAll(each => each.Task.IsCompleted);
        sending.RemoveAll(ended.Contains);
        var due = await host.Database.QueryAsync(
            "SELECT org, channel FROM outbox WHERE due_at <= $1 GROUP BY org, channel ORDER BY min(due_at)",
            row => (Org: row.Text(0), Channel: row.Text(1)),
            host.Now);
        await PeriodicJob.ForEachAsync(due, each => StartAsync(each.Org, each.Channel, stop));

        // Throws if the outcome of an attempt could not be stored, which the job then logs.
        await Task.WhenAll(ended.Select(each => each.Task));
    }

    private async Task StartAsync(string org, string channel, CancellationToken stop)
    {
        var taken = sending.Count(each => each.Delivery.Org == org && each.Delivery.Recipient.Channel == channel);
        var free = Math.Min(MaxPerChannel - taken, MaxAtOnce - sending.Count);
        if (free == 0)
        {
            return;
        }

        var now = host.Now;
        var claimed = await host.Database.WriteAsync(sql => sql.QueryAsync(
            Claim,
            row => new Delivery(
                row.Number(0), row.Text(1), row.Text(2), new(row.Text(3), row.Text(4)), row.Text(5), row.Number(6), row.Time(7)),
            now, now + ClaimTime, free, org, channel));
        sending.AddRange(claimed.Select(delivery => (delivery, SendAsync(delivery, stop))));
    }

    private async Task SendAsync(Delivery delivery, CancellationToken stop)
    {
        if (await host.Database.NumberAsync(CountAnswered, delivery.Id, host.Now - FreshTime) > 0)
        {
            CountAttempt(delivery, "dropped");
            await host.Database.ExecuteAsync(Drop, delivery.Id, "It no longer needs an answer.");
            return;
        }

        var failure = await Senders.SendAsync(host, delivery, stop);
        var backOff = TimeSpan.FromSeconds(Math.Min(Math.Pow(2, delivery.Attempts - 1), MaxPause.TotalSeconds));
        var next = host.Now + (failure?.RetryAfter > backOff ? failure.RetryAfter.Value : backOff);
        if (failure is null)
        {
            await FinishAsync(delivery, "sent", error: null);
        }
        else if (failure.IsFinal || next > delivery.ExpiresAt)
        {
            await FinishAsync(delivery, "failed", failure.Cause);
        }
        else
        {
            CountAttempt(delivery, "retry");
            await host.Database.ExecuteAsync(SaveAttempt, delivery.Id, "queued", next, failure.Cause, delivery.Body);
        }
    }

    /// <summary>Also erases the body, which holds the review's links and the call's arguments.</summary>
    private async Task FinishAsync(Delivery delivery, string state, string? error)
    {
        CountAttempt(delivery, state);
        await host.Database.ExecuteAsync(SaveAttempt, delivery.Id, state, null, error, "");
    }

    private void CountAttempt(Delivery delivery, string result) =>
        host.Metrics.Count("estoppl_notifications_total", labels: $"channel=\"{delivery.Recipient.Channel}\",result=\"{result}\"");
}
