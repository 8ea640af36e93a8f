using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Estoppl.Policy;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Server.Team;

/// <summary>One server of the fleet, in one version.</summary>
/// <param name="SortKey">Unique in the organisation.</param>
internal sealed record FleetServer(long Id, string SortKey, InventorySource Source, long Machines, long Unguarded)
{
    /// <summary>What the team's lists know it by.</summary>
    public ServerIdentity Identity
    {
        get
        {
            if (Source is not { Ecosystem: { } ecosystem, Package: { } name })
            {
                return new ServerIdentity([], Source.Command, Source.Url);
            }

            var others = Source.OtherPackages.SelectMany(package => ServerIdentity.Parse(package).Packages);
            return new ServerIdentity([new PackageSpec(ecosystem, name, Source.Version), .. others], Source.Command, null);
        }
    }
}

/// <summary>A machine that runs a <see cref="FleetServer"/>, through one or more entries.</summary>
/// <param name="IsGuarded">Whether all of those entries are.</param>
/// <param name="IsConfined">Whether all of them run in a sandbox.</param>
/// <param name="Names">What the machine's user calls it.</param>
internal sealed record ServerUse(long Machine, bool IsGuarded, bool IsConfined, string[] Clients, string[] Names);

/// <summary>
/// The index of the inventories: each distinct server with its counts, and the machines that run it. The counts change with the
/// reports, so a list costs the same however many machines there are. Disabled entries and retired machines are not in it.
/// </summary>
internal static partial class InventoryTables
{
    public const string SelectSources = "SELECT id, sort_key, source, machines, unguarded FROM inventory_sources WHERE org = $1";

    private const string SelectUses = "SELECT source, machine, unguarded, unconfined, clients, names FROM inventory_uses";

    // Keeps the key within what PostgreSQL can index.
    private const int MaxSortedLength = 250;

    public static Task<List<FleetServer>> SourcesAsync(Sql sql, string org) =>
        sql.QueryAsync(SelectSources + " ORDER BY sort_key", ReadSource, org);

    /// <summary>The machines that run a server of the caller's organisation: the unguarded first, and in each group the newest.</summary>
    /// <param name="after">The last one of the page before.</param>
    public static Task<List<ServerUse>> UsesAsync(Sql sql, long source, int count, (bool IsGuarded, long Machine)? after = null) =>
        sql.QueryAsync(
            SelectUses + " WHERE source = $1 AND (unguarded, machine) < ($2, $3) ORDER BY unguarded DESC, machine DESC LIMIT $4",
            ReadUse, source, after?.IsGuarded != true, after?.Machine ?? long.MaxValue, count);

    public static FleetServer ReadSource(IRow row) => new(
        row.Number(0), row.Text(1), JsonSerializer.Deserialize(row.Text(2), FleetJson.Default.InventorySource)!, row.Number(3),
        row.Number(4));

    public static long IdOf(string org, InventorySource source) => CallRow.KeyOf(org, TextOf(source));

    /// <summary>The caller holds the machine's lock.</summary>
    public static async Task ReplaceAsync(Transaction sql, Machine machine, IEnumerable<InventoryServer> servers)
    {
        var entries = servers.Where(server => !server.IsDisabled).ToLookup(server => IdOf(machine.Org, server.Source));
        var before = (await sql.QueryAsync(SelectUses + " WHERE machine = $1", row => (row.Number(0), ReadUse(row)), machine.Id))
            .ToDictionary();
        var after = entries.ToDictionary(group => group.Key, group => UseOf(machine.Id, [.. group]));

        // Always change the counts in the order of their ids. Otherwise the reports of two machines could deadlock.
        foreach (var id in before.Keys.Union(after.Keys).Order())
        {
            var old = before.GetValueOrDefault(id);
            var next = after.GetValueOrDefault(id);
            if (!AreEqual(old, next))
            {
                await SaveUseAsync(sql, id, machine.Id, next);
                await CountAsync(sql, machine.Org, id, entries[id].FirstOrDefault()?.Source, old, next);
            }
        }
    }

    private static ServerUse UseOf(long machine, List<InventoryServer> entries) => new(
        Machine: machine,
        IsGuarded: !entries.Exists(entry => entry.IsUnguarded),
        IsConfined: entries.TrueForAll(entry => entry.Sandbox == InventoryServer.SandboxOn),
        Clients: [.. entries.Select(entry => Notice.Visible(entry.Client)).Distinct()],
        Names: [.. entries.Select(entry => Notice.Visible(entry.Name)).Distinct()]);

    private static bool AreEqual(ServerUse? one, ServerUse? other) =>
        one is not null && other is not null && one.IsGuarded == other.IsGuarded && one.IsConfined == other.IsConfined
        && one.Clients.SequenceEqual(other.Clients) && one.Names.SequenceEqual(other.Names);

    private static async Task SaveUseAsync(Transaction sql, long source, long machine, ServerUse? use)
    {
        await sql.ExecuteAsync("DELETE FROM inventory_uses WHERE source = $1 AND unguarded IN (0, 1) AND machine = $2", source, machine);
        if (use is not null)
        {
            await sql.ExecuteAsync(
                "INSERT INTO inventory_uses VALUES ($1, $2, $3, $4, $5, $6)",
                source, machine, !use.IsGuarded, !use.IsConfined, string.Join('\n', use.Clients), string.Join('\n', use.Names));
        }
    }

    /// <param name="source">Null when the machine no longer runs it.</param>
    private static async Task CountAsync(Transaction sql, string org, long id, InventorySource? source, ServerUse? old, ServerUse? next)
    {
        var machines = OneIf(next is not null) - OneIf(old is not null);
        var unguarded = OneIf(next is { IsGuarded: false }) - OneIf(old is { IsGuarded: false });
        if (source is null)
        {
            await sql.ExecuteAsync(
                "UPDATE inventory_sources SET machines = machines - 1, unguarded = unguarded + $2 WHERE id = $1", id, unguarded);
            await sql.ExecuteAsync("DELETE FROM inventory_sources WHERE id = $1 AND machines = 0", id);
            return;
        }

        await sql.ExecuteAsync(
            """
            INSERT INTO inventory_sources AS s VALUES ($1, $2, $3, $4, $5, $6, $7)
            ON CONFLICT (id) DO UPDATE SET machines = s.machines + $6, unguarded = s.unguarded + $7
            """,
            id, org, SortKeyOf(source, id), SearchTextOf(source), TextOf(source), machines, unguarded);
    }

    private static int OneIf(bool condition) => condition ? 1 : 0;

    private static string TextOf(InventorySource source) => JsonSerializer.Serialize(source, FleetJson.Default.InventorySource);

    private static string SearchTextOf(InventorySource source)
    {
        var main = source.Ecosystem is null ? $"{source}" : $"{source.Ecosystem}:{source}";
        return string.Join(' ', [main, source.Command, .. source.OtherPackages]).ToLowerInvariant();
    }

    // Numbers are padded, so that 1.10.0 comes after 1.9.0. The key is hex, since databases differ in how they order other text.
    private static string SortKeyOf(InventorySource source, long id)
    {
        var version = Digits().Replace(source.Version ?? "", number => number.Value.PadLeft(10, '0'));
        var text = $"{source.Name.ToLowerInvariant()} {version}";
        return $"{Convert.ToHexStringLower(Encoding.UTF8.GetBytes(text.FirstChars(MaxSortedLength)))}00{id:x16}";
    }

    private static ServerUse ReadUse(IRow row) =>
        new(row.Number(1), row.Number(2) == 0, row.Number(3) == 0, row.Text(4).Split('\n'), row.Text(5).Split('\n'));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
