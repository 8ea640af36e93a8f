using System.Text;
using System.Text.Json;

namespace Estoppl.Fuzzing.Tests;

/// <summary>Ways to read a fuzzer's bytes as a parser's arguments.</summary>
internal static class Input
{
    public static string AsText(this byte[] input) => Encoding.UTF8.GetString(input);

    /// <summary>The first line, and all the rest.</summary>
    public static (string First, string Second) AsPair(this byte[] input) =>
        input.AsText().Split('\n', 2) is [var first, var rest] ? (first, rest) : (input.AsText(), "");

    /// <summary>What System.Text.Json reads, with U+FFFD for half a surrogate pair. Null when it refuses.</summary>
    public static JsonElement? AsJson(this byte[] input, int maxDepth = 64, bool allowDuplicates = false) =>
        System.Text.Unicode.Utf8.IsValid(input)
            ? Unless<JsonException, JsonElement?>(() => JsonElement.Parse(
                Scanner.OutsideJson.WithoutLoneSurrogates(input.AsText()),
                new JsonDocumentOptions { MaxDepth = maxDepth, AllowDuplicateProperties = allowDuplicates }))
            : null;

    /// <summary>The input whole, byte by byte, and in pieces whose size it chooses itself.</summary>
    public static IEnumerable<byte[][]> Splits(this byte[] input) =>
        new[] { input.Length + 1, 1, 2 + (input.Length % 13) }.Select(size => input.Chunk(size).ToArray());

    /// <summary>The result, or the default after the one exception by which the parser refuses.</summary>
    public static T? Unless<TRefusal, T>(Func<T> parse)
        where TRefusal : Exception
    {
        try
        {
            return parse();
        }
        catch (TRefusal)
        {
            return default;
        }
    }
}
