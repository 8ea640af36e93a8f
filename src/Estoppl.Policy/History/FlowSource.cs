namespace Estoppl.Policy;

/// <summary>What is remembered of a result, so that a later call can be compared with it.</summary>
public enum KeptText
{
    None,

    /// <summary>Addresses, identifiers and passages.</summary>
    Distinctive,

    /// <summary>Those, and plain words, for a flow that watches one field.</summary>
    EveryWord,
}

/// <summary>The earlier call of a flow. Flows with equal sources share what is remembered, under <see cref="Key"/>.</summary>
public sealed class FlowSource
{
    /// <summary>Starts the key of a source in the team's policy. Every other key starts with a quote or a semicolon.</summary>
    public const string TeamKeyPrefix = "team;";

    internal static readonly string[] Keys = [.. CallSelector.Keys, "finding"];

    private readonly NamePattern[] findings;

    internal FlowSource(CallSelector selector, KeptText text = KeptText.None, params NamePattern[] findings)
    {
        Selector = selector;
        Text = text;
        this.findings = findings;
        Key = $"{selector.Key};{string.Join(',', findings.Select(finding => finding.ToString()))};{(int)text}";
    }

    public string Key { get; private set; }

    public KeptText Text { get; }

    public bool NeedsFinding => findings.Length > 0;

    /// <summary>Whether the result decides, and not the call alone.</summary>
    public bool NeedsResult => NeedsFinding || Text != KeptText.None;

    internal CallSelector Selector { get; }

    public bool IsMetBy(string rule) => Array.Exists(findings, finding => finding.Matches(rule));

    internal void MarkAsTeams() => Key = TeamKeyPrefix + Key;

    internal static FlowSource Read(ConfigTable table, KeptText text, GuardSettings guards, string[] labels)
    {
        table.AllowOnly(Keys);
        return new FlowSource(new CallSelector(table, labels), text, [.. table["finding"]?.AsOneOrMore().Select(ReadFinding) ?? []]);

        NamePattern ReadFinding(ConfigValue value)
        {
            var name = value.AsNonEmptyString();
            var pattern = NamePattern.Literal(GuardNames.All.Contains(name) ? name + ".*" : name);
            if (guards.MissingFor(GuardRules.GuardOf(name)) is { } fix)
            {
                throw value.Error($"{name} has nothing to work with", fix);
            }

            if (!guards.HasRuleMatching(pattern))
            {
                throw value.Error($"{Wording.Show(name)} is no guard or rule", "Name one such as \"injection\" or \"pii.card\".");
            }

            return pattern;
        }
    }
}
