using System.Collections.Concurrent;

namespace Estoppl.Policy;

/// <summary>The rules and tool settings of a config with one layer on top. Safe to share between threads.</summary>
internal sealed class TightenedSettings(EstopplConfig below, ConfigLayer layer, ObservingSide observing = ObservingSide.Neither)
{
    private const int MaxCachedTools = 4096;
    private const int MaxCachedNameLength = 256;

    private readonly ConcurrentDictionary<(RuleSet Below, RuleSet Project), RuleSet> ruleSets = new();
    private readonly ConcurrentDictionary<ToolKey, ToolSettings> tools = new();

    public RuleSet RulesFor(string agentId, string server)
    {
        // The team's rules are judged apart, since they have a mode and rate counters of their own.
        if (layer is not ProjectLayer project)
        {
            return below.RulesFor(agentId, server);
        }

        return ruleSets.GetOrAdd(
            (below.RulesFor(agentId, server), project.Config.RulesFor(agentId, server)),
            static (both, project) => both.Below.With(new ProjectRules(both.Project, project.Config.Path, project.Refusal)),
            project);
    }

    public ToolSettings SettingsFor(string server, string? tool)
    {
        if (tools.TryGetValue(new(server, tool), out var known))
        {
            return known;
        }

        var settings = Combine(below.SettingsFor(server, tool), layer.Config.SettingsFor(server, tool), server, tool);

        // A client can send any number of names, so the cache is bounded.
        if (tool?.Length > MaxCachedNameLength || tools.Count >= MaxCachedTools)
        {
            return settings;
        }

        return tools.GetOrAdd(new(server, tool), settings);
    }

    public ToolSettings SettingsForAnyTool(string server) =>
        Combine(below.SettingsForAnyTool(server), layer.Config.SettingsForAnyTool(server), server, tool: null);

    private ToolSettings Combine(ToolSettings own, ToolSettings added, string server, string? tool)
    {
        if (layer is not TeamLayer team)
        {
            return new ToolSettings(own, added, [.. below.Flows, .. layer.Config.Flows], server, tool);
        }

        var teams = added.AsTeams(team, own.Labels, server, tool);
        return observing switch
        {
            ObservingSide.Local => own.Observing().With(teams),
            ObservingSide.Team => own.With(teams.Observing()),
            _ => own.With(teams),
        };
    }
}
