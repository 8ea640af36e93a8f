using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Estoppl.Policy;

/// <summary>Decodes JSON strings. A lone surrogate, which is valid JSON but makes System.Text.Json throw, becomes U+FFFD.</summary>
public static class JsonText
{
    /// <summary>The text of the string or property name that the reader stands on.</summary>
    public static string Decode(ref Utf8JsonReader reader) =>
        Unescape(reader.HasValueSequence ? reader.ValueSequence.ToArray() : reader.ValueSpan);

    /// <summary>The text of a string, or the JSON of any other value.</summary>
    public static string Decode(JsonElement value) =>
        value.ValueKind == JsonValueKind.String ? Unescape(JsonMarshal.GetRawUtf8Value(value)[1..^1]) : value.GetRawText();

    public static string NameOf(JsonProperty property) => Unescape(JsonMarshal.GetRawUtf8PropertyName(property));

    /// <summary>Decodes what stands between a string's quotes, into a buffer at least as long.</summary>
    public static ReadOnlySpan<char> Decode(ReadOnlySpan<byte> escaped, Span<char> buffer)
    {
        var length = 0;
        for (int slash; (slash = escaped.IndexOf((byte)'\\')) >= 0;)
        {
            length += Encoding.UTF8.GetChars(escaped[..slash], buffer[length..]);
            var code = (char)escaped[slash + 1];
            buffer[length++] = code switch
            {
                'b' => '\b',
                'f' => '\f',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'u' => (char)ushort.Parse(escaped.Slice(slash + 2, 4), NumberStyles.AllowHexSpecifier),
                _ => code,
            };
            escaped = escaped[(slash + (code == 'u' ? 6 : 2))..];
        }

        length += Encoding.UTF8.GetChars(escaped, buffer[length..]);
        ReplaceLoneSurrogates(buffer[..length]);
        return buffer[..length];
    }

    private static string Unescape(ReadOnlySpan<byte> escaped)
    {
        if (!escaped.Contains((byte)'\\'))
        {
            return Encoding.UTF8.GetString(escaped);
        }

        // The shared pool would keep a huge buffer until long after a proxy has gone idle.
        const int MaxPooledLength = 1 << 20;
        if (escaped.Length > MaxPooledLength)
        {
            return new string(Decode(escaped, GC.AllocateUninitializedArray<char>(escaped.Length)));
        }

        var buffer = ArrayPool<char>.Shared.Rent(escaped.Length);
        var text = new string(Decode(escaped, buffer));
        ArrayPool<char>.Shared.Return(buffer);
        return text;
    }

    private static void ReplaceLoneSurrogates(Span<char> text)
    {
        for (int index; (index = text.IndexOfAnyInRange('\uD800', '\uDFFF')) >= 0;)
        {
            var paired = index + 1 < text.Length && char.IsSurrogatePair(text[index], text[index + 1]);
            if (!paired)
            {
                text[index] = '\uFFFD';
            }

            text = text[(index + (paired ? 2 : 1))..];
        }
    }
}
