using System.Text.Json.Serialization;

namespace Estoppl.Server;

/// <summary>The counts of one bar of the chart, which every larger total has too.</summary>
internal class CountsReply(CallTotals totals)
{
    public long TotalEvents => totals.Calls;

    public long Allowed => totals.Allowed;

    public long Blocked => totals.Blocked;

    public long Withheld => totals.Withheld;

    public long Stopped => totals.Stopped;

    public long HumanReview => totals.Held;

    public long Errors => totals.Errors;

    public long WithFindings => totals.WithFindings;

    [JsonPropertyName("p50_ms")]
    public double? P50Ms => totals.Percentile(50);

    [JsonPropertyName("p95_ms")]
    public double? P95Ms => totals.Percentile(95);
}

internal abstract class TotalsReply(CallTotals totals) : CountsReply(totals)
{
    [JsonPropertyName("p99_ms")]
    public double? P99Ms { get; } = totals.Percentile(99);

    public string? LastEvent { get; } = DashboardJson.FormatTime(totals.Last);
}

internal sealed class StatsReply(CallTotals totals) : TotalsReply(totals)
{
    /// <summary>The first moment of the range; null for all time.</summary>
    public required string? Since { get; init; }

    public required string? FirstEvent { get; init; }

    /// <summary>Records that are no calls, and so are in no other count.</summary>
    public required long Notices { get; init; }

    /// <summary>Calls that observe mode let through against the decision.</summary>
    public required long Observed { get; init; }

    public required int UniqueTools { get; init; }

    public required int UniqueServers { get; init; }

    public required int UniqueAgents { get; init; }

    public required TopTool[] TopTools { get; init; }

    public required TopRule[] TopRules { get; init; }

    public required GuardCount[] Guards { get; init; }

    public required string SeriesStart { get; init; }

    public required double SeriesStepSeconds { get; init; }

    public required CountsReply[] Series { get; init; }
}

internal sealed class TopTool(string server, string tool, CallTotals totals) : TotalsReply(totals)
{
    public string ToolServer => server;

    public string ToolName => tool;
}

internal sealed record TopRule(string PolicyRule, string PolicyDecision, long TotalEvents);

/// <param name="Notices">How many of those are notices, such as a changed definition, and no calls.</param>
internal sealed record GuardCount(string Guard, long TotalEvents, long Notices);

internal sealed record ServerStatsList(int UniqueServers, ServerStats[] Servers);

internal sealed class ServerStats(CallTotals totals) : TotalsReply(totals)
{
    public required string ToolServer { get; init; }

    public required int UniqueTools { get; init; }

    public required ToolStats[] Tools { get; init; }
}

internal sealed class ToolStats(string tool, CallTotals totals) : TotalsReply(totals)
{
    public string ToolName => tool;
}

internal sealed record AgentStatsList(AgentStats[] Agents);

internal sealed class AgentStats(string agent, CallTotals totals) : TotalsReply(totals)
{
    public string AgentId => agent;
}

internal sealed record FilterValues(
    string[] Agents, string[] Servers, string[] Tools, string[] Outcomes, string[] Guards, string[] Clients, string[] Projects);
