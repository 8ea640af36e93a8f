using Estoppl.Guards;

namespace Estoppl.Policy;

/// <summary>What each guard does for one tool or server, after the narrowest setting has won.</summary>
public sealed class GuardPlan
{
    /// <summary>The detectors whose findings depend on a config's own lists.</summary>
    private const Guard Configurable = Guard.Links | Guard.Keywords | Guard.Regex | Guard.Length;

    private readonly Dictionary<string, GuardAction> ownActions = [];
    private readonly Dictionary<string, GuardAction> actions = [];
    private readonly NamePattern[] waived;
    private readonly TableLevels levels;
    private readonly GuardTable general;
    private readonly GuardPlan[] layers;
    private readonly Traits traits;

    internal GuardPlan(GuardSettings settings, TableLevels levels, GuardTable general)
        : this(settings, levels, general, [], default)
    {
    }

    /// <param name="layers">The plans of a project and of the team. Each can make an action stricter, and waives only for itself.</param>
    private GuardPlan(GuardSettings settings, TableLevels levels, GuardTable general, GuardPlan[] layers, Traits traits)
    {
        this.layers = layers;
        this.traits = traits;
        Settings = settings;
        this.levels = levels;
        this.general = general;
        waived = [.. levels.Exact.SelectMany(level => level.Guards.Waived), .. general.Waived];
        foreach (var guard in GuardNames.All)
        {
            var unset = settings.MissingFor(guard) is null ? GuardAction.Log : GuardAction.Paused;
            var action = TablesDeciding(guard).Max(table => table[guard] ?? unset);
            ownActions[guard] = action;
            action = Enforced(action);
            MayHold |= action == GuardAction.Review;
            foreach (var layer in layers.Where(layer => layer.Sets(guard)))
            {
                action = action.OrStricter(layer[guard]);
                MayHold |= layer[guard] == GuardAction.Review;
            }

            actions[guard] = action;
            if (action >= GuardAction.Log)
            {
                Running |= Names.ParseGuard(guard);
            }

            if (action > GuardAction.Log)
            {
                Enforcing |= Names.ParseGuard(guard);
            }

            if (action > Strictest)
            {
                Strictest = action;
            }
        }
    }

    public GuardSettings Settings { get; }

    /// <summary>The detectors that are not paused.</summary>
    public Guard Running { get; }

    /// <summary>The detectors that do more than log, and so must run before a text is passed on.</summary>
    public Guard Enforcing { get; }

    public GuardAction Strictest { get; }

    public bool MayHold { get; }

    /// <summary>How many identical calls are a loop: the lower of the machine's number and that of a team which enforces one.</summary>
    public int LoopCalls => Team is { } team && team[GuardNames.Loops] > GuardAction.Log
        ? Math.Min(Settings.LoopCalls, team.Settings.LoopCalls)
        : Settings.LoopCalls;

    // The team's plan is put on last.
    private GuardPlan? Team => layers is [.., { traits.IsTeams: true } team] ? team : null;

    public GuardAction this[string guard] => actions[guard];

    /// <summary>False for a finding of a pin, a budget or anything else that is no guard.</summary>
    public static bool Knows(string rule) => GuardNames.All.Contains(GuardRules.GuardOf(rule));

    /// <summary>The action of a rule's guard; paused for a rule that is waived.</summary>
    public GuardAction ActionFor(string rule)
    {
        var action = Enforced(OwnActionFor(rule));
        foreach (var layer in layers)
        {
            if (layer.Sets(GuardRules.GuardOf(rule)))
            {
                action = action.OrStricter(layer.ActionFor(rule));
            }
        }

        return action;
    }

    /// <summary>The same if no policy only observed.</summary>
    public GuardAction ObservedActionFor(string rule)
    {
        var action = OwnActionFor(rule);
        foreach (var layer in layers)
        {
            if (layer.Sets(GuardRules.GuardOf(rule)))
            {
                action = action.OrStricter(layer.OwnActionFor(rule));
            }
        }

        return action;
    }

    /// <summary>Where the team's policy gives a rule this action; null when it does not.</summary>
    public int? TeamLineFor(string rule, GuardAction action)
    {
        if (action <= GuardAction.Log || Team is not { } team || team.OwnActionFor(rule) != action)
        {
            return null;
        }

        var guard = GuardRules.GuardOf(rule);
        return team.TablesDeciding(guard).FirstOrDefault(table => table[guard] == action)?.Source?[guard]?.Line ?? 0;
    }

