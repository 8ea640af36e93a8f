namespace Estoppl.Server.Team;

/// <summary>What an organisation must see on every page. Open pages ask every second, so only machines in trouble are read.</summary>
internal static class UrgentStates
{
    private const int MaxRead = 1000;
    private const int MaxNamed = 3;

    public static async Task<List<Banner>> FindAsync(Sql sql, string org)
    {
        var machines = await sql.QueryAsync(
            $"""
            SELECT id, {MachineNames.Shown}, forked_at, length(problem), key_revoked_at FROM machines
            WHERE org = $1 AND {MachineConditions.IsInTrouble} ORDER BY id DESC LIMIT $2
            """,
            row => new Trouble(row.Number(0), row.Text(1), !row.IsNull(2), !row.IsNull(3), !row.IsNull(4)),
            org, MaxRead);
        Banner?[] banners =
        [
            OfKillSwitches(KillSwitches.In((await PolicyStore.NewestAsync(sql, org)).Document())),
            OfMachines(
                machines.FindAll(machine => machine.HasForked),
                new Banner("ledger_fork", "A ledger has forked", "signed two histories. It was restored, copied or tampered with.")),
            OfMachines(
                machines.FindAll(machine => machine is { IsRefused: true, HasForked: false }),
                new Banner("ledger_refused", "A ledger is refused", "sent what the server cannot accept, so new calls do not arrive.")),
            OfMachines(
                machines.FindAll(machine => machine.IsKeyRevoked),
                new Banner(
                    "machine_key_revoked",
                    "A machine's key is revoked",
                    "can neither send calls nor fetch the policy. Connect it again, or retire it.")),
        ];
        return [.. banners.OfType<Banner>()];
    }

    private static Banner? OfKillSwitches(KillSwitchReply[] switches)
    {
        if (switches.Length == 0)
        {
            return null;
        }

        var targets = string.Join("; ", switches.Take(MaxNamed).Select(each => Notice.Visible($"{TargetOf(each)}")));
        var others = switches.Length > MaxNamed ? "; and more" : "";
        var banner = switches.Length == 1
            ? new Banner("kill_switch", "A kill switch is on", $"It stops {targets}, and was set by {Notice.Visible($"{switches[0].By}")}.")
            : new Banner("kill_switch", $"{switches.Length} kill switches are on", $"They stop {targets}{others}.");
        return banner with { Link = "/policy", LinkText = "Open the kill switches" };
    }

    private static Policy.KillSwitch TargetOf(KillSwitchReply reply) => new(reply.Tool, reply.Agent, null) { Machine = reply.Machine };

    /// <param name="banner">Its text follows the machines' names.</param>
    private static Banner? OfMachines(List<Trouble> machines, Banner banner)
    {
        if (machines.Count == 0)
        {
            return null;
        }

        var names = string.Join(", ", machines.Take(MaxNamed).Select(machine => machine.Name));
        if (machines.Count == 1)
        {
            return banner with { Text = $"{names} {banner.Text}", Link = $"/machines/{machines[0].Id}", LinkText = "Open the machine" };
        }

        var others = machines.Count > MaxNamed ? " and more" : "";
        return banner with { Text = $"Each of {names}{others} {banner.Text}", Link = "/machines?show=urgent", LinkText = "List them" };
    }

    private sealed record Trouble(long Id, string Name, bool HasForked, bool IsRefused, bool IsKeyRevoked);
}
