using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>Records why a machine was refused, and raises an alert. Each method returns the exception for its caller to throw.</summary>
internal sealed class Refusals(TeamHost host, Machine machine)
{
    private const string Advice =
        "If the ledger was restored or copied, run 'estoppl recover --restored' there; if not, it was tampered with.";

    /// <param name="offered">The signed entries and checkpoint that contradict the stored ones.</param>
    public Task<ApiException> ForkAsync(Fault fault, IEnumerable<Entry> offered, Checkpoint? checkpoint)
    {
        var text = $"The ledger of {machine.Name} has forked from the server's copy. {fault} {Advice}";
        return RefuseAsync("fork", 409, text, fault.Position, offered, checkpoint);
    }

    public Task<ApiException> RollBackAsync(Checkpoint checkpoint, long size)
    {
        var text = $"The ledger of {machine.Name} was rolled back: it ends at entry {checkpoint.Size}, and went to entry {size}. {Advice}";
        return RefuseAsync("rollback", 409, text, position: null, offered: [], checkpoint);
    }

    public Task<ApiException> OfAsync(CopyException failure, IEnumerable<Entry> offered, Checkpoint? checkpoint)
    {
        var entries = offered.Where(entry => entry.Position == failure.Fault.Position);
        if (failure.IsFork)
        {
            return ForkAsync(failure.Fault, entries, checkpoint);
        }

        var text = $"An entry of {machine.Name} was refused. {failure.Fault} Run 'estoppl audit --verify' there.";
        return RefuseAsync("invalid", 400, text, position: null, entries, checkpoint: null);
    }

    private async Task<ApiException> RefuseAsync(
        string code, int status, string text, long? position, IEnumerable<Entry> offered, Checkpoint? checkpoint)
    {
        text = Notice.Visible(text);
        var stored = position is { } at
            ? await EntryRows.BetweenAsync(host.Database, machine.Id, Math.Max(1, at - 1), at, payloads: false)
            : [];
        var evidence = StoredJson.Of(json =>
        {
            json.WriteString("origin", machine.Origin);
            EntryWire.WriteAll(json, "keys", machine.Keys());
            json.WriteString("witnessed_checkpoint", machine.Witnessed?.ToString());
            json.WriteString("offered_checkpoint", checkpoint?.ToString());
            EntryWire.WriteAll(json, "stored_entries", stored);
            EntryWire.WriteAll(
                json, "offered_entries", offered.Take(1).Select(entry => new Entry(entry.Position, entry.Body, entry.Signature)));
        });
        await host.Database.WriteAsync(async sql =>
        {
            await sql.ExecuteAsync("UPDATE machines SET problem = $2, seen_at = $3 WHERE id = $1", machine.Id, text, host.Now);

            if (code == "fork")
            {
                // The problem ends with the next good batch, which the other side of the fork may send. This stays until an admin acts.
                await sql.ExecuteAsync("UPDATE machines SET forked_at = COALESCE(forked_at, $2) WHERE id = $1", machine.Id, host.Now);
            }

            // A refused machine keeps trying, perhaps while a copy of it syncs well. The date in the subject allows one alert a day.
            var alert = new Alert($"ledger.{code}", $"{machine.Id} {host.Now:yyyy-MM-dd}", text, evidence) { Machine = machine };
            await host.Alerts.RaiseAsync(sql, machine.Org, alert);
        });
        return new ApiException(status, text) { Code = code };
    }
}
