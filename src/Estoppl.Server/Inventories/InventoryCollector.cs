using System.Runtime.InteropServices;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Health;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Proxy.Inventories;
using Estoppl.Scanner.Configs;

namespace Estoppl.Server.Inventories;

/// <summary>
/// Puts a workstation's inventory together from its clients' files and its ledger. It starts no server and contacts no host.
/// The result has a fixed order and no time in it, so it changes only when the machine does.
/// </summary>
public sealed class InventoryCollector
{
    private const int HashLength = 12;

    private readonly GuardingConfig own;
    private readonly ClientSurvey survey;
    private readonly Machine machine;
    private readonly ReportedText text;
    private readonly Dictionary<string, GuardingConfig?> otherConfigs = [];

    private InventoryCollector(EstopplConfig config, ClientSurvey survey, Machine machine)
    {
        // From its file, since a proxy's own config is tightened by that proxy's project, and a command's may be old by now.
        own = GuardingConfig.TryLoad(config.Path) ?? GuardingConfig.Of(config);
        this.survey = survey;
        this.machine = machine;
        text = new ReportedText(machine.Home);
    }

    public static Inventory Collect(EstopplConfig config) => Collect(config, Machine.Current);

    /// <summary>Has the next inventory look in this process's home folder, if earlier ones looked in another.</summary>
    public static void UseThisHome(EstopplConfig config)
    {
        var path = new TeamFiles(config).InventoryPlacesPath;
        if (InventoryPlaces.Read(path, UserHome.Path).Home != UserHome.Path)
        {
            SharedFile.Delete(path);
        }
    }

    internal static Inventory Collect(EstopplConfig config, Machine machine)
    {
        var files = new TeamFiles(config);
        var places = InventoryPlaces.Read(files.InventoryPlacesPath, machine.Home);
        machine = machine with { Home = places.Home };
        var survey = ClientSurvey.Take(
            machine,
            Path.Combine(places.Home, StateFolder.Name),
            InventoryPlaces.FilesOf(places.Files),
            InventoryPlaces.FilesOf(places.Hooks));
        var link = files.ReadLink();
        if (link is not null)
        {
            places.SaveIfChanged(files.InventoryPlacesPath, survey);
        }

        return WithinLimit(new InventoryCollector(config, survey, machine).Describe(link?.Person));
    }

    // The names of tools go first, and then the servers at the list's end, which are the guarded ones.
    private static Inventory WithinLimit(Inventory inventory)
    {
        if (inventory.ToJson().Length > Inventory.MaxLength)
        {
            inventory = inventory with { Servers = [.. inventory.Servers.Select(server => server with { Tools = [] })] };
        }

        while (inventory.Servers.Count > Inventory.MaxServers
            || (inventory.Servers.Count > 0 && inventory.ToJson().Length > Inventory.MaxLength))
        {
            var kept = inventory.Servers.Count > Inventory.MaxServers ? Inventory.MaxServers : inventory.Servers.Count / 2;
            inventory = inventory with
            {
                Servers = [.. inventory.Servers.Take(kept)],
                ServersLeftOut = inventory.ServersLeftOut + inventory.Servers.Count - kept,
            };
        }

        return inventory;
    }

    private static string WordOf<T>(T value)
        where T : struct, Enum => value.ToString().ToLowerInvariant();

    private static List<InventoryFinding> FindingsOf(SurveyedServer server, List<Pin> pins)
    {
        var ofEntry = EntryScan.Of(server.Entry, isShared: !server.IsUsersOwn)
            .Select(finding => new InventoryFinding(finding.RuleId, WordOf(finding.Severity), finding.Title, Tool: null));
        var ofTools =
            from pin in pins
            from finding in pin.Newest?.Findings ?? []
            let tool = pin.Item == PinItem.Tool ? ReportedText.Of(pin.Name) : null
            let title = $"The {finding.Guard} guard found something in {(tool is null ? "the instructions" : "the definition")}"
            select new InventoryFinding(ReportedText.Of(finding.Rule), finding.Severity, title, tool);
        return [.. ofEntry.Concat(ofTools).Distinct().Take(Inventory.MaxItems)];
    }

