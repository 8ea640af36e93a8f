using System.Collections.Concurrent;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>This replica's Gates, one for each organisation that has used the verdict API or the gateway.</summary>
internal sealed class TenantGates(TeamHost host) : IDisposable
{
    private readonly ConcurrentDictionary<string, Lazy<TenantGate>> gates = new();

    public TenantGate this[string org] => gates.GetOrAdd(org, static (org, host) => new(() => new TenantGate(host, org)), host).Value;

    /// <summary>Records the answers that no call has come for yet, which is what a call that waits in the gateway needs.</summary>
    public async Task RecordAnswersAsync()
    {
        var orgs = await host.Database.QueryAsync($"SELECT DISTINCT g.org FROM {HostedLedger.EndedReviews}", row => row.Text(0));
        await PeriodicJob.ForEachAsync(orgs, org => new HostedLedger(host, org).RecordAnswersAsync());
    }

    public void Dispose()
    {
        foreach (var gate in gates.Values.Where(gate => gate.IsValueCreated))
        {
            gate.Value.Dispose();
        }
    }
}
