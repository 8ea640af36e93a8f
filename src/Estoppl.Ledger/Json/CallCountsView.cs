using System.Diagnostics.CodeAnalysis;

namespace Estoppl.Ledger;

/// <summary>The JSON of a group's <see cref="CallCounts"/>.</summary>
/// <remarks>The properties of a derived record are written first, unless their order is <see cref="AfterCounts"/>.</remarks>
public abstract record CallCountsView
{
    protected const int AfterCounts = 1;

    [SetsRequiredMembers]
    protected CallCountsView(CallCounts counts)
    {
        Calls = counts.Calls;
        Allowed = counts.Allowed;
        Blocked = counts.Blocked;
        Withheld = counts.Withheld;
        Stopped = counts.Stopped;
        HumanRequired = counts.Held;
        WouldBlock = counts.WouldBlock;
        WouldHold = counts.WouldHold;
        Errors = counts.Errors;
        WithFindings = counts.WithFindings;
        LatencyMs = LatencyView.Of(counts.Latency);
    }

    public required long Calls { get; init; }

    public required long Allowed { get; init; }

    public required long Blocked { get; init; }

    public required long Withheld { get; init; }

    public required long Stopped { get; init; }

    public required long HumanRequired { get; init; }

    public required long WouldBlock { get; init; }

    public required long WouldHold { get; init; }

    public required long Errors { get; init; }

    public required long WithFindings { get; init; }

    public required LatencyView? LatencyMs { get; init; }
}

/// <summary>Percentiles of latency, in milliseconds.</summary>
public sealed record LatencyView(double P50, double P95, double P99, double Max)
{
    /// <summary>Null when no call had a reply.</summary>
    public static LatencyView? Of(LatencyHistogram latency)
    {
        if (latency.Longest is not { } longest)
        {
            return null;
        }

        return new LatencyView(Percentile(50), Percentile(95), Percentile(99), longest.TotalMilliseconds);

        double Percentile(int percent) => latency.Percentile(percent)!.Value.TotalMilliseconds;
    }
}

public sealed record ToolCountsView : CallCountsView
{
    [SetsRequiredMembers]
    internal ToolCountsView((string Server, string Tool) name, CallCounts counts)
        : base(counts)
    {
        ToolServer = name.Server;
        ToolName = name.Tool;
    }

    public required string ToolServer { get; init; }

    public required string ToolName { get; init; }
}

public sealed record ServerCountsView : CallCountsView
{
    [SetsRequiredMembers]
    internal ServerCountsView(string server, CallCounts counts)
        : base(counts)
    {
        ToolServer = server;
    }

    public required string ToolServer { get; init; }
}

public sealed record AgentCountsView : CallCountsView
{
    [SetsRequiredMembers]
    internal AgentCountsView(string agent, CallCounts counts)
        : base(counts)
    {
        AgentId = agent;
    }

    public required string AgentId { get; init; }
}

public sealed record RuleCountsView : CallCountsView
{
    [SetsRequiredMembers]
    internal RuleCountsView(string rule, CallCounts counts)
        : base(counts)
    {
        PolicyRule = rule;
    }

    public required string PolicyRule { get; init; }
}

public sealed record FindingCountsView : CallCountsView
{
    [SetsRequiredMembers]
    internal FindingCountsView((string Guard, string Rule, string Severity) kind, CallCounts counts)
        : base(counts)
    {
        Guard = kind.Guard;
        Rule = kind.Rule;
        Severity = kind.Severity;
    }

    public required string Guard { get; init; }

    public required string Rule { get; init; }

    public required string Severity { get; init; }
}
