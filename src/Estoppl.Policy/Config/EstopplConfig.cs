using System.Collections.Concurrent;

namespace Estoppl.Policy;

/// <summary>A checked config. It never changes and is safe to share between threads; a reload makes a new one.</summary>
public sealed class EstopplConfig
{
    private const int MaxCachedTools = 4096;
    private const int MaxCachedNameLength = 256;

    private readonly RuleTable general;
    private readonly GuardTable generalGuards;
    private readonly NamedTables<ServerTable> serverTables = new();
    private readonly ConcurrentDictionary<ToolKey, ToolSettings> tools = new();
    private readonly ConcurrentDictionary<string, ToolSettings> anyTools = new();
    private readonly NamedTables<RuleTable> agents = new();
    private readonly NamedTables<RuleTable> servers = new();
    private readonly NamedTables<SandboxSettings> sandboxes = new();
    private readonly ConcurrentDictionary<Tables, RuleSet> ruleSets = new();
    private readonly Lazy<List<string>> wantedValues;
    private readonly RoleTable roles;
    private readonly SelfProtection protection;
    private readonly ConfigTable root;
    private TightenedSettings? tightened;
    private EstopplConfig? teams;

    internal EstopplConfig(string text, string path)
        : this(text, path, TomlTree.Parse(text, path))
    {
    }

    internal EstopplConfig(string text, string path, ConfigTable root)
    {
        Path = System.IO.Path.GetFullPath(path);
        this.root = root;
        Layers = [this];
        root.AllowOnly(ConfigKeys.TopLevel);
        List<string> warnings = [];
        Agent = AgentSettings.Read(root.Table("agent"));
        Ledger = new LedgerSettings(root.Table("ledger"), Path, warnings);
        Proxy = ProxySettings.Read(root.Table("proxy"));
        Review = ReviewSettings.Read(root.Table("review"));
        Guards = new GuardSettings(root.Table("guards"));
        Protection = ProtectionSettings.Read(root.Table("protection"));
        Pins = PinSettings.Read(root.Table("pins"));
        Connections = ConnectionSettings.Read(root.Table("connections"));
        Scan = ScanSettings.Read(root.Table("scan"), Path);
        Probe = ProbeSettings.Read(root.Table("probe"), Path);
        generalGuards = new GuardTable(root.Table("guards"), GuardSettings.Keys, Guards);

        Export = ExportSettings.Read(root.Table("export"));
        Check = CheckSettings.Read(root.Table("check"));
        wantedValues = new(() => WantedConfigValues.In(root));
        Tests = ReadNamed(root["tests"], table => new PolicyTest(table), test => test.Name);
        general = new RuleTable(root.Table("rules"), RuleTable.GeneralKeys);
        roles = new RoleTable(root.Table("rules").Table("roles"));
        foreach (var (id, table) in root.Table("rules").Table("agent_rules").Entries)
        {
            agents.Add(id, new RuleTable(Named(table, "rules.agent_rules.ID"), RuleTable.AgentKeys));
        }

        foreach (var (name, table) in root.Table("servers").Entries)
        {
            var server = Named(table, "servers.NAME.rules");
            serverTables.Add(name, new ServerTable(server, ServerTable.Keys, Guards));
            servers.Add(name, new RuleTable(server.Table("rules"), RuleTable.ServerKeys));
            if (server["sandbox"] is { } sandbox)
            {
                sandboxes.Add(name, SandboxSettings.From(sandbox.AsTable(), Path));
            }
        }

        string[] labels =
            [ToolLabels.Private, ToolLabels.Untrusted, ToolLabels.Outward, .. serverTables.Values.SelectMany(table => table.AllLabels)];
        Budgets = ReadNamed(root["budgets"], table => new Budget(table), budget => budget.Name);
        Flows = ReadNamed(root["flows"], table => new Flow(table, Guards, labels, Protection.Level), flow => flow.Name);
        warnings.AddRange(RuleTable.WarningsFor([general, .. agents.Values, .. servers.Values]));
        Warnings = warnings;
        RecordedText = ApiKeyMask.Apply(text, root.Table("ledger")[LedgerSettings.ApiKeyName]);
        protection = new SelfProtection(Path, Ledger) { ParsesCommands = Protection.Level != ProtectionLevel.Off };
    }