    private Inventory Describe(string? person)
    {
        var config = own.Config;
        var clients = survey.Files.Select(file => file.Client)
            .Concat(survey.Servers.Select(server => server.Client))
            .Concat(survey.Hooks.Select(hooks => hooks.File.Client))
            .DistinctBy(client => client.Id)
            .OrderBy(client => client.Id, StringComparer.Ordinal);
        var servers = survey.Servers.Select(DescribeServer)
            .OrderByDescending(server => server.IsUnguarded)
            .ThenBy(server => $"{server.Client} {server.Project} {server.Name} {server.Source}", StringComparer.Ordinal);
        return new Inventory(
            Version: typeof(InventoryCollector).Assembly.GetName().Version!.ToString(3),
            System: machine.Platform == OSPlatform.OSX ? "macos" : $"{machine.Platform}".ToLowerInvariant(),
            Person: person?.FirstChars(Inventory.MaxTextLength),
            ProtectionLevel: WordOf(config.Protection.Level),
            Mode: config.RulesFor(config.Agent.Id, serverName: "").ObserveOnly ? "observe" : "enforce",
            Clients: [.. clients.Select(DescribeClient)],
            Servers: [.. servers],
            ServersLeftOut: 0);
    }

    private InventoryClient DescribeClient(Client client)
    {
        // A variable can give a client a second file of the user's own. The hooks count as working if they work in either.
        var hooks = survey.Hooks.Where(each => each.File.Client.Id == client.Id)
            .OrderBy(each => each.Project, StringComparer.Ordinal)
            .ThenBy(each => each.State == HookState.None)
            .ThenBy(each => each.State)
            .DistinctBy(each => each.Project)
            .Select(each => new InventoryHooks(each.Project is null ? null : text.OfPath(each.Project), WordOf(each.State)));
        var hasUnreadableFile = survey.Unreadable.Any(file => file.Client.Id == client.Id);
        return new InventoryClient(client.Id, client.Title, [.. hooks.Take(Inventory.MaxItems)], hasUnreadableFile);
    }

    private InventoryServer DescribeServer(SurveyedServer server)
    {
        var entry = server.Entry;
        var name = entry.RecordedName ?? entry.Server.Name;
        var guarding = entry.IsWrapped ? ConfigAt(entry.EstopplConfig) : null;
        var source = ReportedSource.SourceOf(entry.Server);
        var pinnedVersion = source is null ? null : guarding?.PinnedVersionOf(name, source);
        var version = pinnedVersion ?? (source is null ? null : NpxCache.VersionOf(source, machine));
        List<Pin> pins = [.. guarding?.Pins.All.Where(pin => pin.Server == name && pin.IsWorthShowing) ?? []];
        var tools = pins.FindAll(pin => pin.Item == PinItem.Tool);
        return new InventoryServer(
            Name: ReportedText.Of(entry.Server.Name),
            Client: server.Client.Id,
            Project: server.Project is null ? null : text.OfPath(server.Project),
            Source: ReportedSource.Of(entry.Server, source, version, text),
            Guard: GuardOf(server, guarding),
            IsDisabled: entry.IsDisabled,
            CanBeWrapped: server.CanBeWrapped,
            Sandbox: source?.Kind == SourceKind.Url ? "off" : guarding?.SandboxOf(name) ?? "off",
            IsCodePinned: pinnedVersion is not null,
            PinnedTools: tools.Count,
            Tools: [.. tools.Take(Inventory.MaxItems).Select(DescribeTool)],
            Findings: FindingsOf(server, pins));

        static InventoryTool DescribeTool(Pin pin) =>
            new(ReportedText.Of(pin.Name), pin.Status, (pin.Newest?.Hash ?? "").FirstChars(HashLength));
    }

    private string GuardOf(SurveyedServer server, GuardingConfig? guarding)
    {
        if (server.Entry.IsWrapped)
        {
            return ReferenceEquals(guarding, own) ? ServerGuard.Proxy : ServerGuard.OtherConfig;
        }

        var hooksWork = survey.Hooks.Any(each => each is { Project: null, State: HookState.Working } && each.File.Client == server.Client);
        return server.IsOfPlugin && hooksWork ? ServerGuard.Hooks : ServerGuard.None;
    }

    // An entry that names no config, or one that only its client can resolve, is taken to use the user's.
    private GuardingConfig? ConfigAt(string? path)
    {
        if (path is null || !Path.IsPathFullyQualified(path) || RealPath.Of(path) == RealPath.Of(own.Config.Path))
        {
            return own;
        }

        if (!otherConfigs.TryGetValue(path, out var other))
        {
            other = GuardingConfig.TryLoad(path);
            otherConfigs[path] = other;
        }

        return other;
    }
}
