using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Server.Team;

namespace Estoppl.Server.Gateway;

/// <summary>
/// The fields of one part of a reply that the gateway has no use for, such as the signature that Gemini wants back in the next turn.
/// They are passed on once the Gate has read them.
/// </summary>
/// <param name="known">The fields that the gateway reads itself.</param>
internal sealed class ExtraFields(params string[] known)
{
    /// <summary>Where Gemini keeps its signatures.</summary>
    public const string Signatures = "extra_content";

    private const int MaxDepth = 32;

    // A client would take these for text or a call that was judged, or could spell masked text from their tokens.
    private static readonly string[] Unsafe =
    [
        "choices", "message", "delta", "content", "text", "refusal", "tool_calls", "function_call", "function", "custom", "name",
        "arguments", "input", "audio", "logprobs",
    ];

    private readonly HashSet<string> reserved = [.. known.Concat(Unsafe).Select(Folded)];
    private readonly List<JsonObject> pieces = [];

    /// <summary>For a part that comes in deltas, which add up.</summary>
    public void Append(JsonBody part)
    {
        if (Pick(part) is { Count: > 0 } fields)
        {
            pieces.Add(fields);
        }
    }

    /// <summary>For a part that each chunk repeats, so that a field's last value counts.</summary>
    public void Update(JsonBody part)
    {
        if (pieces.Count == 0)
        {
            pieces.Add([]);
        }

        foreach (var (name, value) in Pick(part))
        {
            if (value is not null || !pieces[0].ContainsKey(name))
            {
                pieces[0][name] = value?.DeepClone();
            }
        }
    }

    public JsonObject ToJson() => StreamDeltas.JoinObjects(pieces);

    public void Replace(JsonObject fields)
    {
        pieces.Clear();
        pieces.Add(fields);
    }

    public void Keep(Func<string, bool> isKept)
    {
        var fields = ToJson();
        foreach (var name in fields.Select(field => field.Key).Where(name => !isKept(name)).ToList())
        {
            fields.Remove(name);
        }

        Replace(fields);
    }

    /// <summary>Adds the fields to the object, and returns it.</summary>
    public JsonObject AddTo(JsonObject target)
    {
        foreach (var (name, value) in ToJson())
        {
            target.TryAdd(name, value?.DeepClone());
        }

        return target;
    }

    // Some clients match names in any letter case, or with any separator. Go's parser even takes "ſ" for "s".
    private static string Folded(string name) => string.Concat(name.Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant();

    private JsonObject Pick(JsonBody part)
    {
        JsonObject fields = [];
        foreach (var member in part.Element.EnumerateObject())
        {
            try
            {
                if (member.Name.All(char.IsAscii) && !reserved.Contains(Folded(member.Name)))
                {
                    var value = JsonNode.Parse(member.Value.GetRawText(), documentOptions: new() { MaxDepth = MaxDepth });

                    // Parsing accepts half of a surrogate pair, and writing throws for it.
                    value?.ToJsonString();
                    fields[member.Name] = value;
                }
            }
            catch (Exception failure) when (failure is JsonException or InvalidOperationException)
            {
                // What the Gate could not read is not passed on.
            }
        }

        return fields;
    }
}
