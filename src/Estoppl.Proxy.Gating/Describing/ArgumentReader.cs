using System.Text;
using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>One string, number, boolean or null among a call's arguments; or an empty or very deep list or object.</summary>
/// <param name="Path">Such as <c>edits[0].oldText</c>.</param>
/// <param name="Parent">The path of the object that holds it, and empty at the top.</param>
/// <param name="Name">That of the innermost member that holds it.</param>
internal sealed record ArgumentValue(string Path, string Parent, string Name, RawJson Json)
{
    public string Text => field ??= Json.Text ?? Json.ToString();

    /// <summary>The name without its style, so that <c>old_text</c> and <c>oldText</c> are alike.</summary>
    public string Key => field ??= Name.Replace("_", "").Replace("-", "").ToLowerInvariant();
}

/// <summary>Reads the arguments that a ledger holds, which may be cut or, in a damaged entry, no JSON at all.</summary>
internal static class ArgumentReader
{
    private const int MaxDepth = 8;
    private const int MaxValues = 5000;

    // Each value's path repeats the names above it.
    private const int MaxNameLength = 500;

    /// <summary>Of a cut payload, the members that are whole. Nothing, if no object is stored.</summary>
    public static (RawJson Arguments, bool IsWhole) Read(Payload payload)
    {
        var stored = new RawJson(Encoding.UTF8.GetBytes(payload.Text?.Trim() ?? ""));
        if (!stored.IsObject)
        {
            return default;
        }

        List<(string Name, RawJson Value)> members = [];
        try
        {
            var reader = new Utf8JsonReader(stored.Span, RawJson.AnyDepth);
            reader.Read();
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var name = JsonText.Decode(ref reader);
                reader.Read();
                members.Add((name, stored.SkipValue(ref reader)));
            }

            // This throws if anything follows the object.
            reader.Read();
            return (stored, IsWhole: true);
        }
        catch (JsonException)
        {
            // Half of a surrogate pair cannot be written as a name.
            return (RawJson.ObjectOf(members.Where(member => !member.Name.Any(char.IsSurrogate))), IsWhole: false);
        }
    }

    /// <summary>In the order in which they were sent. Null when there are too many, or a name is too long.</summary>
    public static List<ArgumentValue>? ValuesOf(RawJson arguments)
    {
        List<ArgumentValue> values = [];
        var fits = arguments.Members().TrueForAll(member => TryCollect(new(member.Name, "", member.Name, member.Value), depth: 1, values));
        return fits ? values : null;
    }

    private static bool TryCollect(ArgumentValue value, int depth, List<ArgumentValue> values)
    {
        if (value.Name.Length > MaxNameLength || values.Count == MaxValues)
        {
            return false;
        }

        var members = value.Json.Members()
            .Select(each => new ArgumentValue($"{value.Path}.{each.Name}", value.Path, each.Name, each.Value));
        var items = value.Json.Items(atMost: MaxValues + 1)
            .Select((item, index) => new ArgumentValue($"{value.Path}[{index}]", value.Parent, value.Name, item));
        var before = values.Count;
        if (depth < MaxDepth && !members.Concat(items).All(part => TryCollect(part, depth + 1, values)))
        {
            return false;
        }

        if (values.Count == before)
        {
            values.Add(value);
        }

        return true;
    }
}
