using System.Text.Json;
using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>
/// What a team server adds to the local policy. Its <c>config</c> is TOML, read by the same code as a machine's own. A policy without
/// one has only <c>rules</c>, which is the <c>[rules]</c> table in JSON.
/// </summary>
public sealed class TeamPolicy
{
    public const string RulePrefix = "team:";
    public const string KillSwitchRule = RulePrefix + "kill_switch";
    public const string RulesField = "rules";
    public const string ConfigField = "config";
    public const string KillSwitchesField = "kill_switches";
    public const string TeamReviewerField = "require_team_reviewer";

    /// <summary>Apart from the others, because release 1.0 would take a switch for one machine to be for all.</summary>
    public const string MachineSwitchesField = "machine_kill_switches";

    internal const string Name = "the team policy";

    private readonly TeamLayer? layer;
    private readonly bool hasOwnText;

    private TeamPolicy(JsonElement policy, string configPath, Func<string[]> machineNames)
    {
        Version = policy.TryGetProperty("version", out var version) ? version.GetInt64() : 0;
        RequiresTeamReviewer = policy.TryGetProperty(TeamReviewerField, out var demand) && demand.GetBoolean();
        var forMachines = ReadSwitches(policy, MachineSwitchesField);
        var ownNames = forMachines.Count > 0 ? machineNames() : [];
        KillSwitches = [.. ReadSwitches(policy, KillSwitchesField), .. forMachines.Where(each => ownNames.Any(each.Reaches))];

        var written = ConfigIn(policy);
        hasOwnText = written is not null;
        ConfigText = written ?? JsonAsToml.Table(RulesField, policy.GetProperty(RulesField));
        var root = TeamConfigText.Parse(ConfigText, configPath);
        TeamKeys.Check(root);
        UnknownToRelease1 = Release1Policy.UnknownIn(root);
        Servers = new AllowedServers(root.Table(AllowedServers.TableName));
        RequiredSandbox = SandboxRequirement.Read(root.Table(SandboxRequirement.TableName));
        Config = ReadConfig(root, configPath);
        layer = Array.Exists(TeamKeys.Layered, root.Entries.ContainsKey) ? new TeamLayer(Config, root) : null;

        var reviewerComment = RequiresTeamReviewer ? "# Only a team reviewer can release a held call.\n" : "";
        var switchComments = string.Concat(KillSwitches.Select(each => $"# Kill switch: {Wording.Quote(each.ToString())}\n"));
        Text = reviewerComment + switchComments + ConfigText.ReplaceLineEndings("\n");
    }

    public long Version { get; }

    /// <summary>The tables that a machine's config has too.</summary>
    public EstopplConfig Config { get; }

    /// <summary>The TOML as its author wrote it. The line of a team's decision is a line of this.</summary>
    public string ConfigText { get; }

    public AllowedServers Servers { get; }

    /// <summary>Null when a local server may run unconfined.</summary>
    public SandboxRequirement? RequiredSandbox { get; }

    public bool RequiresTeamReviewer { get; }

    /// <summary>Those for all machines, and those for the machine that reads the policy.</summary>
    public IReadOnlyList<KillSwitch> KillSwitches { get; }

    /// <summary>The tables and rules that a workstation of release 1.0 does not obey, by name.</summary>
    public IReadOnlyList<string> UnknownToRelease1 { get; }

    /// <summary>Whether <see cref="Over"/> changes a config.</summary>
    public bool HasSettings => layer is not null;

    /// <summary>As TOML, for people and for the ledger.</summary>
    public string Text { get; }

    public IEnumerable<string> Warnings => Config.Warnings.Select(warning =>
        hasOwnText ? $"Line {warning[(Config.Path.Length + 1)..]}" : WithoutPlace(warning, Config.Path));

    /// <param name="configPath">Anchors the relative paths in its rules.</param>
    /// <exception cref="ConfigException">It is not a policy that this version can enforce.</exception>
    public static TeamPolicy Parse(string json, string configPath) => Parse(json, configPath, () => []);