    /// <summary>The absolute path of the file.</summary>
    public string Path { get; }

    public AgentSettings Agent { get; }

    public LedgerSettings Ledger { get; }

    public ProxySettings Proxy { get; }

    public ReviewSettings Review { get; }

    public ScanSettings Scan { get; }

    public ProbeSettings Probe { get; }

    public GuardSettings Guards { get; }

    public ProtectionSettings Protection { get; private set; }

    /// <summary>The addresses and names that the user's own config allows. A project's file adds none.</summary>
    public IReadOnlyList<string> WantedValues => wantedValues.Value;

    public PinSettings Pins { get; private set; }

    public ExportSettings Export { get; }

    /// <summary>The servers that have a table.</summary>
    public IReadOnlyList<string> ServerNames => [.. servers.Keys];

    /// <summary>Those too that only a budget or a flow names.</summary>
    public IReadOnlyList<string> MentionedServers =>
    [
        .. ServerNames,
        .. Budgets.SelectMany(budget => budget.Servers),
        .. Flows.SelectMany(flow => flow.After.SelectMany(source => source.Selector.Servers).Concat(flow.Call.Servers)),
    ];

    /// <summary>For <c>estoppl policy check</c>. They change no decision.</summary>
    public IReadOnlyList<PolicyTest> Tests { get; }

    public IReadOnlyList<Budget> Budgets { get; private set; }

    public IReadOnlyList<Flow> Flows { get; private set; }

    public ConnectionSettings Connections { get; }

    /// <summary>Settings that load but cannot do what their author meant, each as <c>FILE:LINE: text</c>.</summary>
    public IReadOnlyList<string> Warnings { get; private set; }

    /// <summary>The text of the config with the API key masked, for the ledger. It parses to the same rules on the same lines.</summary>
    public string RecordedText { get; private set; }

    /// <summary>The files that <see cref="ProjectConfigs"/> has put on top, outermost first.</summary>
    public IReadOnlyList<string> ProjectFiles { get; private set; } = [];

    /// <summary>The user's file and each of those, as a config by itself.</summary>
    public IReadOnlyList<EstopplConfig> Layers { get; private set; }

    /// <summary>Why the last of those files cannot be used, if it cannot. Every call is then blocked.</summary>
    public ConfigException? ProjectMistake { get; private set; }

    internal CheckSettings Check { get; }

    /// <summary>The config as it was written, for the commands that help to write one.</summary>
    internal ConfigTable Source => TomlTree.Parse(RecordedText, Path);

    /// <summary>The general rules combined with those of this agent and this server.</summary>
    public RuleSet RulesFor(string agentId, string serverName) =>
        tightened?.RulesFor(agentId, serverName) ?? ruleSets.GetOrAdd(
            new Tables(
                agents.Exact(agentId),
                servers.Exact(serverName),
                roles.Of(agentId),
                agents.InOtherCase(agentId),
                servers.InOtherCase(serverName)),
            static (tables, config) => config.Combine(tables),
            this);

    /// <summary>
    /// Null for a server that is not confined. A table that spells the name in another letter case confines it and grants nothing.
    /// </summary>
    public SandboxSettings? SandboxFor(string server)
    {
        var own = sandboxes.InOtherCase(server) is null ? sandboxes.Exact(server) : SandboxSettings.Empty;
        return SandboxOverlap.Of(own, teams?.SandboxFor(server));
    }

    /// <summary>The guards, labels, budgets and flows of a tool. Without one, those of all else that the server sends.</summary>
    public ToolSettings SettingsFor(string server, string? tool)
    {
        if (tightened is not null)
        {
            return tightened.SettingsFor(server, tool);
        }

        if (tools.TryGetValue(new(server, tool), out var known))
        {
            return known;
        }

        var settings = new ToolSettings(this, generalGuards, LevelsOf(server, table => table.LevelsFor(tool)), server, tool);

        // A client can send any number of names, so the cache is bounded.
        if (tool?.Length > MaxCachedNameLength || tools.Count >= MaxCachedTools)
        {
            return settings;
        }

        return tools.GetOrAdd(new(server, tool), settings);
    }

