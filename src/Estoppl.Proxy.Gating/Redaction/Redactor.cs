using System.Text;
using System.Text.Json;
using Estoppl.Guards;
using Estoppl.Guards.Searching;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Masks the values of named fields, and their echoes, in a copy of a payload.</summary>
internal sealed class Redactor(IEnumerable<string> fields)
{
    public const string Mask = "[REDACTED]";

    /// <summary>How often JSON in a string in JSON is parsed as such; deeper, it is searched as text.</summary>
    private const int MaxNesting = 4;

    private static readonly RawJson QuotedMask = RawJson.Quote(Mask);

    private readonly FieldNames names = new(fields);

    /// <summary>For tool definitions: the names of redacted fields are common in schemas, where they hold no value.</summary>
    public static Redactor OfNoFields { get; } = new([]);

    /// <summary>Masks the redacted fields and adds their values to the secrets; then masks every secret, wherever it stands.</summary>
    /// <param name="kind">In arguments, a mask in text stops before a shell command, so that a reviewer can see it.</param>
    public RawJson Redact(RawJson json, SecretSet secrets, TextKind kind = TextKind.Arguments)
    {
        if (json.Exists && names.MayOccurIn(json.Span))
        {
            json = MaskFields(json, secrets, kind, nesting: 0);
        }

        return json.Exists && secrets.Values.Count > 0 ? MaskEchoes(json, secrets, isDelivered: false, nesting: 0) : json;
    }

    /// <summary>For text that is delivered: a masked number stays a number, and keys and the protocol's own values stay.</summary>
    public static RawJson MaskEchoesKeepingTypes(RawJson json, SecretSet secrets) =>
        secrets.Values.Count > 0 ? MaskEchoes(json, secrets, isDelivered: true, nesting: 0) : json;

    /// <summary>For secrets that no honest text holds, so that names and the protocol's own values need no sparing.</summary>
    public static RawJson MaskEchoesEverywhere(RawJson json, SecretSet secrets) =>
        MaskEchoes(json, secrets, isDelivered: false, nesting: 0);

    private static RawJson MaskEchoes(RawJson json, SecretSet secrets, bool isDelivered, int nesting)
    {
        var isStructured = false;
        var changes = new List<(RawJson, RawJson)>();
        var reader = new Utf8JsonReader(json.Span, RawJson.AnyDepth);
        while (reader.Read())
        {
            if (isDelivered && reader.TokenType == JsonTokenType.PropertyName)
            {
                var name = JsonText.Decode(ref reader);
                if (reader.CurrentDepth == 1)
                {
                    isStructured = name == "structuredContent";
                }

                // In structured content a name such as "type" is the tool's own, and its value may be anything.
                if (nesting == 0 && !isStructured && ProtocolWords.IsControl(name))
                {
                    reader.Read();
                }
            }
            else if (reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName or JsonTokenType.Number)
            {
                var isNumber = reader.TokenType == JsonTokenType.Number;
                var text = isNumber ? Encoding.UTF8.GetString(reader.ValueSpan) : JsonText.Decode(ref reader);
                var inner = text.Contains('\\') ? AsJson(text, nesting) : default;
                var masked = inner.Exists ? MaskEchoes(inner, secrets, isDelivered, nesting + 1).ToString() : secrets.MaskIn(text);
                if (masked != text)
                {
                    var quotes = isNumber ? 0 : 2;
                    var token = json.Bytes.Slice((int)reader.TokenStartIndex, reader.ValueSpan.Length + quotes);
                    var replacement = isNumber && isDelivered ? RawJson.Parse("0") : RawJson.Quote(masked);
                    changes.Add((new RawJson(token), replacement));
                }
            }
        }

        return changes.Count == 0 ? json : json.With(changes);
    }

    private static RawJson AsJson(string text, int nesting)
    {
        if (nesting >= MaxNesting || text.AsSpan().Trim() is not ['{' or '[' or '"', .., '}' or ']' or '"'])
        {
            return default;
        }

        try
        {
            var json = RawJson.Parse(text);
            var reader = new Utf8JsonReader(json.Span, RawJson.AnyDepth);
            var isOneValue = reader.Read() && reader.TrySkip() && !reader.Read();
            return isOneValue ? json : default;
        }
        catch (JsonException)
        {
            return default;
        }
    }

    private RawJson MaskFields(RawJson json, SecretSet secrets, TextKind kind, int nesting)
    {
        var changes = new List<(RawJson, RawJson)>();
        var reader = new Utf8JsonReader(json.Span, RawJson.AnyDepth);
        var valueNames = default(JsonValueNames);
        ReadOnlySpan<byte> key = default;
        while (reader.Read())
        {
            var token = reader.TokenType;
            var isField = false;
            if (token == JsonTokenType.PropertyName && names.Covers(JsonText.Decode(ref reader)))
            {
                // Step from the field's key to its value.
                isField = reader.Read();
            }
            else if (token is JsonTokenType.String or JsonTokenType.Number)
            {
                isField = IsLabelledAsField(json.Span[(int)reader.TokenStartIndex..], key, ref valueNames);
            }
            else if (token is JsonTokenType.EndObject or JsonTokenType.EndArray)
            {
                valueNames.Close();
            }

            key = token == JsonTokenType.PropertyName && !isField ? reader.ValueSpan : default;
            if (isField)
            {
                var value = json.SkipValue(ref reader);
                foreach (var secret in value.Strings(withNumbers: true))
                {
                    secrets.Add(secret);
                }

                changes.Add((value, QuotedMask));
            }
            else if (token == JsonTokenType.String && names.MayOccurIn(reader.ValueSpan))
            {
                var text = JsonText.Decode(ref reader);
                var masked = MaskFieldsInString(text, secrets, kind, nesting);
                if (masked != text)
                {
                    changes.Add((json.SkipValue(ref reader), RawJson.Quote(masked)));
                }
            }
        }

        return changes.Count == 0 ? json : json.With(changes);
    }

    private string MaskFieldsInString(string text, SecretSet secrets, TextKind kind, int nesting)
    {
        // A shell runs the substitution in {"password": "$(…)"} too, so such JSON is searched as text, where a mask can stop early.
        var inner = AsJson(text, nesting);
        var mayRunCommand = inner.Exists && kind == TextKind.Arguments && FieldFinder.HasCommandSubstitution(inner.Span);
        if (inner.Exists && !mayRunCommand)
        {
            return MaskFields(inner, secrets, kind, nesting + 1).ToString();
        }

        return names.Finder.Mask(text, Mask, kind, secrets.Add);
    }

    /// <summary>Whether the value at the start of <paramref name="rest"/> is named as a redacted field by another value.</summary>
    private bool IsLabelledAsField(ReadOnlySpan<byte> rest, ReadOnlySpan<byte> key, ref JsonValueNames valueNames)
    {
        var name = valueNames.NameOf(rest, key);
        return name != key && names.Covers(new string(JsonText.Decode(name, new char[name.Length])));
    }
}
