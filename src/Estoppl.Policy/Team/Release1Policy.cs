using System.Text.Json.Nodes;
using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>
/// What a workstation of release 1.0 can read of a team's policy: the <c>[rules]</c> table, with the operators of its time. One rule
/// that it cannot read would make it refuse all the others, so such a rule is left out of its copy.
/// </summary>
public static class Release1Policy
{
    private const string CustomRules = "custom_rules";
    private const string AgentRules = "agent_rules";
    private const string OperatorKey = "operator";

    private static readonly string[] KnownOperators =
    [
        "eq", "neq", "gt", "gte", "lt", "lte", "contains", "not_contains", "matches", "not_matches", "in", "not_in", "exists", "not_exists",
        "under", "not_under", "host_in", "not_host_in", "==", "!=", ">", ">=", "<", "<=",
    ];

    /// <summary>Removes from a <c>[rules]</c> table in JSON the custom rules that release 1.0 cannot read.</summary>
    public static void RemoveUnknownRules(JsonObject rules)
    {
        var agents = (rules[AgentRules] as JsonObject ?? []).Select(agent => agent.Value);
        foreach (var table in agents.Append(rules))
        {
            (table?[CustomRules] as JsonArray)?.RemoveAll(rule => HasUnknownOperator(rule?["condition"]));
        }
    }

    internal static List<string> UnknownIn(ConfigTable root)
    {
        var unknown = root.Entries.Keys.Where(name => name != TeamPolicy.RulesField).Select(name => $"[{name}]").ToList();
        var rules = root.Table(TeamPolicy.RulesField);
        foreach (var table in rules.Table(AgentRules).Entries.Values.OfType<ConfigTable>().Prepend(rules))
        {
            foreach (var rule in (table[CustomRules]?.Items ?? []).OfType<ConfigTable>())
            {
                if (rule["condition"] is { } condition && HasUnknownOperator(TomlAsJson.Of(condition)))
                {
                    unknown.Add($"the rule {Wording.Show((rule["name"]?.Scalar as StringValueSyntax)?.Value ?? "")}");
                }
            }
        }

        return unknown;
    }

    private static bool HasUnknownOperator(JsonNode? condition)
    {
        if (condition is JsonArray list)
        {
            return list.Any(HasUnknownOperator);
        }

        if (condition is not JsonObject table)
        {
            return false;
        }

        if (table[OperatorKey] is { } name)
        {
            return !KnownOperators.Contains(name.ToString());
        }

        return HasUnknownOperator(table["all"]) || HasUnknownOperator(table["any"]) || HasUnknownOperator(table["not"]);
    }
}