    /// <summary>For text that may belong to any tool of a server: each guard's strictest action among them.</summary>
    public ToolSettings SettingsForAnyTool(string server)
    {
        if (tightened is not null)
        {
            return tightened.SettingsForAnyTool(server);
        }

        if (serverTables.Exact(server) is null && serverTables.InOtherCase(server) is null)
        {
            return SettingsFor(server, null);
        }

        return anyTools.GetOrAdd(server, _ =>
            new ToolSettings(this, generalGuards, LevelsOf(server, table => [table.ForAnyTool(generalGuards), table]), server, null));
    }

    /// <summary>Whether a path is, or leads into, this config or its ledger or keys.</summary>
    public bool IsOwnFile(string path) => new OwnFiles(Path, Ledger, FileSystemPaths.Instance).Include(path);

    /// <summary>Where a key of a top-level table is set, or would be.</summary>
    internal RulePlace PlaceOf(string table, string key) => new(Path, root.Table(table)[key]?.Line ?? 0, $"{table}.{key}");

    /// <summary>A copy with a project's file on top. What is not set here stays the user's, such as the ledger and every host.</summary>
    internal EstopplConfig With(ProjectLayer project)
    {
        var copy = (EstopplConfig)MemberwiseClone();
        copy.tightened = new TightenedSettings(this, project);
        copy.Protection = project.Tighten(Protection);
        copy.Pins = project.Tighten(Pins);
        copy.Budgets = [.. Budgets, .. project.Config.Budgets];
        copy.Flows = [.. Flows, .. project.Config.Flows];
        copy.Warnings = [.. Warnings, .. project.Warnings];
        copy.RecordedText = RecordedText + project.RecordedText;
        copy.ProjectFiles = [.. ProjectFiles, project.Config.Path];
        copy.Layers = [.. Layers, project.Config];
        copy.ProjectMistake = project.Mistake;
        return copy;
    }

    /// <summary>A copy with the team's tables on top. Its text and its warnings stay the machine's own.</summary>
    internal EstopplConfig With(TeamLayer team, ObservingSide observing)
    {
        var copy = (EstopplConfig)MemberwiseClone();
        copy.tightened = new TightenedSettings(this, team, observing);
        copy.teams = team.Config;
        copy.Protection = team.Tighten(Protection, observing);
        copy.Pins = team.Tighten(Pins, observing);
        copy.Budgets = [.. Budgets, .. team.Config.Budgets];
        copy.Flows = [.. Flows, .. team.Config.Flows];
        return copy;
    }

    private ServerTable[] LevelsOf(string server, Func<ServerTable, ServerTable[]> levelsIn)
    {
        if (serverTables.Exact(server) is { } own)
        {
            return levelsIn(own);
        }

        var others = serverTables.InOtherCase(server) ?? [];
        return [.. others.SelectMany(levelsIn).Select(level => level.AsRestriction())];
    }

    private RuleSet Combine(Tables tables)
    {
        List<RuleTable?> agentTables = [tables.Agent, .. tables.AgentsInOtherCase ?? []];
        List<RuleTable?> serverRules = [tables.Server, .. tables.ServersInOtherCase ?? []];
        var all = agentTables.SelectMany(_ => serverRules, (agent, server) => new RuleLayers(general, agent, server, tables.Role));
        return new RuleSet(all.First(), protection, [.. all.Skip(1)]);
    }

    // Names must be unique: budgets and flows keep their state by name, so two with one name would share it.
    private static T[] ReadNamed<T>(ConfigValue? list, Func<ConfigTable, T> read, Func<T, string> nameOf)
    {
        var names = new HashSet<string>();
        var items = new List<T>();
        foreach (var table in list?.AsTables() ?? [])
        {
            var item = read(table);
            if (!names.Add(nameOf(item)))
            {
                throw table.Error($"two {list!.Name} have the name {Wording.Show(nameOf(item))}", "Give each its own.");
            }

            items.Add(item);
        }

        return [.. items];
    }

    private static ConfigTable Named(ConfigValue value, string header) =>
        value as ConfigTable ?? throw value.WrongType("a table", $"Put the keys under a header of the form [{header}].");

    private readonly record struct Tables(
        RuleTable? Agent, RuleTable? Server, Role? Role, List<RuleTable>? AgentsInOtherCase, List<RuleTable>? ServersInOtherCase);
}
