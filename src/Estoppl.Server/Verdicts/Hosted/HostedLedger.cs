using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>
/// This replica's way to an organisation's ledger in the team's database. It keeps none of the ledger, so replicas cannot disagree.
/// Work that waits at the same moment shares one transaction, and so all succeeds or all fails.
/// </summary>
internal sealed class HostedLedger : IHostedLedger
{
    /// <summary>The reviews of hosted Gates that have ended, and whose end their ledgers may lack.</summary>
    public const string EndedReviews =
        "gate_reviews g JOIN reviews r ON r.org = g.org AND r.event_id = g.event_id AND r.status <> 'pending'";

    private readonly TeamHost host;
    private readonly string org;
    private readonly Batcher<Action<LedgerTransaction>, bool> commits;
    private int rollbacks;

    public HostedLedger(TeamHost host, string org)
    {
        this.host = host;
        this.org = org;
        commits = new(new Requester(org, "hosted ledger"), CommitAsync);
    }

    public Task WriteAsync(Action<LedgerTransaction> work) => AsLedgerAsync(commits.RunAsync(work));

    public CallRecord? FindCall(string eventId) => AsLedgerAsync(Task.Run(() => FindCallAsync(eventId))).GetAwaiter().GetResult();

    /// <summary>Also finds the calls of workstations, and of the ledgers that replicas of Estoppl 1.0 kept.</summary>
    public async Task<CallRecord?> FindCallAsync(string eventId)
    {
        var rows = await CallRow.FindAsync(host.Database, org, [eventId]);
        return await CallRow.LoadAsync(host.Database, rows, payloads: false) is [var found, ..] ? found.Call : null;
    }

    /// <summary>Records something other than a call, in a transaction that is under way.</summary>
    public async Task AppendAsync(Transaction sql, EntryDraft draft)
    {
        using var gate = await GateTransaction.BeginAsync(host, sql, org);
        gate.Ledger.Append(draft);
        await gate.SaveAsync();
    }

    /// <summary>Records the team's answers in the ledger, where the Gate finds them. Any replica may be the one that does.</summary>
    public async Task RecordAnswersAsync()
    {
        var ids = await host.Database.QueryAsync($"SELECT g.event_id FROM {EndedReviews} WHERE g.org = $1", row => row.Text(0), org);
        if (ids.Count > 0)
        {
            await host.Database.WriteAsync(sql => RecordAnswersAsync(sql, [.. ids]));
        }
    }

    /// <summary>Turns a failure of the database into the one that a Gate knows.</summary>
    private static async Task<T> AsLedgerAsync<T>(Task<T> task)
    {
        try
        {
            return await task.ConfigureAwait(false);
        }
        catch (StoreException failure)
        {
            throw new LedgerException(failure.Cause);
        }
    }

    private async Task RecordAnswersAsync(Transaction sql, string[] ids)
    {
        using var gate = await GateTransaction.BeginAsync(host, sql, org);
        var reviews = await sql.QueryAsync(ReviewRow.Select + " AND event_id = ANY($2)", ReviewRow.Read, org, ids);
        foreach (var review in reviews.Where(each => each is { Status: ReviewStatus.Approved or ReviewStatus.Denied, CallHash: not null }))
        {
            // An answer that is recorded already, or that comes too late, changes nothing.
            var reviewer = review.Reviewer ?? "";
            var signature = host.Witness.SignAnswer(review.CallHash!, review.Status, reviewer);
            var approves = review.Status == ReviewStatus.Approved;
            ReviewQueue.TryDecide(gate.Ledger, review.EventId, approves, reviewer, review.Reason, "team", signature);
        }

        await gate.SaveAsync();
        await sql.ExecuteAsync("DELETE FROM gate_reviews WHERE org = $1 AND event_id = ANY($2)", org, ids);
    }

    private async Task<List<bool>> CommitAsync(List<Action<LedgerTransaction>> jobs)
    {
        try
        {
            await host.Database.WriteAsync(async sql =>
            {
                using var gate = await GateTransaction.BeginAsync(host, sql, org, rollbacks);
                jobs.ForEach(work => work(gate.Ledger));
                await gate.SaveAsync();
            });
            return jobs.ConvertAll(_ => true);
        }
        catch
        {
            rollbacks++;
            throw;
        }
    }
}
