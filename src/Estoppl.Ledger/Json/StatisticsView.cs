using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;

namespace Estoppl.Ledger;

/// <summary>
/// The JSON of <c>estoppl stats</c>, which docs/developer/watching.md describes. Each list starts with the busiest group.
/// </summary>
/// <remarks>Serialize it with snake_case names.</remarks>
public record StatisticsView : CallCountsView
{
    [SetsRequiredMembers]
    protected StatisticsView(CallStatistics statistics)
        : base(statistics.Total)
    {
        Notices = statistics.Notices;
        FirstCall = statistics.First is { } first ? Entry.FormatTime(first) : null;
        LastCall = statistics.Last is { } last ? Entry.FormatTime(last) : null;
        Outcomes = new OrderedDictionary<string, long>(
            statistics.Outcomes.BusiestFirst.Select(group => KeyValuePair.Create(group.Name, group.Counts.Calls)));
        Tools = [.. statistics.Tools.BusiestFirst.Select(group => new ToolCountsView(group.Name, group.Counts))];
        Servers = [.. statistics.Servers.BusiestFirst.Select(group => new ServerCountsView(group.Name, group.Counts))];
        Agents = [.. statistics.Agents.BusiestFirst.Select(group => new AgentCountsView(group.Name, group.Counts))];
        Rules = [.. statistics.Rules.BusiestFirst.Select(group => new RuleCountsView(group.Name, group.Counts))];
        Findings = [.. statistics.Findings.BusiestFirst.Select(group => new FindingCountsView(group.Name, group.Counts))];
    }

    [JsonPropertyOrder(AfterCounts)]
    public required long Notices { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required string? FirstCall { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required string? LastCall { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required IReadOnlyDictionary<string, long> Outcomes { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required IReadOnlyList<ToolCountsView> Tools { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required IReadOnlyList<ServerCountsView> Servers { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required IReadOnlyList<AgentCountsView> Agents { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required IReadOnlyList<RuleCountsView> Rules { get; init; }

    [JsonPropertyOrder(AfterCounts)]
    public required IReadOnlyList<FindingCountsView> Findings { get; init; }

    public static StatisticsView Of(CallStatistics statistics) => new(statistics);
}
