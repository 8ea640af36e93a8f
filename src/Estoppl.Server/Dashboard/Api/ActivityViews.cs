using Estoppl.Ledger;
using Groups = System.Collections.Generic.IEnumerable<(Estoppl.Server.CallProfile Profile, Estoppl.Server.CallTotals Totals)>;

namespace Estoppl.Server;

/// <summary>Sums a range's activity up for each view: the overview, the servers with their tools, the agents and the filters.</summary>
internal static class ActivityViews
{
    private const int MaxTopTools = 10;
    private const int MaxTopRules = 10;
    private const int MaxNames = 200;

    public static StatsReply Overview(Activity activity)
    {
        var groups = activity.Groups;
        var tools = Busiest(groups, profile => (profile.Server, profile.Tool));
        var stopped = groups.Where(group => group.Profile.Decision != PolicyDecision.Allow);
        var rules = Busiest(stopped, profile => (profile.Rule, profile.Decision));
        var guards = ByGuard(groups.Concat(activity.Notices));
        var noticesByGuard = ByGuard(activity.Notices).ToDictionary(guard => guard.Key, guard => guard.Totals.Calls);
        return new StatsReply(CallTotals.Sum(tools.Select(tool => tool.Totals)))
        {
            Since = DashboardJson.FormatTime(activity.Start),
            Notices = activity.Notices.Sum(group => group.Totals.Calls),
            FirstEvent = DashboardJson.FormatTime(activity.First),
            Observed = groups.Where(group => group.Profile.Observed.Length > 0).Sum(group => group.Totals.Calls),
            UniqueTools = tools.Count,
            UniqueServers = tools.DistinctBy(tool => tool.Key.Server).Count(),
            UniqueAgents = groups.DistinctBy(group => group.Profile.Agent).Count(),
            TopTools = [.. tools.Take(MaxTopTools).Select(tool => new TopTool(tool.Key.Server, tool.Key.Tool, tool.Totals))],
            TopRules = [.. rules.Take(MaxTopRules).Select(rule => new TopRule(rule.Key.Rule, rule.Key.Decision, rule.Totals.Calls))],
            Guards =
            [
                .. guards.Select(guard => new GuardCount(guard.Key, guard.Totals.Calls, noticesByGuard.GetValueOrDefault(guard.Key))),
            ],
            SeriesStart = Entry.FormatTime(activity.Since),
            SeriesStepSeconds = activity.Step.TotalSeconds,
            Series = [.. activity.Series.Select(bar => new CountsReply(bar))],
        };
    }

    public static ServerStatsList Servers(Activity activity)
    {
        var byServer = activity.Groups.ToLookup(group => group.Profile.Server);
        var servers = Busiest(activity.Groups, profile => profile.Server);
        return new ServerStatsList(servers.Count, [.. servers.Take(MaxNames).Select(server => Describe(server.Key, server.Totals))]);

        ServerStats Describe(string server, CallTotals totals)
        {
            var tools = Busiest(byServer[server], profile => profile.Tool);
            return new ServerStats(totals)
            {
                ToolServer = server,
                UniqueTools = tools.Count,
                Tools = [.. tools.Take(MaxNames).Select(tool => new ToolStats(tool.Key, tool.Totals))],
            };
        }
    }

    public static AgentStatsList Agents(Activity activity)
    {
        var agents = Busiest(activity.Groups, profile => profile.Agent);
        return new AgentStatsList([.. agents.Take(MaxNames).Select(agent => new AgentStats(agent.Key, agent.Totals))]);
    }

    public static FilterValues Filters(Activity activity) => new(
        Agents: CommonestValues(activity, profile => [profile.Agent]),
        Servers: CommonestValues(activity, profile => [profile.Server]),
        Tools: CommonestValues(activity, profile => [profile.Tool]),
        Outcomes: CommonestValues(activity, profile => [profile.Outcome]),
        Guards: CommonestValues(activity, profile => profile.GuardNames),
        Clients: CommonestValues(activity, profile => [profile.Client]),
        Projects: CommonestValues(activity, profile => [profile.Project]));

    private static List<(string Key, CallTotals Totals)> ByGuard(Groups groups)
    {
        var oneGroupPerGuard = groups.SelectMany(
            group => group.Profile.GuardNames.Select(guard => (group.Profile with { Guards = guard }, group.Totals)));
        return Busiest(oneGroupPerGuard, profile => profile.Guards);
    }

    private static string[] CommonestValues(Activity activity, Func<CallProfile, string[]> valuesOf) =>
    [
        .. activity.Groups.Concat(activity.Notices)
            .OrderByDescending(group => group.Totals.Calls)
            .SelectMany(group => valuesOf(group.Profile))
            .Where(value => value.Length > 0)
            .Distinct()
            .Take(MaxNames)
            .Order(StringComparer.OrdinalIgnoreCase),
    ];

    private static List<(TKey Key, CallTotals Totals)> Busiest<TKey>(Groups groups, Func<CallProfile, TKey> keyOf) =>
    [
        .. groups.GroupBy(group => keyOf(group.Profile), group => group.Totals)
            .Select(group => (group.Key, Totals: CallTotals.Sum(group)))
            .OrderByDescending(group => group.Totals.Calls),
    ];
}
