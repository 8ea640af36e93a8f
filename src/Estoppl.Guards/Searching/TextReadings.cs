using System.Text;
using System.Text.Json;
using Estoppl.Guards.Normalizing;
using Estoppl.Guards.Scanning;

namespace Estoppl.Guards.Searching;

/// <summary>
/// Lets other code read text as the guards do. A reading is the text with its terminal escapes, invisible characters or character
/// escapes resolved in one way. Plain text is its own only reading.
/// </summary>
public static class TextReadings
{
    /// <summary>Whether the readings leave a character out, because it takes no room.</summary>
    public static bool IsInvisible(Rune rune) => InvisibleCharacters.Contains(rune);

    /// <summary>Each reading of a text. The first is the text as a terminal shows it.</summary>
    public static List<string> Of(string text) => Normalizer.ReadingsOf(text);

    /// <summary>The first answer other than null that a search gives for a reading of the text.</summary>
    public static string? Find(ReadOnlySpan<char> text, Func<ReadOnlySpan<char>, string?> search)
    {
        var buffer = Scratch.Rent<byte>(Encoding.UTF8.GetByteCount(text));
        var length = Encoding.UTF8.GetBytes(text, buffer);
        var answer = FindInUtf8(buffer.AsSpan(0, length), search);
        Scratch.Return(buffer);
        return answer;
    }

    /// <summary>As <see cref="Find"/>, in each key and string of valid JSON that has at least <paramref name="minLength"/> bytes.</summary>
    public static string? FindInJson(ReadOnlySpan<byte> json, int minLength, Func<ReadOnlySpan<char>, string?> search)
    {
        // One buffer serves all strings: a new one for each large result would pile up until the next full collection.
        var buffer = Scratch.Rent<byte>(json.Length + Bytes.Block);
        var reader = new Utf8JsonReader(json, new JsonReaderOptions { MaxDepth = int.MaxValue });
        string? answer = null;
        while (answer is null && reader.Read())
        {
            var isText = reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName;
            if (isText && reader.ValueSpan.Length >= minLength)
            {
                var text = reader.ValueIsEscaped ? Decoding.Decode<JsonEscapes>(reader.ValueSpan, buffer) : reader.ValueSpan;
                answer = FindInUtf8(text, search);
            }
        }

        Scratch.Return(buffer);
        return answer;
    }

    private static string? FindInUtf8(ReadOnlySpan<byte> text, Func<ReadOnlySpan<char>, string?> search)
    {
        var first = new FirstAnswer(search);
        Normalizer.Search(text, ref first);
        return first.Answer;
    }

    private struct FirstAnswer(Func<ReadOnlySpan<char>, string?> search) : ITextSearch
    {
        public string? Answer { get; private set; }

        public readonly bool NeedsWholeText => false;

        public void Search(ReadOnlySpan<byte> reading, bool isDecoded, List<Match> matches)
        {
            if (Answer is not null)
            {
                return;
            }

            var buffer = Scratch.Rent<char>(reading.Length);
            var length = Encoding.UTF8.GetChars(reading, buffer);
            Answer = search(buffer.AsSpan(0, length));
            Scratch.Return(buffer);
        }
    }
}
