using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Estoppl.Policy;

namespace Estoppl.Core;

/// <summary>A valid JSON value as a slice of the bytes that arrived, or nothing. Its parts are found on demand, as slices too.</summary>
public readonly struct RawJson(ReadOnlyMemory<byte> bytes)
{
    public static readonly JsonReaderOptions AnyDepth = new() { MaxDepth = int.MaxValue };

    public ReadOnlyMemory<byte> Bytes { get; } = bytes;

    public ReadOnlySpan<byte> Span => Bytes.Span;

    public bool Exists => !Bytes.IsEmpty;

    public bool IsObject => Span is [(byte)'{', ..];

    public bool IsArray => Span is [(byte)'[', ..];

    public bool IsString => Span is [(byte)'"', ..];

    public bool IsNumber => Span is [(>= (byte)'0' and <= (byte)'9') or (byte)'-', ..];

    public bool IsTrue => Span is [(byte)'t', ..];

    public bool IsNull => Span is [(byte)'n', ..];

    /// <summary>The decoded text of a string; null for any other value.</summary>
    public string? Text
    {
        get
        {
            if (!IsString)
            {
                return null;
            }

            var reader = new Utf8JsonReader(Span);
            reader.Read();
            return JsonText.Decode(ref reader);
        }
    }

    public RawJson this[string name] => Members().Find(member => member.Name == name).Value;

    public static RawJson Quote(string text)
    {
        // In pieces, since the encoder rents several times its input from the shared pool, which an idle proxy would then keep.
        const int PieceLength = 16 * 1024;
        var quoted = new ArrayBufferWriter<byte>(text.Length + 2);
        quoted.Write("\""u8);
        for (var rest = text.AsSpan(); !rest.IsEmpty;)
        {
            var length = Math.Min(PieceLength, rest.Length);
            if (length < rest.Length && char.IsHighSurrogate(rest[length - 1]))
            {
                length--;
            }

            quoted.Write(JsonEncodedText.Encode(rest[..length], JavaScriptEncoder.UnsafeRelaxedJsonEscaping).EncodedUtf8Bytes);
            rest = rest[length..];
        }

        quoted.Write("\""u8);
        return new RawJson(quoted.WrittenMemory);
    }

    public static RawJson Parse(string json) => new(Encoding.UTF8.GetBytes(json));

    public static RawJson ArrayOf(IEnumerable<ReadOnlyMemory<byte>> items) => Join('[', items, ']');

    public static RawJson ObjectOf(IEnumerable<(string Name, RawJson Value)> members) =>
        Join('{', members.Select(
            member => (ReadOnlyMemory<byte>)(byte[])[.. Quote(member.Name).Span, (byte)':', .. member.Value.Span]), '}');

    /// <summary>Empty for anything but an object.</summary>
    public List<(string Name, RawJson Value)> Members()
    {
        var members = new List<(string, RawJson)>();
        var reader = new Utf8JsonReader(Span, AnyDepth);
        if (IsObject && reader.Read())
        {
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var name = JsonText.Decode(ref reader);
                reader.Read();
                members.Add((name, SkipValue(ref reader)));
            }
        }

        return members;
    }

    /// <summary>Empty for anything but an array.</summary>
    public List<RawJson> Items(int atMost = int.MaxValue)
    {
        var items = new List<RawJson>();
        var reader = new Utf8JsonReader(Span, AnyDepth);
        if (IsArray && reader.Read())
        {
            while (items.Count < atMost && reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            {
                items.Add(SkipValue(ref reader));
            }
        }

        return items;
    }

    /// <summary>The decoded strings at any depth, by default without the names of members.</summary>
    public List<string> Strings(bool withNumbers = false, bool withNames = false)
    {
        var strings = new List<string>();
        var reader = new Utf8JsonReader(Span, AnyDepth);
        while (Exists && reader.Read())
        {
            var isText = reader.TokenType == JsonTokenType.String || (withNames && reader.TokenType == JsonTokenType.PropertyName);
            if (isText || (withNumbers && reader.TokenType == JsonTokenType.Number))
            {
                strings.Add(isText ? JsonText.Decode(ref reader) : Encoding.UTF8.GetString(reader.ValueSpan));
            }
        }

        return strings;
    }

    /// <summary>A copy in which the given parts of this value are replaced, and every other byte stays. Absent parts are ignored.</summary>
    public RawJson With(params IEnumerable<(RawJson Part, RawJson Replacement)> changes)
    {
        var whole = Bytes;
        var output = new ArrayBufferWriter<byte>(whole.Length + 64);
        var copied = 0;
        foreach (var (offset, part, replacement) in changes
            .Where(change => change.Part.Exists)
            .Select(change => (Offset: OffsetOf(whole.Span, change.Part.Span), change.Part, change.Replacement))
            .OrderBy(change => change.Offset))
        {
            output.Write(whole.Span[copied..offset]);
            output.Write(replacement.Span);
            copied = offset + part.Bytes.Length;
        }

        output.Write(whole.Span[copied..]);
        return new RawJson(output.WrittenMemory);
    }

    public RawJson Copy() => new(Bytes.ToArray());

    public override string ToString() => Encoding.UTF8.GetString(Span);

    /// <summary>Takes the value that a reader over <see cref="Span"/> stands on, and moves to its end.</summary>
    public RawJson SkipValue(ref Utf8JsonReader reader)
    {
        var start = (int)reader.TokenStartIndex;
        reader.Skip();
        return new RawJson(Bytes[start..(int)reader.BytesConsumed]);
    }

    private static int OffsetOf(ReadOnlySpan<byte> whole, ReadOnlySpan<byte> part)
    {
        if (!whole.Overlaps(part, out var offset))
        {
            throw new ArgumentException("The part is not a slice of this value.", nameof(part));
        }

        return offset;
    }

    private static RawJson Join(char open, IEnumerable<ReadOnlyMemory<byte>> parts, char close)
    {
        var output = new ArrayBufferWriter<byte>();
        output.Write([(byte)open]);
        foreach (var part in parts)
        {
            if (output.WrittenCount > 1)
            {
                output.Write(","u8);
            }

            output.Write(part.Span);
        }

        output.Write([(byte)close]);
        return new RawJson(output.WrittenMemory);
    }
}
