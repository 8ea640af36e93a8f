using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Server.Team;
using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Verdicts;

/// <summary>
/// Brings one <see cref="GateFolder"/> into the database, once. Its entries stay a machine's, and its rates and budgets are added to
/// the organisation's. Where several replicas had a ledger, only one can go on: that with calls under review, or else with more state.
/// </summary>
internal sealed partial class GateTakeover(TeamHost host, string org, GateFolder folder)
{
    /// <exception cref="ServeException">A folder cannot be read. Going on without it would reset its budgets.</exception>
    public static async Task RunAllAsync(TeamHost host, string dataFolder)
    {
        if (dataFolder.Length == 0 || !Directory.Exists(GateFolder.ParentIn(dataFolder)))
        {
            return;
        }

        foreach (var path in Directory.GetDirectories(GateFolder.ParentIn(dataFolder)))
        {
            var org = Path.GetFileName(path);
            try
            {
                using var folder = await IsKnownAsync(host, org) ? GateFolder.Open(path) : null;
                if (folder is not null && await new GateTakeover(host, org, folder).RunAsync())
                {
                    LogTakenOver(host.Logger, path);
                }
            }
            catch (StoreException failure)
            {
                throw new ServeException(failure.Cause);
            }
            catch (Exception failure) when (failure is LedgerException or CopyException or ApiException or IOException
                or UnauthorizedAccessException)
            {
                throw new ServeException(
                    $"The verdict API's ledger in {path} cannot be moved into the database. {failure.Message} "
                    + "Restore that folder, or move it away to go on without its budgets, flows and approvals.");
            }
        }
    }

    private static async Task<bool> IsKnownAsync(TeamHost host, string org) =>
        await host.Database.NumberAsync("SELECT count(*) FROM orgs WHERE id = $1", org) > 0;

    private static async Task<bool> IsDoneAsync(Sql sql, Machine machine) =>
        await sql.NumberAsync("SELECT count(*) FROM gates_taken_over WHERE machine = $1", machine.Id) > 0;

    /// <summary>False when it was done before.</summary>
    private async Task<bool> RunAsync()
    {
        var keys = folder.ReadKeys();
        var origin = new LedgerCopy(keys).Origin;
        var name = $"team server {Environment.MachineName}";
        var machine = await Machine.FindAsync(host.Database, org, origin)
            ?? await host.Database.WriteAsync(sql => Machine.AddAsync(sql, org, origin, name, Machine.Store(keys), host.Now));
        if (await IsDoneAsync(host.Database, machine))
        {
            return false;
        }

        var seed = folder.ReadSeed();
        machine = await CopyEntriesAsync(machine, seed);
        return await host.Database.WriteAsync(sql => TakeStateAsync(sql, machine, seed));
    }

    private async Task<Machine> CopyEntriesAsync(Machine machine, byte[] seed)
    {
        using var key = new HostedLedgerKey(seed);
        var ingest = new Ingest(host);
        var size = folder.Size;
        if (machine.Size > 0)
        {
            // Sending a stored entry again shows whether the two have forked.
            await ingest.StoreAsync(machine, folder.ReadBatch(Math.Min(machine.Size, size))[..1], checkpoint: null);
        }

        while (folder.ReadBatch(machine.Size + 1) is [_, ..] batch)
        {
            // Before the entries, so that a crash in between repeats this rather than skips it.
            await host.Database.WriteAsync(sql => VerdictTable.AddAsync(host, sql, machine, batch));
            var checkpoint = batch[^1].Position == size ? key.SignCheckpoint(machine.Copy(), batch) : null;
            (machine, _) = await ingest.StoreAsync(machine, batch, checkpoint);
        }

        if (!machine.Copy().Key.Equals(key.Public))
        {
            throw new LedgerException("Its key is not the one that signed its entries.");
        }

        return machine;
    }

    private async Task<bool> TakeStateAsync(Transaction sql, Machine machine, byte[] seed)
    {
        await sql.LockAsync($"gate {org}");
        if (await IsDoneAsync(sql, machine))
        {
            return false;
        }

        await sql.ExecuteAsync("INSERT INTO gates_taken_over VALUES ($1)", machine.Id);
        await sql.ExecuteAsync("INSERT INTO gates VALUES ($1, $2, $3, 0) ON CONFLICT DO NOTHING", org, machine.Id, seed);
        await GateEntryRows.IndexAsync(sql, machine, folder.ReadRareEntries());

        var ending = folder.ReadState();
        using (var current = await GateTransaction.BeginAsync(host, sql, org))
        {
            var own = current.Ledger.State.StartingWith("");
            if (current.Machine.Id == machine.Id || await IsWorthMoreAsync(sql, ending, own))
            {
                await sql.ExecuteAsync("UPDATE gates SET machine = $2, seed = $3 WHERE org = $1", org, machine.Id, seed);
                await sql.ExecuteAsync("DELETE FROM gate_state WHERE org = $1", org);
                ending.ForEach(row => current.Ledger.State.Put(row.Name, row.Value));
                ending = own;
            }
        }

        using var gate = await GateTransaction.BeginAsync(host, sql, org);
        HostedState.Merge(gate.Ledger, ending);
        foreach (var tally in folder.ReadTallies())
        {
            gate.Tallies.Merge(tally.Key, tally);
        }

        await HandOverReviewsAsync(sql, gate, ending);
        return true;
    }

    private async Task HandOverReviewsAsync(Transaction sql, GateTransaction gate, List<(string Name, string Value)> ending)
    {
        // An answer to these could release nothing, so nobody should be asked for one.
        await sql.ExecuteAsync(
            "UPDATE reviews SET status = 'cancelled', decided_at = $3 WHERE org = $1 AND event_id = ANY($2) AND status = 'pending'",
            org, HostedState.HeldCallsIn(ending).ToArray(), host.Now);
        foreach (var call in await HeldCallsAsync(sql, gate.Ledger.State.StartingWith("")))
        {
            if (call.OutcomeAt(host.Now) == Outcome.Held)
            {
                await gate.OpenReviewAsync(call.Call);
            }
            else
            {
                // The review has ended, and only this drops the Gate's copy of the arguments.
                HostedState.TakeArguments(gate.Ledger.State, call.Call);
            }
        }
    }

    private async Task<bool> IsWorthMoreAsync(
        Transaction sql, List<(string Name, string Value)> rows, List<(string Name, string Value)> than)
    {
        var reviews = await CountLiveReviewsAsync(sql, rows);
        var otherReviews = await CountLiveReviewsAsync(sql, than);
        return reviews == otherReviews ? rows.Count > than.Count : reviews > otherReviews;
    }

    private async Task<int> CountLiveReviewsAsync(Transaction sql, List<(string Name, string Value)> rows) =>
        (await HeldCallsAsync(sql, rows)).Count(call => call.OutcomeAt(host.Now) is Outcome.Held or ReviewStatus.Approved);

    private async Task<List<CallRecord>> HeldCallsAsync(Transaction sql, List<(string Name, string Value)> rows)
    {
        var found = await CallRow.FindAsync(sql, org, [.. HostedState.HeldCallsIn(rows)]);
        return (await CallRow.LoadAsync(sql, found, payloads: true)).ConvertAll(each => each.Call);
    }

    [LoggerMessage(LogLevel.Warning, "All that {Folder} held is now in the database. The folder is not used any more, and can be deleted.")]
    private static partial void LogTakenOver(ILogger logger, string folder);
}
