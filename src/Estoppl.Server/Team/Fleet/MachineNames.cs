using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>
/// Keeps machines apart that report the same name. The first keeps the name, and a later one is shown with its id, as "laptop #7".
/// </summary>
internal static class MachineNames
{
    /// <summary>The name that people see. <c>label</c> is set only where that differs from the reported one.</summary>
    public const string Shown = "COALESCE(label, name)";

    /// <summary>An admin's word counts before the machine's own.</summary>
    public const string Person = "COALESCE(assigned_person, person)";

    public static async Task<Dictionary<long, CallMachine>> FindAsync(Sql sql, string org, IEnumerable<long> ids)
    {
        var machines = await sql.QueryAsync(
            $"SELECT id, {Shown}, {Person} FROM machines WHERE org || '' = $1 AND id = ANY($2)",
            row => new CallMachine(row.Number(0), row.Text(1), row.OptionalText(2)),
            org, ids.Distinct().ToArray());
        return machines.ToDictionary(machine => machine.Id);
    }

    /// <summary>The machine that a filter names. Null without a filter, and 0, which no machine has, for an unknown name.</summary>
    public static async Task<long?> IdOfAsync(Sql sql, string org, string? idOrName)
    {
        if (idOrName is null)
        {
            return null;
        }

        if (long.TryParse(idOrName, out var id) && id >= 0)
        {
            return id;
        }

        return await sql.NumberAsync($"SELECT id FROM machines WHERE org = $1 AND {Shown} = $2", org, idOrName);
    }

    public static async Task RenameAsync(Transaction sql, string org, long id, string name)
    {
        await sql.LockAsync($"machine name {org} {name}");
        var shown = name;
        while (await sql.NumberAsync($"SELECT id FROM machines WHERE org = $1 AND {Shown} = $2 AND id <> $3", org, shown, id) != 0)
        {
            shown = $"{shown} #{id}";
        }

        await sql.ExecuteAsync("UPDATE machines SET name = $2, label = $3 WHERE id = $1", id, name, shown == name ? null : shown);
    }
}
