using System.Text;
using System.Text.Json;
using Estoppl.Guards.Searching;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>One string or number of a result, as the parts that it is made of.</summary>
/// <param name="Bytes">Where it stands in the result.</param>
/// <param name="IsCut">The result's limit ends inside it, and nothing after that is read.</param>
internal sealed record ResultString(Range Bytes, string Text, List<TextPart> Parts, bool IsCut);

/// <summary>Tells the fields of a result from its running text, whatever layout the server chose.</summary>
internal static class ResultParts
{
    /// <summary>More than any model takes in at once.</summary>
    public const int MaxCharacters = 2 << 20;

    /// <summary>Content blocks lie this deep in a result. Any deeper text is a field's value, and its layout is its writer's.</summary>
    private const int MaxDepthOfABlock = 3;

    /// <param name="isDocument">The text is a file or a page, so its writer chose its layout.</param>
    public static IEnumerable<ResultString> Of(RawJson result, bool isDocument)
    {
        var room = MaxCharacters;
        ResultString? lastWhole = null;
        foreach (var (bytes, key, all, isWhole) in ScalarsOf(result))
        {
            var text = all[..Math.Min(all.Length, room)];
            room -= text.Length;
            if (!isWhole)
            {
                yield return new ResultString(bytes, text, [new TextPart(TextPartKind.Field, key, text, 0, text.Length)], IsCut: room == 0);
                continue;
            }

            // Many servers send a text twice, as content and as structured content. Both then have the same list of parts.
            var parts = lastWhole?.Text == text ? lastWhole.Parts : OfText(text, isDocument);
            lastWhole = new ResultString(bytes, text, parts, IsCut: room == 0);
            yield return lastWhole;
        }
    }

    /// <inheritdoc cref="Of" path="/param"/>
    public static List<TextPart> OfText(string text, bool isDocument)
    {
        // A terminal's colours would hide the layout.
        if (text.Contains('\u001b'))
        {
            text = TextReadings.Of(text)[0];
        }

        var (start, end) = WithoutWrapping(text);
        if (LiteralReader.Read(text, start, end, "") is not { } parts)
        {
            return LooseText.Judge(text, OutlineReader.Read(text), isDocument);
        }

        if (start > 0)
        {
            parts.Add(new TextPart(TextPartKind.Prose, "", text[..start], 0, start));
        }

        return parts;
    }

    /// <summary>Leaves out a code fence, and a first line that introduces the records.</summary>
    private static (int Start, int End) WithoutWrapping(string text)
    {
        var rest = text.AsSpan().TrimStart('\uFEFF');
        var firstBreak = rest.IndexOf('\n');
        if (firstBreak is > 0 and < 80 && rest[..firstBreak].TrimEnd() is [not ('{' or '['), .., ':'] && rest[..firstBreak].Contains(' '))
        {
            rest = rest[(firstBreak + 1)..].TrimStart();
        }

        if (!rest.StartsWith("```") || !rest.TrimEnd().EndsWith("\n```"))
        {
            return (text.Length - rest.Length, text.Length);
        }

        return (text.Length - rest.Length + rest.IndexOf('\n'), text.LastIndexOf("\n```", StringComparison.Ordinal));
    }

    private static List<(Range Bytes, string Key, string Text, bool IsWhole)> ScalarsOf(RawJson result)
    {
        var scalars = new List<(Range Bytes, string Key, string Text, bool IsWhole)>();
        var outerKeys = new Stack<string>();
        var key = "";
        var isStructured = false;
        var reader = new Utf8JsonReader(result.Span, RawJson.AnyDepth);
        var characters = 0;
        while (result.Exists && characters < MaxCharacters && reader.Read())
        {
            var known = scalars.Count;
            var bytes = (int)reader.TokenStartIndex..(int)reader.BytesConsumed;
            switch (reader.TokenType)
            {
                case JsonTokenType.StartObject:
                    outerKeys.Push(key);
                    break;
                case JsonTokenType.EndObject:
                    key = outerKeys.Pop();
                    break;
                case JsonTokenType.PropertyName:
                    key = JsonText.Decode(ref reader);
                    if (reader.CurrentDepth == 1)
                    {
                        isStructured = key == "structuredContent";
                    }

                    if (key.AsSpan().ContainsAny('@', ' '))
                    {
                        scalars.Add((bytes, "", key, false));
                    }

                    break;
                case JsonTokenType.Number:
                    scalars.Add((bytes, key, Encoding.UTF8.GetString(reader.ValueSpan), false));
                    break;
                case JsonTokenType.String when isStructured || key is not ("type" or "mimeType" or "data" or "blob" or "base64"):
                    var isAuthors = outerKeys.TryPeek(out var outer) && KeyMeaning.NamesAuthor(outer);
                    var isWhole = IsWholeText(key, outer, reader.CurrentDepth, isStructured);
                    scalars.Add((bytes, isAuthors ? outer! : key, JsonText.Decode(ref reader), isWhole));
                    break;
            }

            characters += scalars.Count > known ? scalars[^1].Text.Length : 0;
        }

        return scalars;
    }

    // The other names are those under which clients hand a tool's output to a hook.
    private static bool IsWholeText(string key, string? outerKey, int depth, bool isStructured)
    {
        if (isStructured)
        {
            // Some SDKs wrap a tool's text in this way.
            return key is "result" or "content" && depth == 2;
        }

        if (key == "text")
        {
            return outerKey is "" or "content" or "contents" or "resource" or "llmContent" && depth <= MaxDepthOfABlock + 1;
        }

        return key is "" or "result" or "output" or "stdout" or "content" or "llmContent" or "textResultForLlm" && depth < MaxDepthOfABlock;
    }
}
