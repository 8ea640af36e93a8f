using System.Text;
using System.Text.Json;

namespace Estoppl.Ledger;

/// <summary>Finds the texts of a stored payload by the path in a finding's place. A cut payload is read as far as it goes.</summary>
internal static class PayloadTexts
{
    /// <param name="path">Such as <c>.content[0].text</c>. A <c>*</c> stands for any key, and a final <c>~</c> means the key.</param>
    public static List<string> At(Payload payload, string path)
    {
        var wantsKey = path.EndsWith('~');
        var wanted = path.TrimEnd('~').Replace("[", ".[").Split('.')[1..];
        var found = new List<string>();
        var trail = new List<Step>();
        var reader = new Utf8JsonReader(Readable(payload), isFinalBlock: false, new JsonReaderState(RawJson.AnyDepth));
        try
        {
            while (reader.Read())
            {
                Advance(trail, ref reader);
                var isText = reader.TokenType is JsonTokenType.String or JsonTokenType.Number;
                if ((wantsKey ? reader.TokenType == JsonTokenType.PropertyName : isText) && Fits(trail, wanted))
                {
                    found.Add(TextOf(ref reader));
                }
            }
        }
        catch (JsonException)
        {
            // What was read before the cut still counts.
        }

        return found;
    }

    /// <summary>Closes the string in which a cut fell, which is where a long result has its text.</summary>
    private static byte[] Readable(Payload payload)
    {
        const int LongestEscape = 6;
        var text = payload.Text ?? "";
        if (payload.State != PayloadState.Cut)
        {
            return Encoding.UTF8.GetBytes(text + " ");
        }

        var backslash = text.LastIndexOf('\\');
        if (backslash >= 0 && text.Length - backslash < LongestEscape)
        {
            text = text[..backslash].TrimEnd('\\');
        }

        return Encoding.UTF8.GetBytes(text + '"');
    }

    private static void Advance(List<Step> trail, ref Utf8JsonReader reader)
    {
        if (reader.TokenType is JsonTokenType.EndObject or JsonTokenType.EndArray)
        {
            trail.RemoveAt(trail.Count - 1);
            return;
        }

        if (reader.TokenType == JsonTokenType.PropertyName)
        {
            trail[^1] = new Step(TextOf(ref reader), 0);
            return;
        }

        if (trail is [.., { Key: null } list])
        {
            trail[^1] = list with { Index = list.Index + 1 };
        }

        if (reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray)
        {
            trail.Add(new Step(reader.TokenType == JsonTokenType.StartObject ? "" : null, -1));
        }
    }

    private static bool Fits(List<Step> trail, string[] wanted) =>
        trail.Count == wanted.Length && trail.Zip(wanted).All(pair => pair.First.Is(pair.Second));

    private static string TextOf(ref Utf8JsonReader reader) => JsonEscapes.Decode(Encoding.UTF8.GetString(reader.ValueSpan));

    /// <param name="Key">Null in a list.</param>
    private readonly record struct Step(string? Key, int Index)
    {
        public bool Is(string written) => Key is null ? written == $"[{Index}]" : written == "*" || written == Key;
    }
}
