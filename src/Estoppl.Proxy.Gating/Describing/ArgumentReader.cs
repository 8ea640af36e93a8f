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

    /// <summary>In the order in which they were sent.</summary>
    public static List<ArgumentValue> ValuesOf(RawJson arguments)
    {
        List<ArgumentValue> values = [];
        foreach (var (name, value) in arguments.Members())
        {
            Collect(new ArgumentValue(name, "", name, value), depth: 1, values);
        }

        return values;
    }

    private static void Collect(ArgumentValue value, int depth, List<ArgumentValue> values)
    {
        var before = values.Count;
        if (depth < MaxDepth)
        {
            foreach (var (name, member) in value.Json.Members())
            {
                Collect(new ArgumentValue($"{value.Path}.{name}", value.Path, name, member), depth + 1, values);
            }

            foreach (var (index, item) in value.Json.Items().Index())
            {
                Collect(new ArgumentValue($"{value.Path}[{index}]", value.Parent, value.Name, item), depth + 1, values);
            }
        }

        if (values.Count == before)
        {
            values.Add(value);
        }
    }
}