    /// <param name="machineNames">Gives the names by which the team knows this machine, if a kill switch names one.</param>
    /// <inheritdoc cref="Parse(string, string)"/>
    public static TeamPolicy Parse(string json, string configPath, Func<string[]> machineNames)
    {
        configPath = Path.GetFullPath(configPath);
        var hasLines = false;
        try
        {
            var policy = JsonElement.Parse(json, new JsonDocumentOptions { MaxDepth = ConfigFile.MaxNesting });
            hasLines = ConfigIn(policy) is not null;
            return new TeamPolicy(policy, configPath, machineNames);
        }
        catch (ConfigException mistake)
        {
            // Whoever wrote JSON would learn nothing from a line of the derived text.
            throw Reword(mistake, hasLines ? mistake.Line : 0);
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new ConfigException(Name, 0, "it is not an object of rules, or it nests too deeply", "Check its JSON.");
        }
    }

    public RuleSet RulesFor(string agentId) => RulesFor(agentId, "");

    public RuleSet RulesFor(string agentId, string server) => Config.RulesFor(agentId, server);

    /// <summary>A machine's config with the stricter of its settings and the team's. The rules stay the machine's own.</summary>
    public EstopplConfig Over(EstopplConfig local, ObservingSide observing = ObservingSide.Neither) =>
        layer is null ? local : local.With(layer, observing);

    /// <summary>The refusal of the first kill switch that stops the call, or null.</summary>
    public Decision? Stop(string agentId, Call call)
    {
        if (KillSwitches.FirstOrDefault(each => each.Stops(agentId, call)) is not { } found)
        {
            return null;
        }

        var because = found.Reason is { } reason ? $": {reason.TrimEnd('.')}" : "";
        var rule = new RuleId(RuleKind.KillSwitch) { IsTeamRule = true };
        return new Decision(Verdict.Block, rule, $"The team's kill switch is on for {found}{because}. Tell the user.");
    }

    /// <summary>The same mistake, without the name of a file that its author has never seen.</summary>
    internal static ConfigException Reword(ConfigException mistake, int line)
    {
        var parts = WithoutPlace(mistake.Message, mistake.File).Split(". ", 2);
        return new ConfigException(line > 0 ? $"{Name}, line {line}" : Name, 0, parts[0], parts[^1]);
    }

    private static string? ConfigIn(JsonElement policy) => policy.TryGetProperty(ConfigField, out var text) ? text.GetString() : null;

    private static List<KillSwitch> ReadSwitches(JsonElement policy, string field) =>
        policy.TryGetProperty(field, out var switches) ? [.. switches.EnumerateArray().Select(ReadSwitch)] : [];

    private static KillSwitch ReadSwitch(JsonElement each) => new(
        each.GetProperty("tool").GetString() ?? KillSwitch.All,
        each.GetProperty("agent").GetString() ?? KillSwitch.All,
        each.TryGetProperty("reason", out var reason) ? reason.GetString() : null)
    {
        Machine = each.TryGetProperty("machine", out var machine) ? machine.GetString() : null,
    };

    private static string WithoutPlace(string message, string path) =>
        message.StartsWith(path, StringComparison.Ordinal)
            ? message[(message.IndexOf(": ", path.Length, StringComparison.Ordinal) + 2)..]
            : message;

    private EstopplConfig ReadConfig(ConfigTable root, string configPath)
    {
        root.Entries.Remove(AllowedServers.TableName);
        root.Entries.Remove(SandboxRequirement.TableName);

        // The local policy protects Estoppl's own files; the team's does so too only when it says so.
        var rules = root.Table(RulesField);
        root.Entries[RulesField] = rules;
        var off = new ConfigValue(configPath, 0, rules.NameOf("protect_estoppl"), new BooleanValueSyntax(false));
        rules.Entries.TryAdd("protect_estoppl", off);
        return new EstopplConfig(ConfigText, configPath, root);
    }
}
