using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>Whose a call is, for a message about it. Each part is null when the server does not know it.</summary>
internal sealed record CallOwner(CallMachine? Machine, string? Client, string? Person)
{
    public static async Task<CallOwner> FindAsync(Sql sql, string org, string eventId)
    {
        var rows = await CallRow.FindAsync(sql, org, [eventId]);
        if (await CallRow.LoadAsync(sql, rows, payloads: false) is not [var (row, stored)])
        {
            return new CallOwner(null, null, null);
        }

        var machines = await MachineNames.FindAsync(sql, org, [row.Machine]);
        var call = stored.On(machines.GetValueOrDefault(row.Machine));
        return new CallOwner(call.Machine, call.Client, call.Person);
    }
}
