using Estoppl.Proxy.Inventories;

namespace Estoppl.Server.Team;

/// <param name="Unguarded">The keys of the servers that the team has heard of as unguarded.</param>
internal sealed record EarlierInventory(Inventory Inventory, string[] Unguarded);

/// <summary>What the team must hear of when one inventory follows another. Each kind of change is one alert.</summary>
/// <param name="earlier">Null for the machine's first.</param>
internal sealed class InventoryChanges(Machine machine, EarlierInventory? earlier, Inventory inventory)
{
    private const int MaxNamed = 5;

    /// <summary>To be stored as <see cref="EarlierInventory.Unguarded"/>.</summary>
    public IEnumerable<string> KnownUnguarded()
    {
        var keys = inventory.Servers.Where(server => server.IsUnguarded).Select(KeyOf);
        if (earlier is not null && inventory.Clients.Any(client => client.HasUnreadableFile))
        {
            // The servers of a file that cannot be read just now are not new when it can be read again.
            keys = keys.Concat(earlier.Unguarded.Except(inventory.Servers.Select(KeyOf)));
        }

        return keys.Distinct().Take(2 * Inventory.MaxServers);
    }

    public IEnumerable<Alert> Alerts()
    {
        // A roll-out would otherwise raise an alert for each machine with a server that nobody can wrap.
        var unguarded = inventory.Servers
            .Where(server => server.IsUnguarded && (earlier is null ? server.CanBeWrapped : !earlier.Unguarded.Contains(KeyOf(server))))
            .Select(server => $"{server.Name} ({server.Source}, in {TitleOf(server.Client)})")
            .ToList();
        if (unguarded.Count > 0)
        {
            var servers = unguarded.Count == 1 ? "a server that Estoppl does" : $"{unguarded.Count} servers that Estoppl does";
            yield return AlertOf("server.unguarded", $"{Whose()} has {servers} not guard: {Some(unguarded)}.");
        }

        if (StoppedHooks() is [_, ..] stopped)
        {
            yield return AlertOf(
                "hook.removed", $"On {Whose()}, the hooks of {Some(stopped)}. Calls of the client's own tools are not guarded there.");
        }
    }

    private static string Some(List<string> items) =>
        string.Join("; ", items.Take(MaxNamed)) + (items.Count > MaxNamed ? $"; and {items.Count - MaxNamed} more" : "");

    // By what the entry itself says, so that an update of an unguarded server is not told as a new one.
    private string KeyOf(InventoryServer server)
    {
        var target = server.Source.Command ?? server.Source.Name;
        return $"{CallRow.KeyOf(machine.Org, string.Join('\0', server.Client, server.Project, server.Name, target)):x}";
    }

    private List<string> StoppedHooks()
    {
        var stopped = new List<string>();
        foreach (var client in earlier?.Inventory.Clients ?? [])
        {
            var present = inventory.Clients.FirstOrDefault(each => each.Id == client.Id)?.Hooks ?? [];
            foreach (var hooks in client.Hooks.Where(hooks => hooks.State == InventoryHooks.Working))
            {
                var state = present.FirstOrDefault(each => each.Project == hooks.Project)?.State;
                var isProjectGone = state is null && hooks.Project is not null;
                if (state != InventoryHooks.Working && !isProjectGone)
                {
                    var where = hooks.Project is null ? "" : $" in {hooks.Project}";
                    var change = state == InventoryHooks.Broken ? "no longer run" : "were removed";
                    stopped.Add($"{client.Title}{where} {change}");
                }
            }
        }

        return stopped;
    }

    private string TitleOf(string client) => inventory.Clients.FirstOrDefault(each => each.Id == client)?.Title ?? client;

    private string Whose() => machine.Person is null ? machine.Name : $"{machine.Name} ({machine.Person})";

    private Alert AlertOf(string kind, string text) =>
        new(kind, $"{machine.Id} {machine.InventorySequence}", Notice.Visible(text)) { Machine = machine };
}
