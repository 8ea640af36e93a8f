using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using Estoppl.Guards.Scanning;
using Match = Estoppl.Guards.Scanning.Match;

namespace Estoppl.Guards.Custom;

/// <summary>The guards that the config fills in: keywords, regex and length.</summary>
internal sealed class CustomDetector
{
    private static readonly Rule Keyword = new(Guard.Keywords, "match", Severity.Medium, "A configured word or phrase");
    private static readonly Rule TooLong = new(Guard.Length, "exceeded", Severity.Low, "A string longer than the configured limit");

    private readonly string[] keywords;
    private readonly SearchValues<string>? anyKeyword;
    private readonly (Rule Rule, Regex Regex)[] patterns;
    private readonly int maxLength;

    public CustomDetector(ScannerOptions options)
    {
        if (options.Keywords.Any(string.IsNullOrWhiteSpace))
        {
            throw new ScannerOptionsException("A keyword is empty. Remove it from the list.");
        }

        if (options.MaxLength < 1)
        {
            throw new ScannerOptionsException($"The length limit is {options.MaxLength}. Use 1 or more.");
        }

        keywords = [.. options.Keywords.Select(keyword => keyword.Trim()).OrderByDescending(keyword => keyword.Length)];
        anyKeyword = keywords.Length == 0 ? null : SearchValues.Create(keywords, StringComparison.OrdinalIgnoreCase);
        patterns = [.. options.Patterns.Select(pattern => Compile(pattern.Key, pattern.Value))];
        maxLength = options.MaxLength ?? int.MaxValue;
        var noKeywords = keywords.Length == 0 ? Guard.Keywords : Guard.None;
        var noPatterns = patterns.Length == 0 ? Guard.Regex : Guard.None;
        var noLength = options.MaxLength is null ? Guard.Length : Guard.None;
        Unconfigured = noKeywords | noPatterns | noLength;
    }

    public Guard Unconfigured { get; }

    public IEnumerable<Rule> Rules => [Keyword, .. patterns.Select(pattern => pattern.Rule), TooLong];

    public void Scan(ReadOnlySpan<byte> utf8, Guard guards, List<Match> matches)
    {
        var rented = Scratch.Rent<char>(utf8.Length);
        var text = rented.AsSpan(0, Encoding.UTF8.GetChars(utf8, rented));
        if ((guards & Guard.Keywords) != 0)
        {
            FindKeywords(text, new ByteOffsets(utf8), matches);
        }

        if ((guards & Guard.Regex) != 0)
        {
            FindPatterns(text, utf8, matches);
        }

        Scratch.Return(rented);
    }

    public void CheckLength(ReadOnlySpan<byte> text, List<Match> matches)
    {
        if (text.Length <= maxLength)
        {
            return;
        }

        var codePoints = 0;
        for (var index = 0; index < text.Length; index++)
        {
            if (text[index].IsContinuation())
            {
                continue;
            }

            if (codePoints == maxLength)
            {
                matches.Add(new Match(TooLong, index, text.Length));
                return;
            }

            codePoints++;
        }
    }

    private void FindPatterns(ReadOnlySpan<char> text, ReadOnlySpan<byte> utf8, List<Match> matches)
    {
        foreach (var (rule, regex) in patterns)
        {
            var offsets = new ByteOffsets(utf8);
            foreach (var found in regex.EnumerateMatches(text))
            {
                if (found.Length > 0)
                {
                    matches.Add(new Match(rule, offsets.Of(found.Index), offsets.Of(found.Index + found.Length)));
                }
            }
        }
    }

    private void FindKeywords(ReadOnlySpan<char> text, ByteOffsets offsets, List<Match> matches)
    {
        var start = 0;
        while (true)
        {
            var distance = text[start..].IndexOfAny(anyKeyword!);
            if (distance < 0)
            {
                return;
            }

            start += distance;
            var length = IsInsideWord(text, start) ? 0 : KeywordLength(text[start..]);
            if (length > 0)
            {
                matches.Add(new Match(Keyword, offsets.Of(start), offsets.Of(start + length)));
            }

            start += Math.Max(length, 1);
        }
    }

    private int KeywordLength(ReadOnlySpan<char> text)
    {
        foreach (var keyword in keywords)
        {
            if (text.StartsWith(keyword, StringComparison.OrdinalIgnoreCase) && !IsInsideWord(text, keyword.Length))
            {
                return keyword.Length;
            }
        }

        return 0;
    }

    private static bool IsInsideWord(ReadOnlySpan<char> text, int index) =>
        index > 0 && index < text.Length && IsSpacedLetter(text[index - 1]) && IsSpacedLetter(text[index]);

    // From Thai upwards many scripts put no spaces between words, so there any position may start one.
    private static bool IsSpacedLetter(char value) => char.IsLetterOrDigit(value) && value is < '\u0E00' or (>= '\u1E00' and < '\u2000');

    private static (Rule, Regex) Compile(string name, string pattern)
    {
        if (name.Length == 0 || !name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_'))
        {
            throw new ScannerOptionsException($"The pattern name \"{name}\" cannot be part of a rule id. Use letters, digits, - and _.");
        }

        try
        {
            var regex = new Regex(pattern, RegexOptions.NonBacktracking | RegexOptions.CultureInvariant);
            return (new Rule(Guard.Regex, name, Severity.Medium, "A configured pattern"), regex);
        }
        catch (RegexParseException error)
        {
            throw new ScannerOptionsException($"The pattern \"{name}\" is not a regular expression: {error.Message}");
        }
        catch (NotSupportedException)
        {
            throw new ScannerOptionsException(
                $"The pattern \"{name}\" cannot run in linear time. "
                + "Remove its lookarounds, backreferences, atomic groups and very large counts.");
        }
    }

    /// <summary>Turns rising UTF-16 offsets into UTF-8 offsets.</summary>
    private ref struct ByteOffsets(ReadOnlySpan<byte> utf8)
    {
        private readonly ReadOnlySpan<byte> utf8 = utf8;
        private int bytes;
        private int chars;

        public int Of(int charOffset)
        {
            while (chars < charOffset)
            {
                Rune.DecodeFromUtf8(utf8[bytes..], out var rune, out var read);
                bytes += read;
                chars += rune.Utf16SequenceLength;
            }

            return bytes;
        }
    }
}
