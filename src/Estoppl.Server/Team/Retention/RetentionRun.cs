using Estoppl.Server.Verdicts;

namespace Estoppl.Server.Team;

/// <summary>One round of retention, on one replica at a time: each organisation that is due, then the partitions that have ended.</summary>
internal sealed class RetentionRun(TeamHost host, CancellationToken stop)
{
    private const string IsOn = "COALESCE(payload_days, call_days) IS NOT NULL";

    private static readonly TimeSpan Interval = TimeSpan.FromHours(1);
    private static readonly TimeSpan LongOverdue = TimeSpan.FromDays(1);

    private readonly TeamDatabase database = host.Database;
    private readonly Partitions partitions = new(host);
    private readonly Lease lease = new(host, "retention");

    /// <summary>Has the next round take an organisation, without waiting for its hour.</summary>
    public static async Task RequestAsync(TeamHost host, string org)
    {
        await host.Database.ExecuteAsync("UPDATE retention SET due_at = 0 WHERE org = $1 AND due_at > 0", org);
        host.WakeRetention();
    }

    public async Task RunAsync()
    {
        await DeleteOldGateFoldersAsync();
        while (await HasWorkAsync() && await lease.TryHoldAsync())
        {
            try
            {
                await RunRoundAsync();
            }
            catch (OperationCanceledException) when (!stop.IsCancellationRequested)
            {
                // Another replica has taken the lease, and goes on.
                return;
            }
            finally
            {
                await lease.ReleaseAsync();
            }
        }
    }

    private async Task<bool> HasWorkAsync() =>
        (await OrgsDueByAsync(host.Now)).Count > 0 || (await partitions.ListAsync()).Exists(partition => partition.End <= host.Now);

    private Task<List<string>> OrgsDueByAsync(DateTimeOffset time) =>
        database.QueryAsync($"SELECT org FROM retention WHERE {IsOn} AND due_at <= $1 ORDER BY due_at", row => row.Text(0), time);

    private async Task RunRoundAsync()
    {
        var now = host.Now;
        var all = await partitions.ListAsync();
        var ended = all.FindAll(partition => partition.End <= now);

        // Any organisation may have rows in a partition, and their erasure must be recorded before it is dropped.
        var orgs = await OrgsDueByAsync(ended.Count > 0 ? DateTimeOffset.MaxValue : now);
        var large = all.FindAll(partition => partition.Bytes >= host.Options.MinPartitionBytes);
        try
        {
            await PeriodicJob.ForEachAsync(orgs, org => EraseAsync(org, now, large));
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            // Dropping now would move all rows of the organisation that failed. But it must not keep the others' rows for long.
            await DropAsync(ended.FindAll(partition => partition.End + LongOverdue <= now));
            throw;
        }

        await DropAsync(ended);
        foreach (var org in orgs)
        {
            await new Totals(host, org).DropUnusedProfilesAsync();
        }

        await database.EmptyLogAsync();
        await database.ExecuteAsync("UPDATE retention SET checked_at = $2 WHERE org = ANY($1) AND due_at > 0", orgs.ToArray(), now);
    }

    private async Task EraseAsync(string org, DateTimeOffset now, List<Partition> large)
    {
        await GoOnAsync();
        await database.ExecuteAsync("UPDATE retention SET due_at = $2 WHERE org = $1", org, now + Interval);
        try
        {
            var settings = await RetentionSettings.ReadAsync(database, org);
            await partitions.PrepareAsync(org, settings);
            await new OrgEraser(host, new ErasurePlan(org, settings, now, large), GoOnAsync).RunAsync();
        }
        catch
        {
            await database.ExecuteAsync("UPDATE retention SET due_at = 0 WHERE org = $1", org);
            throw;
        }
    }

    private async Task DropAsync(List<Partition> ended)
    {
        // The index of calls first, so that it never points at entries that are gone.
        foreach (var partition in ended.OrderBy(partition => partition.Table != Partitions.Calls))
        {
            await GoOnAsync();
            await partitions.DropAsync(partition, GoOnAsync);
        }
    }

    private async Task GoOnAsync()
    {
        stop.ThrowIfCancellationRequested();
        if (!await lease.TryHoldAsync())
        {
            throw new OperationCanceledException();
        }
    }

    // The folders are each replica's own, so this needs no lease. They were taken over when the replica started.
    private async Task DeleteOldGateFoldersAsync()
    {
        var parent = GateFolder.ParentIn(host.Options.DataFolder);
        if (host.Options.DataFolder.Length == 0 || !Directory.Exists(parent))
        {
            return;
        }

        foreach (var org in (await OrgsDueByAsync(DateTimeOffset.MaxValue)).Where(org => Directory.Exists(Path.Combine(parent, org))))
        {
            Directory.Delete(Path.Combine(parent, org), recursive: true);
        }
    }
}
