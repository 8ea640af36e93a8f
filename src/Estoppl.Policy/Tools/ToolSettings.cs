namespace Estoppl.Policy;

/// <summary>All that the config says about one tool on one server, apart from the rules. Safe to share between threads.</summary>
public sealed class ToolSettings
{
    private readonly Lazy<string[]> labels;

    /// <param name="tool">Null for what a server sends apart from its tools: resources, prompts and other text.</param>
    internal ToolSettings(EstopplConfig config, GuardTable general, ServerTable[] levels, string server, string? tool)
    {
        var tables = new TableLevels(levels);
        Guards = new GuardPlan(config.Guards, tables, general);

        var switches = tables.Deciding(level => level.Enabled is not null).Tables;
        var deciding = switches.Find(level => level.Enabled == false) ?? switches.FirstOrDefault();
        IsEnabled = deciding?.Enabled ?? true;
        EnabledLine = deciding?.EnabledLine ?? 0;

        // Labels only ever bring a call under a flow, so more of them is the stricter setting.
        var (labelling, guessApplies) = tables.Deciding(level => level.Labels is not null);
        HasSuggestedLabels = labelling.Count == 0;
        labels = new(() => [.. labelling.SelectMany(level => level.Labels!).Union(guessApplies ? GuessLabels(server, tool) : [])]);
        Budgets = tool is null ? [] : [.. config.Budgets.Where(budget => budget.Covers(server, tool))];
        (Flows, Sources) = FlowsOf(config.Flows, server, tool, () => Labels);
    }

    /// <summary>The stricter of the user's settings and a project's.</summary>
    /// <param name="flows">Those of both.</param>
    internal ToolSettings(ToolSettings user, ToolSettings project, IReadOnlyList<Flow> flows, string server, string? tool)
    {
        Guards = user.Guards.With(project.Guards);
        IsEnabled = user.IsEnabled && project.IsEnabled;
        EnabledLine = user.EnabledLine;
        HasSuggestedLabels = user.HasSuggestedLabels;
        labels = new(() => [.. user.Labels.Union(project.HasSuggestedLabels ? [] : project.Labels)]);
        Budgets = [.. user.Budgets, .. project.Budgets];
        (Flows, Sources) = FlowsOf(flows, server, tool, () => Labels);
    }

    public GuardPlan Guards { get; private set; }

    public bool IsEnabled { get; }

    public int EnabledLine { get; }

    public IReadOnlyList<string> Labels => labels.Value;

    /// <summary>The config gives none, so the labels are guessed from the names.</summary>
    public bool HasSuggestedLabels { get; }

    public IReadOnlyList<Budget> Budgets { get; private set; }

    /// <summary>The flows that restrict a call of this tool.</summary>
    public IReadOnlyList<Flow> Flows { get; private set; }

    /// <summary>The beginnings of flows that a call of this tool can be.</summary>
    public IReadOnlyList<FlowSource> Sources { get; private set; }

    /// <summary>These settings as the team's part of a pair. A machine's labels can bring a tool under its flows, never out.</summary>
    internal ToolSettings AsTeams(TeamLayer team, IReadOnlyList<string> localLabels, string server, string? tool)
    {
        var copy = (ToolSettings)MemberwiseClone();
        string[] allLabels = [.. Labels.Union(localLabels)];
        copy.Guards = Guards.AsTeams(team.NeedsFindings);
        (copy.Flows, copy.Sources) = FlowsOf(team.Config.Flows, server, tool, () => allLabels);
        return copy;
    }

    /// <summary>With the team's guards, budgets and flows. A tool that the team switches off is refused with the team's rules.</summary>
    internal ToolSettings With(ToolSettings team)
    {
        var copy = (ToolSettings)MemberwiseClone();
        copy.Guards = Guards.With(team.Guards);

        // Among equally strict objections the first is named, and no local edit could lift the team's.
        copy.Budgets = [.. team.Budgets, .. Budgets];
        copy.Flows = [.. team.Flows, .. Flows];
        copy.Sources = [.. team.Sources, .. Sources];
        return copy;
    }

    /// <summary>For a policy that only observes beside an enforced one.</summary>
    internal ToolSettings Observing()
    {
        var copy = (ToolSettings)MemberwiseClone();
        copy.Guards = Guards.Observing();
        copy.Budgets = [.. Budgets.Select(budget => budget.Observing())];
        copy.Flows = [.. Flows.Select(flow => flow.Observing())];
        return copy;
    }

    // Labels are guessed only when a flow asks for them.
    private static (Flow[] Restricting, FlowSource[] Started) FlowsOf(
        IReadOnlyList<Flow> flows, string server, string? tool, Func<IReadOnlyList<string>> labels)
    {
        var restricting = flows.Where(flow => flow.Call.Covers(server, tool, labels()));
        var started = flows.SelectMany(flow => flow.After).Where(source => source.Selector.Covers(server, tool, labels()));
        return ([.. restricting], [.. started.DistinctBy(source => source.Key)]);
    }

    private static string[] GuessLabels(string server, string? tool) =>
        tool is null ? [ToolLabels.Private] : ToolLabels.Suggest(server, tool);
}
