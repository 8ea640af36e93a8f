using System.Runtime.InteropServices;
using System.Text.Json;

namespace Estoppl.Policy;

/// <summary>A condition that picks out the calls which are like a given one.</summary>
/// <param name="Words">What it asks, to follow "where".</param>
public sealed record CallCondition(TomlLiteral Toml, string Words)
{
    // A longer value is prose, which a model will not send the same way twice.
    private const int MaxValueLength = 2000;
    private const int MaxValues = 20;

    /// <summary>The arguments that say what a call acts on. The first group of which a call has one counts.</summary>
    private static readonly string[][] TargetFields =
    [
        ["command"], ["cmd"], ["to", "cc", "bcc"], ["recipient"], ["recipients"], ["url"], ["file_path"], ["path"], ["paths"],
        ["source", "destination"],
    ];

    /// <summary>The call's own values in all that a rule reads. Null if the rule reads nothing, or none of it can be written.</summary>
    /// <param name="config">The one file that has the rule.</param>
    public static CallCondition? ForRule(EstopplConfig config, RuleQuery query, Call call)
    {
        using var fields = new CallFields(call, FileSystemPaths.Instance);
        var layers = config.RulesFor(query.AgentId, query.Server).AllLayers;
        if (query.Rule.NamesAmount)
        {
            var path = layers.First().AmountField ?? FieldPath.Named("amount");
            return AtMost(path, fields) ?? SameValue(path, fields);
        }

        var rule = layers.Select(each => RuleLocator.CustomRuleOf(each, query)).FirstOrDefault(found => found is not null);
        return AllOf((rule?.Fields ?? []).DistinctBy(path => path.Text).Select(path => SameValue(path, fields)));
    }

    /// <summary>Whether a rule's decision depends on the arguments.</summary>
    /// <inheritdoc cref="ForRule" path="/param"/>
    public static bool ReadsArguments(EstopplConfig config, RuleQuery query) =>
        query.Rule.NamesAmount
        || (query.Rule.Kind == RuleKind.Custom && config.RulesFor(query.AgentId, query.Server).AllLayers
            .Any(layers => RuleLocator.CustomRuleOf(layers, query) is { IsUnconditional: false }));

    /// <summary>Whether a custom rule of the user's config blocks some calls of a tool.</summary>
    public static bool HasBlockingRules(EstopplConfig config, string agentId, string server, Call call) =>
        BlockingRules(config, agentId, server, call).Any();

    /// <summary>The same command, recipients, address or path. Null for a call that has none.</summary>
    public static CallCondition? SameTarget(Call call)
    {
        using var fields = new CallFields(call, FileSystemPaths.Instance);
        return AllOf(TargetsOf(fields).Select(path => SameValue(path, fields)));
    }

    /// <summary>The same target in any spelling, for a rule that restricts: this command, this host, or this path.</summary>
    public static CallCondition? SameTargetInAnySpelling(Call call)
    {
        using var fields = new CallFields(call, FileSystemPaths.Instance);
        if (TargetsOf(fields) is not [var path] || ValuesOf(path, fields) is not [{ ValueKind: JsonValueKind.String } value])
        {
            return null;
        }

        // These operators take patterns, and a star in the call must not become one.
        var text = JsonText.Decode(value);
        if (text.AsSpan().ContainsAny("*?["))
        {
            return null;
        }

        return path.Text switch
        {
            "command" or "cmd" => Test(path, "runs", TomlLiteral.Text(text), "runs"),
            "file_path" or "path" when Path.IsPathRooted(text) => Test(path, "under", TomlLiteral.Text(text), "is or is inside"),
            "url" when Uri.TryCreate(text, UriKind.Absolute, out var url) => SameHost(path, url.IdnHost),
            _ => null,
        };
    }

    private static CallCondition SameHost(FieldPath path, string host) =>
        Test(path, "host_in", TomlLiteral.Texts(host), phrase: "") with { Words = $"{path.Text} is on the host {Wording.Shorten(host)}" };

    /// <summary>
    /// For a new first rule that holds a call. The first match ends the custom rules, so it must not match a call that a later one
    /// would block: it also asks for the same values in all that those read. Null if that cannot be written.
    /// </summary>
    public static CallCondition? SameTargetAboveBlocks(EstopplConfig config, string agentId, string server, Call call)
    {
        using var fields = new CallFields(call, FileSystemPaths.Instance);
        var blocks = BlockingRules(config, agentId, server, call);
        var paths = TargetsOf(fields).Concat(blocks.SelectMany(rule => rule.Fields)).DistinctBy(path => path.Text);
        var tests = paths.Select(path => SameValue(path, fields)).ToList();
        return tests.Contains(null) || TargetsOf(fields).Count == 0 ? null : AllOf(tests);
    }

