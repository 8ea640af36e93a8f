using System.Buffers;
using System.Text;

namespace Estoppl.Ledger;

/// <summary>
/// A JSON object in the one spelling that is hashed: keys sorted, no white space, integers only,
/// and nothing escaped but the quote, the backslash and characters below U+0020.
/// </summary>
public sealed class CanonicalJson
{
    private const int MaxKeptBufferBytes = 16 * 1024;

    private static readonly SearchValues<char> MustEscape =
        SearchValues.Create([.. Enumerable.Range(0, 0x20).Select(code => (char)code), '"', '\\']);

    [ThreadStatic]
    private static ArrayBufferWriter<byte>? threadBuffer;

    private readonly List<Field> fields = new(24);

    /// <summary>Sets a text field; null leaves it out.</summary>
    public CanonicalJson Set(string name, string? value) => value is null ? this : Put(new Field(name, value, 0));

    public CanonicalJson Set(string name, long value) => Put(new Field(name, null, value));

    /// <summary>Sets a field that is an object; null leaves it out.</summary>
    public CanonicalJson SetObject(string name, CanonicalJson? value) => value is null ? this : Put(new Field(name, value, 0));

    /// <summary>Sets a list of objects; an empty one is left out.</summary>
    public CanonicalJson Set(string name, IReadOnlyList<CanonicalJson> items) => items.Count == 0 ? this : Put(new Field(name, items, 0));

    /// <summary>A text as a JSON string in the canonical spelling.</summary>
    public static string Quote(string text)
    {
        var output = new ArrayBufferWriter<byte>(text.Length + 2);
        WriteText(output, text);
        return Encoding.UTF8.GetString(output.WrittenSpan);
    }

    public string? TextOf(string name)
    {
        foreach (var field in fields)
        {
            if (field.Name == name)
            {
                return field.Value as string;
            }
        }

        return null;
    }

    public byte[] ToBytes()
    {
        var output = threadBuffer ?? new ArrayBufferWriter<byte>(2048);
        output.ResetWrittenCount();
        WriteTo(output);
        threadBuffer = output.Capacity <= MaxKeptBufferBytes ? output : null;
        return output.WrittenSpan.ToArray();
    }

    // Nearly every text is short and plain, and for those one loop beats a search and a conversion.
    private static void WriteText(ArrayBufferWriter<byte> output, ReadOnlySpan<char> text)
    {
        var target = output.GetSpan(text.Length + 2);
        target[0] = (byte)'"';
        var plain = 0;
        while (plain < text.Length && text[plain] is >= ' ' and <= '~' and not ('"' or '\\'))
        {
            target[plain + 1] = (byte)text[plain];
            plain++;
        }

        output.Advance(plain + 1);
        if (plain < text.Length)
        {
            WriteEscaped(output, text[plain..]);
        }

        WritePunctuation(output, '"');
    }

    private static void WriteEscaped(ArrayBufferWriter<byte> output, ReadOnlySpan<char> text)
    {
        for (var special = text.IndexOfAny(MustEscape); special >= 0; special = text.IndexOfAny(MustEscape))
        {
            Encoding.UTF8.GetBytes(text[..special], output);
            var escape = text[special] switch
            {
                '"' => "\\\"",
                '\\' => @"\\",
                '\b' => @"\b",
                '\f' => @"\f",
                '\n' => @"\n",
                '\r' => @"\r",
                '\t' => @"\t",
                var control => $"\\u{(int)control:x4}",
            };
            Encoding.UTF8.GetBytes(escape, output);
            text = text[(special + 1)..];
        }

        Encoding.UTF8.GetBytes(text, output);
    }

    private static void WritePunctuation(ArrayBufferWriter<byte> output, char punctuation)
    {
        output.GetSpan(1)[0] = (byte)punctuation;
        output.Advance(1);
    }

    // Most names differ in their first letter, which is quicker to compare.
    private static bool Precedes(string name, string other)
    {
        if (name.Length > 0 && other.Length > 0 && name[0] != other[0])
        {
            return name[0] < other[0];
        }

        return string.CompareOrdinal(name, other) < 0;
    }

    private CanonicalJson Put(Field field)
    {
        var index = fields.Count;
        while (index > 0 && !Precedes(fields[index - 1].Name, field.Name))
        {
            index--;
        }

        if (index < fields.Count && fields[index].Name == field.Name)
        {
            fields[index] = field;
        }
        else
        {
            fields.Insert(index, field);
        }

        return this;
    }

    private void WriteTo(ArrayBufferWriter<byte> output)
    {
        for (var index = 0; index < fields.Count; index++)
        {
            var (name, value, number) = fields[index];
            WritePunctuation(output, index == 0 ? '{' : ',');
            WriteText(output, name);
            WritePunctuation(output, ':');
            if (value is string text)
            {
                WriteText(output, text);
            }
            else if (value is CanonicalJson inner)
            {
                inner.WriteTo(output);
            }
            else if (value is IReadOnlyList<CanonicalJson> items)
            {
                for (var item = 0; item < items.Count; item++)
                {
                    WritePunctuation(output, item == 0 ? '[' : ',');
                    items[item].WriteTo(output);
                }

                WritePunctuation(output, ']');
            }
            else
            {
                number.TryFormat(output.GetSpan(20), out var written);
                output.Advance(written);
            }
        }

        output.Write(fields.Count == 0 ? "{}"u8 : "}"u8);
    }

    private readonly record struct Field(string Name, object? Value, long Number);
}