    /// <summary>Whether a rule's findings are masked. They still are where one layer holds or blocks what another redacts.</summary>
    public bool Redacts(string rule) =>
        Enforced(OwnActionFor(rule)) == GuardAction.Redact || (layers.Length > 0 && Array.Exists(layers, layer => layer.Redacts(rule)));

    /// <summary>Whether they are masked in the ledger, which a policy that only observes asks for too.</summary>
    public bool RedactsInLedger(string rule) =>
        OwnActionFor(rule) == GuardAction.Redact || (layers.Length > 0 && Array.Exists(layers, layer => layer.RedactsInLedger(rule)));

    /// <summary>Runs these detectors over a JSON value, and appends what they find.</summary>
    public void Scan(ReadOnlySpan<byte> json, TextKind kind, Guard guards, List<Finding> findings)
    {
        Settings.Scanner.ScanJson(json, kind, guards, findings);

        // A layer's lists are not merged into the user's, since its allowed_hosts would then excuse links that the user's do not.
        foreach (var layer in layers)
        {
            if ((guards & Configurable) != Guard.None && layer.Settings.Scanner != ContentScanner.Default)
            {
                var found = new List<Finding>();
                layer.Settings.Scanner.ScanJson(json, kind, guards & Configurable, found);
                var known = findings.Select(finding => (finding.Rule.Id, finding.Bytes)).ToHashSet();
                findings.AddRange(found.Where(finding => !known.Contains((finding.Rule.Id, finding.Bytes))));
            }
        }
    }

    /// <summary>Where the config sets a guard's action; 0 for the default.</summary>
    public int LineOf(string guard) =>
        TablesDeciding(guard).FirstOrDefault(table => table[guard] == actions.GetValueOrDefault(guard))?.Source?[guard]?.Line ?? 0;

    /// <summary>Whether the config waives a rule, and the team does not ask for its findings.</summary>
    public bool Waives(string rule)
    {
        if (!WaivesForItself(rule))
        {
            return false;
        }

        return Team is not { } team || !team.Sets(GuardRules.GuardOf(rule)) || team.OwnActionFor(rule) == GuardAction.Paused;
    }

    /// <summary>The key that gives a guard its action in this plan's own file; null for the default.</summary>
    internal ConfigValue? SourceOf(string guard) =>
        TablesDeciding(guard).FirstOrDefault(table => table[guard] == ownActions[guard])?.Source?[guard];

    internal GuardPlan With(GuardPlan layer) => new(Settings, levels, general, [.. layers, layer], traits);

    /// <param name="needsFindings">See <see cref="TeamLayer.NeedsFindings"/>.</param>
    internal GuardPlan AsTeams(bool needsFindings) =>
        new(Settings, levels, general, layers, traits with { IsTeams = true, SetsEveryGuard = needsFindings });

    /// <summary>A plan that logs what this one would enforce.</summary>
    internal GuardPlan Observing() =>
        new(Settings, levels, general, Array.ConvertAll(layers, layer => layer.Observing()), traits with { IsObserved = true });

    private GuardAction Enforced(GuardAction action) => traits.IsObserved ? action.WhenObserving() : action;

    private bool WaivesForItself(string rule) => waived.Length > 0 && Array.Exists(waived, pattern => pattern.Matches(rule));

    private GuardAction OwnActionFor(string rule) =>
        WaivesForItself(rule) ? GuardAction.Paused : ownActions.GetValueOrDefault(GuardRules.GuardOf(rule));

    // A layer that says nothing of a guard must not wake it with the default of "log". A list of its own says something.
    private bool Sets(string guard) =>
        traits.SetsEveryGuard || guard is "keywords" or "regex" or "length" || TablesDeciding(guard).Any(table => table[guard] is not null);

    private IEnumerable<GuardTable> TablesDeciding(string guard)
    {
        var (tables, generalApplies) = levels.Deciding(level => level.Guards[guard] is not null);
        var own = tables.Select(level => level.Guards);
        return generalApplies ? own.Append(general) : own;
    }

    private readonly record struct Traits(bool IsTeams, bool SetsEveryGuard, bool IsObserved);
}