    private static IEnumerable<CustomRule> BlockingRules(EstopplConfig config, string agentId, string server, Call call) =>
        config.Layers[0].RulesFor(agentId, server).AllLayers
            .SelectMany(layers => layers.CustomChains.SelectMany(chain => chain))
            .Where(rule => rule.Action == Verdict.Block && rule.Covers(call.Kind, call.Name));

    private static List<FieldPath> TargetsOf(CallFields fields) =>
        TargetFields.Select(names => names.Select(FieldPath.Named).ToList())
            .FirstOrDefault(paths => paths.Exists(path => !path.Find(fields).Values.TrueForAll(JsonValues.IsAbsent))) ?? [];

    private static CallCondition? AllOf(IEnumerable<CallCondition?> tests)
    {
        var parts = tests.OfType<CallCondition>().ToList();
        if (parts.Count <= 1)
        {
            return parts.FirstOrDefault();
        }

        var all = TomlLiteral.Table(("all", TomlLiteral.List(parts.Select(part => part.Toml))));
        return new CallCondition(all, string.Join(" and ", parts.Select(part => part.Words)));
    }

    /// <summary>Null when the field cannot be read, or the ledger does not have all of it.</summary>
    private static List<JsonElement>? ValuesOf(FieldPath path, CallFields fields)
    {
        var needs = fields.Gaps?.Needs;
        var found = path.Find(fields);
        var values = found.Values.SelectMany(value => JsonValues.Spread(value, intoObjects: false)).ToList();
        var isUsable = found.Problem is null && fields.Gaps?.Needs == needs && values.Count <= MaxValues;
        return isUsable && values.TrueForAll(IsShort) ? values : null;

        static bool IsShort(JsonElement value) =>
            JsonValues.IsAbsent(value) || JsonMarshal.GetRawUtf8Value(value).Length <= MaxValueLength;
    }

    private static CallCondition? AtMost(FieldPath path, CallFields fields)
    {
        var amounts = ValuesOf(path, fields)?.ConvertAll(JsonValues.AsNumber);
        if (amounts is null || amounts.Exists(amount => amount is not { HasExtremeExponent: false }))
        {
            return null;
        }

        var largest = amounts.Aggregate((one, other) => one!.Value.CompareTo(other!.Value) >= 0 ? one : other);
        return Test(path, "lte", NumberOf(largest!.Value), "is at most");
    }

    private static CallCondition? SameValue(FieldPath path, CallFields fields)
    {
        if (ValuesOf(path, fields) is not { } values)
        {
            return null;
        }

        if (values.TrueForAll(JsonValues.IsAbsent))
        {
            var missing = TomlLiteral.Table(("field", TomlLiteral.Text(path.Text)), ("operator", TomlLiteral.Text("not_exists")));
            return new CallCondition(missing, $"{path.Text} is missing");
        }

        var literals = values.ConvertAll(LiteralOf);
        if (literals.Contains(null))
        {
            return null;
        }

        var distinct = literals.OfType<TomlLiteral>().DistinctBy(literal => literal.ToString()).ToList();
        return distinct is [var only] ? Test(path, "eq", only, "is") : Test(path, "in", TomlLiteral.List(distinct), "is among");
    }

    private static TomlLiteral? LiteralOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.String => TomlLiteral.Text(JsonText.Decode(value)),
        JsonValueKind.True or JsonValueKind.False => TomlLiteral.Switch(value.GetBoolean()),
        JsonValueKind.Number when JsonValues.AsNumber(value) is { HasExtremeExponent: false } number => NumberOf(number),
        _ => null,
    };

    // TOML's integers end at 64 bits. The config reads a longer number from a string.
    private static TomlLiteral NumberOf(ExactDecimal number)
    {
        var text = number.ToString();
        return text.Length <= 18 ? TomlLiteral.OfScalar(text) : TomlLiteral.Text(text);
    }

    private static CallCondition Test(FieldPath path, string comparison, TomlLiteral value, string phrase) => new(
        TomlLiteral.Table(("field", TomlLiteral.Text(path.Text)), ("operator", TomlLiteral.Text(comparison)), ("value", value)),
        $"{path.Text} {phrase} {Wording.Shorten(value.ToString())}");
}
