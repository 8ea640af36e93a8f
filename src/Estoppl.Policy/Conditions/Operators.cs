using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>An operator of a condition, together with its opposite.</summary>
/// <param name="Phrase">How a reason words it, between the field and the value.</param>
/// <param name="ReadTest">Builds the test from the condition's <c>value</c> and <c>ignore_case</c>. The opposite negates it.</param>
internal sealed record Operator(string Name, string Phrase, Func<ConfigValue, bool, ValueTest> ReadTest)
{
    /// <summary>The name of the negated operator; null if there is none.</summary>
    public string? Opposite { get; init; }

    public string OppositePhrase { get; init; } = "";

    public bool TakesIgnoreCase { get; init; }

    /// <summary>The <c>value</c> that is suggested when a condition has none, as TOML.</summary>
    public string Example { get; init; } = "\"text\"";
}

/// <summary>
/// Every operator of a condition. To add one, write a <see cref="ValueTest"/>, add an item to <see cref="All"/>, and describe it in
/// docs/developer/rules.md. The loader, its error messages and the JSON Schema all read this table.
/// </summary>
internal static class Operators
{
    /// <summary>The one operator that needs no <c>value</c>.</summary>
    public const string Exists = "exists";

    private static readonly Operator[] All =
    [
        new("eq", "is", (value, ignoreCase) => new EqualsTest([value], ignoreCase))
        {
            Opposite = "neq",
            OppositePhrase = "is not",
            TakesIgnoreCase = true,
        },
        new("gt", "is over", (value, _) => new OrderTest(value.AsDecimal(), order => order > 0)) { Example = "100" },
        new("gte", "is at least", (value, _) => new OrderTest(value.AsDecimal(), order => order >= 0)) { Example = "100" },
        new("lt", "is under", (value, _) => new OrderTest(value.AsDecimal(), order => order < 0)) { Example = "100" },
        new("lte", "is at most", (value, _) => new OrderTest(value.AsDecimal(), order => order <= 0)) { Example = "100" },
        new("contains", "contains", ReadContains)
        {
            Opposite = "not_contains",
            OppositePhrase = "does not contain",
            TakesIgnoreCase = true,
        },
        new("matches", "matches", MatchesTest.Read)
        {
            Opposite = "not_matches",
            OppositePhrase = "does not match",
            TakesIgnoreCase = true,
        },
        new("in", "is one of", ReadIn)
        {
            Opposite = "not_in",
            OppositePhrase = "is not one of",
            TakesIgnoreCase = true,
        },
        new(Exists, "is given", (_, _) => new ExistsTest())
        {
            Opposite = "not_exists",
            OppositePhrase = "is missing",
        },
        new("under", "is inside", (value, _) => new UnderTest(value))
        {
            Opposite = "not_under",
            OppositePhrase = "is outside",
        },
        new("host_in", "has a host among", (value, _) => new HostTest(value))
        {
            Opposite = "not_host_in",
            OppositePhrase = "has a host other than",
        },
        new("runs", "runs", (value, _) => new RunsTest(value))
        {
            Opposite = "not_runs",
            OppositePhrase = "runs something other than",
            Example = "\"git push --force\"",
        },
    ];

    /// <summary>The name of each operator, followed by that of its opposite.</summary>
    public static string[] Names { get; } = [.. All.SelectMany(each => new[] { each.Name, each.Opposite }).OfType<string>()];

    /// <summary>The symbols that may be written in place of a name.</summary>
    public static OrderedDictionary<string, string> Symbols { get; } = new()
    {
        ["=="] = "eq",
        ["!="] = "neq",
        [">"] = "gt",
        [">="] = "gte",
        ["<"] = "lt",
        ["<="] = "lte",
    };

    /// <summary>Reads a condition's <c>operator</c> as one of <see cref="Names"/>.</summary>
    public static string ReadName(ConfigValue value) => Symbols.TryGetValue(value.AsString(), out var name) ? name : value.AsChoice(Names);

    /// <summary>The operator that has this name, or whose opposite has.</summary>
    public static Operator Named(string name) => All.First(each => each.Name == name || each.Opposite == name);

    private static ContainsTest ReadContains(ConfigValue value, bool ignoreCase)
    {
        var part = value.Scalar is IntegerValueSyntax ? value.AsDecimal().ToString() : value.AsString();
        return new ContainsTest(part, ignoreCase ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal);
    }

    private static EqualsTest ReadIn(ConfigValue value, bool ignoreCase)
    {
        var choices = value.AsList();
        if (choices.Count == 0)
        {
            throw value.EmptyList();
        }

        return new EqualsTest(choices, ignoreCase);
    }
}
