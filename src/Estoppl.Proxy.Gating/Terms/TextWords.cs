namespace Estoppl.Proxy;

/// <summary>Cuts text into words and sentences, in the same way for prompts, results and arguments.</summary>
internal static class TextWords
{
    /// <summary>In lower case. A dot, dash or underscore inside a word belongs to it, as in <c>ops-142</c> and <c>notes.txt</c>.</summary>
    public static List<string> Of(ReadOnlySpan<char> text)
    {
        var words = new List<string>();
        while (TakeWord(ref text) is [_, ..] word)
        {
            words.Add(word.ToString().ToLowerInvariant());
        }

        return words;
    }

    /// <summary>The next word as it is written, and the text is left to start after it. Empty when there is none.</summary>
    public static ReadOnlySpan<char> TakeWord(scoped ref ReadOnlySpan<char> rest)
    {
        var text = rest;
        var start = 0;
        while (start < text.Length && !char.IsLetterOrDigit(text[start]))
        {
            start++;
        }

        var end = start;
        while (end < text.Length && (char.IsLetterOrDigit(text[end]) || Joins(text, end)))
        {
            end++;
        }

        rest = text[end..];
        return text[start..end];
    }

    /// <summary>The term for two words in a row, by which copied wording is recognised.</summary>
    public static string Pair(string first, string second) => $"{first} {second}";

    /// <summary>Whether a word is unlikely to turn up by chance: a long number, or a code of letters and digits.</summary>
    public static bool IsDistinctive(string word)
    {
        var digits = word.Count(char.IsAsciiDigit);
        var isDate = word is [_, _, _, _, '-', _, _, '-', ..];
        return word.Length >= 6 && digits >= 4 && !isDate && !word.Contains('.');
    }

    /// <summary>A line break ends a sentence, unless the next line goes on in lower case, as wrapped text does.</summary>
    public static List<Range> Sentences(ReadOnlySpan<char> text)
    {
        var sentences = new List<Range>();
        var start = 0;
        var searched = 0;
        while (text[searched..].IndexOfAny(".!?\n。") is >= 0 and var distance)
        {
            var sign = text[searched + distance];
            searched += distance + 1;
            var following = searched < text.Length ? text[searched] : ' ';
            var endsByStop = sign is '.' or '!' or '?' && char.IsWhiteSpace(following);
            var endsByBreak = sign == '\n' && !char.IsLower(following);
            if (endsByStop || endsByBreak || sign == '。')
            {
                sentences.Add(start..searched);
                start = searched;
            }
        }

        if (start < text.Length)
        {
            sentences.Add(start..text.Length);
        }

        return sentences;
    }

    private static bool Joins(ReadOnlySpan<char> text, int index) =>
        text[index] is '.' or '-' or '_' && index + 1 < text.Length && char.IsLetterOrDigit(text[index + 1]);
}
