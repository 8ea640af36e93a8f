using System.Text.Json.Nodes;
using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>The reverse of <see cref="JsonAsToml"/>. Numbers keep their digits.</summary>
internal static class TomlAsJson
{
    public static JsonNode Of(ConfigValue value) => value switch
    {
        ConfigTable table => new JsonObject(table.Entries.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)Of(entry.Value)))),
        { Items: { } items } => new JsonArray([.. items.Select(Of)]),
        { Scalar: BooleanValueSyntax flag } => JsonValue.Create(flag.Value),
        { Scalar: IntegerValueSyntax whole } => JsonValue.Create(whole.Value),
        { Scalar: FloatValueSyntax fraction } => Fraction(value, fraction),
        _ => JsonValue.Create(value.AsString()),
    };

    private static JsonNode Fraction(ConfigValue value, FloatValueSyntax fraction)
    {
        // This refuses inf and nan, which JSON cannot hold.
        value.AsDecimal();
        return JsonNode.Parse(fraction.Token!.Text!.Replace("_", "").TrimStart('+'))!;
    }
}
