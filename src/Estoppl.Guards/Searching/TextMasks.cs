using System.Text;
using Estoppl.Guards.Normalizing;
using Estoppl.Guards.Scanning;

namespace Estoppl.Guards.Searching;

/// <summary>Puts a mask over whatever a search finds in any reading of a text.</summary>
internal static class TextMasks
{
    private static readonly Rule Field = new(Guard.Secrets, "field", Severity.Medium, "The value of a redacted field");

    public static Match Over(int start, int end) => new(Field, start, end);

    /// <summary>Returns the same instance when there is nothing to mask.</summary>
    /// <param name="keepsCommands">The text may be run by a shell, so no mask may hide a command.</param>
    public static string Apply<TSearch>(string text, TSearch search, string mask, bool keepsCommands)
        where TSearch : ITextSearch
    {
        var buffer = Scratch.Rent<byte>(Encoding.UTF8.GetByteCount(text));
        var bytes = buffer.AsSpan(0, Encoding.UTF8.GetBytes(text, buffer));
        var matches = new List<Match>();
        Normalizer.Search(bytes, ref search, matches);
        var masked = matches.Count == 0 ? text : Replace(bytes, matches, mask, keepsCommands);
        Scratch.Return(buffer);
        return masked;
    }

    private static string Replace(ReadOnlySpan<byte> text, List<Match> matches, string mask, bool keepsCommands)
    {
        MatchMerger.Merge(matches, first: 0);
        if (keepsCommands)
        {
            new ShellText(text).UncoverCommands(matches, first: 0);
            matches.Sort();
        }

        var masked = new StringBuilder();
        var copied = 0;
        foreach (var match in matches)
        {
            masked.Append(Encoding.UTF8.GetString(text[copied..match.Start])).Append(mask);
            copied = match.End;
        }

        return masked.Append(Encoding.UTF8.GetString(text[copied..])).ToString();
    }
}
