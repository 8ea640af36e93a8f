namespace Estoppl.Policy;

/// <summary>
/// One <c>[[servers.NAME.rules.exemptions]]</c> entry: a rule of the same file that does not apply to one tool. Every other rule
/// still does. Its names are exact, so a tool that a server calls <c>*</c> exempts nothing else.
/// </summary>
internal sealed class Exemption
{
    public const string ListName = "exemptions";

    public static readonly string[] Keys = ["rule", "tool", "resource", "prompt", "condition", "subjects"];

    private const string Example = "\"block_tools\"";

    private static readonly CallKind[] CallKinds = [CallKind.Tool, CallKind.Resource, CallKind.Prompt];

    /// <summary>Rules that a config can have several of, and which are therefore written with their name.</summary>
    private static readonly RuleKind[] NamedKinds = [RuleKind.Custom, RuleKind.Role, RuleKind.Flow, RuleKind.Protection];

    private static readonly RuleKind[] PlainKinds =
    [
        RuleKind.BlockTools, RuleKind.BlockResources, RuleKind.BlockPrompts, RuleKind.AllowTools, RuleKind.AllowResources,
        RuleKind.AllowPrompts, RuleKind.ReviewTools, RuleKind.ReviewResources, RuleKind.ReviewPrompts, RuleKind.MaxAmount,
        RuleKind.ReviewAboveAmount,
    ];

    private readonly RuleId rule;
    private readonly CallKind kind;
    private readonly string name;
    private readonly Condition? condition;
    private readonly string[]? subjects;

    public Exemption(ConfigTable table)
    {
        table.AllowOnly(Keys);
        var written = table.Required("rule", Example);
        rule = RuleId.Parse(written.AsNonEmptyString());
        if (NameOf(rule) != rule)
        {
            var forms = PlainKinds.Select(plain => new RuleId(plain)).Concat(NamedKinds.Select(named => new RuleId(named, "NAME")));
            throw written.Error(
                $"no call can be exempt from {Wording.Show(written.AsString())}",
                $"Use {Wording.OneOf([.. forms.Select(id => $"{id}")])}.");
        }

        var named = Array.FindAll(CallKinds, candidate => table[RuleTable.NounOf(candidate)] is not null);
        if (named.Length > 1)
        {
            throw table.Error("the exemption has more than one of tool, resource and prompt", "Write an exemption for each.");
        }

        kind = named.FirstOrDefault(CallKind.Tool);
        name = table.Required(RuleTable.NounOf(kind), "\"list_directory\"").AsString();
        condition = table["condition"] is { } value ? ConditionReader.Read(value) : null;
        subjects = table["subjects"]?.AsStrings();
    }

    /// <summary>A rule as an exemption names it; null for one that cannot be lifted this way.</summary>
    public static RuleId? NameOf(RuleId rule)
    {
        if (rule.IsTeamRule)
        {
            return null;
        }

        if (PlainKinds.Contains(rule.Kind))
        {
            return new RuleId(rule.Kind);
        }

        return NamedKinds.Contains(rule.Kind) && rule.Detail is { Length: > 0 } ? rule : null;
    }

    /// <summary>Whether it lifts the rule for some calls of this name.</summary>
    public bool Concerns(RuleId objection, CallKind callKind, string callName) =>
        callKind == kind && callName == name && NameOf(objection) == rule;

    public bool Covers(Decision objection, Call call, CallFields fields)
    {
        if (!Concerns(objection.RuleId, call.Kind, call.Name))
        {
            return false;
        }

        if (subjects is not null && (objection.Subjects.Count == 0 || !objection.Subjects.All(subjects.Contains)))
        {
            return false;
        }

        return condition is null || condition.Evaluate(fields, matchInDoubt: false) is { Holds: true, Problem: null };
    }
}
