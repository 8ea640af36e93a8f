using System.Diagnostics;
using Estoppl.Ledger;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Proxy;

/// <summary>
/// Sends a machine's inventory when the server does not have it. The greeting says which one the server has, and names none once that
/// has aged, so nothing about it is kept here. A server of release 1.0 says nothing of inventories, and is sent none.
/// </summary>
internal sealed class InventoryReporter(TeamSession session, Func<Inventory> collect)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(15);

    private Task<Inventory>? collecting;
    private long? collectedAt;

    /// <summary>Returns why the server does not have it, or null. A failure that may pass is thrown.</summary>
    public Task<string?> ReportAsync(CancellationToken stop) => TrySendAsync(Task.Run(collect, stop), stop);

    /// <summary>For a loop that must not wait for the disk: it starts a collection when one is due, and sends one that has ended.</summary>
    public async Task<string?> ReportIfDueAsync(CancellationToken stop)
    {
        if (collecting is { IsCompleted: true } collected)
        {
            collecting = null;
            collectedAt = Stopwatch.GetTimestamp();
            return await TrySendAsync(collected, stop);
        }

        var isDue = collectedAt is not { } last || Stopwatch.GetElapsedTime(last) > Pause;
        if (isDue && session.InventoryOnServer is not null)
        {
            collecting ??= Task.Run(collect, stop);
        }

        return null;
    }

    private async Task<string?> TrySendAsync(Task<Inventory> inventory, CancellationToken stop)
    {
        try
        {
            var report = (await inventory).ToJson();
            try
            {
                await SendAsync(report, stop);
            }
            catch (SyncException refusal) when (refusal.Code is "stale_inventory" or "bad_signature" or "not_enrolled")
            {
                // Another process has reported meanwhile, or the ledger's key has changed.
                await session.GreetAsync(stop);
                await SendAsync(report, stop);
            }

            return null;
        }
        catch (Exception failure) when (failure is not (OperationCanceledException or SyncException { IsPassing: true }))
        {
            // Whatever is wrong with the inventory, the entries and the reviews must go on.
            return $"The inventory was not reported. {failure.Message}";
        }
    }

    private async Task SendAsync(string report, CancellationToken stop)
    {
        var hash = LedgerStatement.HashOf(report);
        if (session is not { InventoryOnServer: { } known, Witness: { } server, State: { OrgId: { } org, Origin: { } origin } }
            || known.Hash == hash)
        {
            return;
        }

        var sequence = known.Sequence + 1;
        var signature = LedgerStatement.OfInventory(server, org, origin, sequence, hash).Sign(session.Paths);
        var request = new InventoryRequest(origin, sequence, report, signature);
        var reply = await session.Client.PostAsync("/v1/inventory", request, TeamRequestJson.Default.InventoryRequest, stop);
        session.InventoryOnServer = new StoredInventory(sequence, hash);
        session.State = session.State with { Person = reply.Text("person") };
    }
}

/// <summary>The last inventory that the server took.</summary>
/// <param name="Hash">Null when the server wants a new one.</param>
internal sealed record StoredInventory(long Sequence, string? Hash);
