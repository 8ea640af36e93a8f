using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>Opens and answers the reviews of a team.</summary>
internal sealed class TeamReviews(TeamHost host)
{
    private const string Insert = """
        INSERT INTO reviews (org, event_id, entry, call_hash, agent, server, tool, rule, team_only, created_at, expires_at, status,
          arguments)
        VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, 'pending', $12)
        """;

    /// <summary>Opens the review and queues its notices, unless it is there already.</summary>
    public Task<ReviewRow> OpenAsync(ReviewRow wanted) => host.Database.WriteAsync(sql => OpenAsync(sql, wanted));

    /// <summary>The same, in a transaction that is under way.</summary>
    public async Task<ReviewRow> OpenAsync(Transaction sql, ReviewRow wanted)
    {
        await sql.LockAsync($"review {wanted.Org} {wanted.EventId}");
        var earlier = await ReviewRow.FindAsync(sql, wanted.Org, wanted.EventId);

        // Only a signed call replaces an earlier, unsigned review with its id. That review's links and answer go with it.
        if (earlier is not null && (earlier.Entry != 0 || wanted.Entry == 0))
        {
            return earlier;
        }

        await sql.ExecuteAsync("DELETE FROM reviews WHERE org = $1 AND event_id = $2", wanted.Org, wanted.EventId);
        await sql.ExecuteAsync(
            Insert, wanted.Org, wanted.EventId, wanted.Entry, wanted.CallHash, wanted.Agent, wanted.Server, wanted.Tool, wanted.Rule,
            wanted.TeamOnly, wanted.CreatedAt, wanted.ExpiresAt, wanted.Arguments);
        var review = (await ReviewRow.FindAsync(sql, wanted.Org, wanted.EventId))!;
        var owner = await CallOwner.FindAsync(sql, review.Org, review.EventId);
        await host.Outbox.QueueAsync(sql, review.Org, recipient => ReviewLinks.NoticeOf(host, review, owner, recipient));
        host.Metrics.Count("estoppl_reviews_total", labels: "status=\"opened\"");
        return review;
    }

    /// <summary>When several answers come at once, exactly one is taken.</summary>
    public Task DecideAsync(ReviewRow review, ReviewAnswer answer, string channel) => host.Database.WriteAsync(async sql =>
    {
        var status = answer.Approve ? ReviewStatus.Approved : ReviewStatus.Denied;
        var now = host.Now;
        if (answer.Scope != AnswerScope.Once)
        {
            throw new ApiException(409, "A team server answers one call at a time. Give a standing answer on the call's own machine.");
        }

        if (answer.Approve && !review.CanBeApproved && review.StatusAt(now) == ReviewRow.Pending)
        {
            throw new ApiException(409, "The server does not have all of this call's arguments, so it can only be denied here.");
        }

        var taken = await sql.ExecuteAsync(
            """
            UPDATE reviews SET status = $2, reviewer = $3, reason = $4, channel = $5, decided_at = $6
            WHERE id = $1 AND status = 'pending' AND expires_at > $6
            """,
            review.Id, status, answer.Reviewer, answer.Reason, channel, now);
        if (taken == 0)
        {
            var ended = (await ReviewRow.FindAsync(sql, review.Org, review.EventId))!;
            throw new ApiException(409, $"This review has ended already: it was {ended.StatusAt(now)}.");
        }

        await AdminLog.RecordAsync(
            sql, review.Org, answer.Reviewer, $"review.{status}", $"{Notice.Visible(review.Tool, 100)}, call {review.EventId}", now);
        host.Metrics.Count("estoppl_reviews_total", labels: $"status=\"{status}\"");
    });

    /// <summary>
    /// Expires overdue reviews. An ended review of a signed call also loses its arguments, so that the server keeps no more of them
    /// than the ledger's owner chose to store.
    /// </summary>
    public Task TidyAsync() => host.Database.ExecuteAsync(
        """
        UPDATE reviews SET is_tidied = 1, status = CASE WHEN status = 'pending' THEN 'expired' ELSE status END,
          arguments = CASE WHEN entry = 0 THEN arguments END
        WHERE is_tidied = 0 AND (status <> 'pending' OR expires_at <= $1)
        """,
        host.Now);
}
