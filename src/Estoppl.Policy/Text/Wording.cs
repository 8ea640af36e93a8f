using System.Text;

namespace Estoppl.Policy;

/// <summary>Small helpers for the messages that people and models read.</summary>
internal static class Wording
{
    private const int MaxQuotedLength = 200;

    public static string Shorten(string text) => text.Abridged(MaxQuotedLength);

    /// <summary>The text as a TOML string, which is also safe to print on a terminal.</summary>
    public static string Quote(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (var character in text)
        {
            _ = character switch
            {
                '"' or '\\' => quoted.Append('\\').Append(character),
                // Tomlyn takes a bare U+FFFD for a sign of damage.
                _ when char.IsControl(character) || character >= '\uFFFD' => quoted.Append($"\\u{(int)character:X4}"),
                _ => quoted.Append(character),
            };
        }

        return quoted.Append('"').ToString();
    }

    public static string Show(string text) => Quote(Shorten(text));

    public static string OneOf(IReadOnlyList<string> choices) =>
        choices.Count == 1 ? choices[0] : $"{string.Join(", ", choices.Take(choices.Count - 1))} or {choices[^1]}";

    /// <summary>The known word that needs the fewest edits, and whether that is few enough to be a slip.</summary>
    public static (string Word, bool IsClose) Nearest(string word, IEnumerable<string> known)
    {
        var typed = Shorten(word).ToLowerInvariant();
        var nearest = known.MinBy(candidate => (Distance(typed, candidate), -typed.AsSpan().CommonPrefixLength(candidate)))!;
        var distance = Distance(typed, nearest);
        var longer = known.FirstOrDefault(candidate => typed.Length > 1 && candidate.StartsWith(typed, StringComparison.Ordinal));
        return distance > 1 && longer is not null ? (longer, true) : (nearest, distance <= Math.Max(2, typed.Length / 3));
    }

    private static int Distance(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var character in from)
        {
            var diagonal = row[0]++;
            for (var index = 1; index <= to.Length; index++)
            {
                var replaced = diagonal + (character == to[index - 1] ? 0 : 1);
                diagonal = row[index];
                row[index] = Math.Min(replaced, Math.Min(row[index], row[index - 1]) + 1);
            }
        }

        return row[^1];
    }
}
