using Estoppl.Proxy.Inventories;

namespace Estoppl.Server.Team;

/// <summary>What the JSON reader does not check in an inventory: the lengths of its texts and lists, and nulls in its lists.</summary>
internal static class InventoryLimits
{
    public static bool Allow(Inventory inventory) =>
        AreShort(inventory.Version, inventory.System, inventory.Person, inventory.ProtectionLevel, inventory.Mode)
        && AllPass(inventory.Clients, Allow)
        && AllPass(inventory.Servers, Allow, Inventory.MaxServers);

    private static bool Allow(InventoryClient client) =>
        AreShort(client.Id, client.Title) && AllPass(client.Hooks, hooks => AreShort(hooks.Project, hooks.State));

    private static bool Allow(InventoryServer server) =>
        AreShort(server.Name, server.Client, server.Project, server.Guard, server.Sandbox)
        && Allow(server.Source)
        && AllPass(server.Tools, tool => AreShort(tool.Name, tool.Status, tool.Hash))
        && AllPass(server.Findings, finding => AreShort(finding.Rule, finding.Severity, finding.Title, finding.Tool));

    private static bool Allow(InventorySource source) =>
        AreShort(source.Kind, source.Ecosystem, source.Package, source.Version, source.Url, source.Command)
        && AllPass(source.OtherPackages, package => AreShort(package));

    private static bool AreShort(params string?[] texts) => !texts.Any(text => text?.Length > Inventory.MaxTextLength);

    private static bool AllPass<T>(IReadOnlyList<T> items, Func<T, bool> test, int maxCount = Inventory.MaxItems) =>
        items.Count <= maxCount && items.All(item => item is not null && test(item));
}
