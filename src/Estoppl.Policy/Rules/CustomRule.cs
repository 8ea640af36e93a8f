namespace Estoppl.Policy;

/// <summary>One <c>[[rules.custom_rules]]</c> entry.</summary>
internal sealed class CustomRule
{
    public static readonly string[] Keys = ["name", "tool", "resource", "prompt", "condition", "action", "reason"];

    private static readonly CallKind[] Kinds = [CallKind.Tool, CallKind.Resource, CallKind.Prompt];

    private readonly string name;
    private readonly CallKind kind;
    private readonly NameList targets;
    private readonly Condition? condition;
    private readonly string? reason;

    public CustomRule(ConfigTable table)
    {
        table.AllowOnly(Keys);
        Source = table;
        name = table.Required("name", "\"no large payments\"").AsNonEmptyString();
        var named = Array.FindAll(Kinds, candidate => table[RuleTable.NounOf(candidate)] is not null);
        if (named.Length > 1)
        {
            throw table.Error($"the rule {Wording.Show(name)} has more than one of tool, resource and prompt", "Write a rule for each.");
        }

        kind = named is [var only] ? only : CallKind.Tool;
        var patterns = table[RuleTable.NounOf(kind)];
        targets = new NameList(kind, patterns?.AsOneOrMore().Select(target => target.AsNonEmptyString()) ?? ["*"]) { Source = patterns };
        condition = table["condition"] is { } value ? ConditionReader.Read(value) : null;
        reason = table["reason"]?.AsNonEmptyString();
        Action = table.Required("action", "\"block\"").AsChoice("block", "human_review", "allow") switch
        {
            "block" => Verdict.Block,
            "human_review" => Verdict.Review,
            _ => Verdict.Allow,
        };
    }

    public Verdict Action { get; }

    public string Name => name;

    public RuleId Id => new(RuleKind.Custom, name);

    public CallKind Kind => kind;

    /// <summary>The rule as it was written.</summary>
    public ConfigTable Source { get; }

    public bool IsUnconditional => condition is null;

    /// <summary>What its condition reads.</summary>
    public IEnumerable<FieldPath> Fields => condition?.Fields ?? [];

    /// <summary>The pattern by which it covers a name; null for a rule without any.</summary>
    public string? PatternFor(string callName) => targets.ItemRestricting(callName)?.AsString();

    public bool Covers(CallKind callKind, string callName) =>
        callKind == kind && (Action == Verdict.Allow ? targets.Permits(callName) : targets.Restricts(callName));

    /// <summary>Null when the condition does not hold.</summary>
    public Decision? Decide(CallFields fields, RedactedNames redacted)
    {
        var outcome = condition?.Evaluate(fields, matchInDoubt: Action != Verdict.Allow) ?? Outcome.Of(true);
        if (outcome.Problem is { } problem)
        {
            return Decided(Verdict.Block, $"The rule {Wording.Show(name)} cannot be checked, because {problem}.");
        }

        return outcome.Holds ? Decided(Action, reason ?? Explain(redacted)) : null;
    }

    public string DescribeCondition(RedactedNames redacted) => condition?.Describe(redacted) ?? "";

    private Decision Decided(Verdict verdict, string why) => new(verdict, Id, why) { Line = Source.Line };

    private string Explain(RedactedNames redacted)
    {
        var effect = Action switch { Verdict.Block => "forbids", Verdict.Review => "needs a person's approval for", _ => "allows" };
        var subject = condition is null ? $"this {RuleTable.NounOf(kind)}" : $"a call where {condition.Describe(redacted)}";
        return $"The rule {Wording.Show(name)} {effect} {subject}.";
    }
}
