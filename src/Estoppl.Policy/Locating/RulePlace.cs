namespace Estoppl.Policy;

/// <summary>Where a config has a rule.</summary>
/// <param name="Line">0 for a default, which no line sets.</param>
/// <param name="Key">The dotted key, such as <c>rules.block_tools</c>. For a default, the key that would change it.</param>
/// <param name="Pattern">The name or pattern that matched the call, as it is written; null where none did.</param>
public sealed record RulePlace(string File, int Line, string Key, string? Pattern = null)
{
    internal static RulePlace Of(ConfigValue value, string? pattern = null) => new(value.File, value.Line, value.Name, pattern);
}

/// <summary>A rule, and the call that it was applied to.</summary>
/// <param name="Name">Null for text that belongs to no tool.</param>
public sealed record RuleQuery(RuleId Rule, string AgentId, string Server, string? Name)
{
    public CallKind Kind { get; init; }

    /// <summary>Tells apart custom rules of the same name; 0 if it is not known.</summary>
    public int Line { get; init; }

    /// <summary>The project's config that the decision names, if it names one.</summary>
    public string? ProjectFile { get; init; }

    /// <summary>The tool whose tables apply.</summary>
    public string? Tool => Kind == CallKind.Tool ? Name : null;
}
