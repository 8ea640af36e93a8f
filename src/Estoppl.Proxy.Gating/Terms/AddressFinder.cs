using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using Estoppl.Guards.Searching;

namespace Estoppl.Proxy;

/// <summary>Finds the mail addresses, links, accounts and phone numbers in a text, also where they are escaped or spelled out.</summary>
internal static partial class AddressFinder
{
    private const int MinDigits = 7;
    private const int MaxNumberLength = 64;
    private const int MaxGroups = 9;

    /// <summary>A number may follow a country code or an amount, so it is also sought from the next groups on.</summary>
    private const int MaxSkippedGroups = 2;

    private static readonly SearchValues<char> Signs = SearchValues.Create("@.0123456789%&\\");
    private static readonly SearchValues<char> Breaks = SearchValues.Create(" \t\r\n\"<>[]{}|`^\u00a0");
    private static readonly SearchValues<char> InnerBreaks = SearchValues.Create(",;()'*=&?:!");

    public static List<AddressTerm> In(ReadOnlySpan<char> text)
    {
        var found = new List<AddressTerm>();
        if (!text.ContainsAny(Signs) && !HasSpelledDot(text))
        {
            return found;
        }

        if (Ascii.IsValid(text) && !text.ContainsAny("%&\\\u001b"))
        {
            AddAll(text, found);
        }
        else
        {
            foreach (var reading in TextReadings.Of(text.ToString()))
            {
                AddAll(reading, found);
            }
        }

        return found.Count > 1 ? [.. found.Distinct()] : found;
    }

    // A search that ignores case takes several times as long, and this one runs on every sentence.
    private static bool HasSpelledDot(ReadOnlySpan<char> text)
    {
        for (var index = text.IndexOfAny('d', 'D'); index >= 0; index = text.IndexOfAny('d', 'D'))
        {
            text = text[(index + 1)..];
            if (text is ['o' or 'O', 't' or 'T', ..])
            {
                return true;
            }
        }

        return false;
    }

    private static bool HasBracketedSign(ReadOnlySpan<char> text) =>
        text.ContainsAny(']', ')')
        && (text.Contains("[.]", StringComparison.Ordinal)
            || text.Contains("at]", StringComparison.OrdinalIgnoreCase)
            || text.Contains("(at)", StringComparison.OrdinalIgnoreCase));

    private static void AddAll(ReadOnlySpan<char> reading, List<AddressTerm> found)
    {
        var spelled = WithoutDisguise(reading);
        AddNamed(spelled, found);
        AddNumbers(spelled, found);
    }

    // Scripts without spaces put an address right beside their own letters.
    private static ReadOnlySpan<char> WithoutDisguise(ReadOnlySpan<char> text)
    {
        if (text.ContainsAnyInRange('\u2000', '\uffff'))
        {
            text = Array.ConvertAll(text.ToArray(), character => character >= '\u2000' ? ' ' : character);
        }

        var mayBeSpelledOut = HasSpelledDot(text) || HasBracketedSign(text);
        return mayBeSpelledOut ? SpelledAt().Replace(SpelledDot().Replace(text.ToString(), "."), "@") : text;
    }

    [GeneratedRegex(@" ?[\[(](dot|\.)[\])] ?| dot ", RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex SpelledDot();

    [GeneratedRegex(@" ?[\[(]at[\])] ?| at (?=(?!www\.)[a-z0-9-]{1,63}\.[a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex SpelledAt();

    private static void AddNamed(ReadOnlySpan<char> text, List<AddressTerm> found)
    {
        // Only a stretch between breaks that has a dot or a slash can be an address.
        for (var sign = text.IndexOfAny('.', '/'); sign >= 0; sign = text.IndexOfAny('.', '/'))
        {
            var rest = text[(text[..sign].LastIndexOfAny(Breaks) + 1)..];
            var length = rest.IndexOfAny(Breaks);
            var chunk = length < 0 ? rest : rest[..length];
            text = rest[chunk.Length..];

            var scheme = chunk.IndexOf("://");
            if (scheme > 0)
            {
                var link = chunk[(scheme + 3)..].TrimEnd(".,;:!?'*");
                found.Add(AddressTerm.OfLink(link.Contains('(') ? link : link.TrimEnd(").,'")));
                continue;
            }

            foreach (var inner in chunk.SplitAny(InnerBreaks))
            {
                AddBare(chunk[inner].Trim("._-"), chunk[inner.Start..], found);
            }
        }
    }

    /// <param name="withQuery">The word and what follows it, since the signs of a query end a word too.</param>
    private static void AddBare(ReadOnlySpan<char> word, ReadOnlySpan<char> withQuery, List<AddressTerm> found)
    {
        var host = word.Contains('/') ? word[..word.IndexOf('/')] : word;
        var at = host.IndexOf('@');
        var dot = host.LastIndexOf('.');
        if (dot <= 0 || dot < at)
        {
            return;
        }

        if (at > 0)
        {
            found.Add(AddressTerm.OfMail(host));
        }
        else if (at < 0 && (host.StartsWith("www.") || IsUsualEnding(host[(dot + 1)..]) || IsIPv4(host)))
        {
            var hasQuery = withQuery.Length < 2048 && withQuery.StartsWith(word) && withQuery[word.Length..] is ['?', _, ..];
            found.Add(AddressTerm.OfLink(hasQuery ? withQuery.TrimEnd(".,;:!?')*") : word));
        }
    }

    // Without a scheme, "main.go" and "setup.py" look like hosts. A host with a rarer ending is still remembered as a word.
    private static bool IsUsualEnding(ReadOnlySpan<char> ending) => ending
        is "com" or "org" or "net" or "io" or "dev" or "app" or "ai" or "co" or "biz" or "xyz" or "edu" or "gov" or "me" or "ly" or "tv"
        or "site" or "online" or "shop" or "cloud" or "top" or "example" or "invalid" or "uk" or "us" or "eu" or "de" or "fr" or "nl"
        or "ch" or "ru" or "cn" or "jp" or "br" or "au" or "ca" or "COM" or "ORG" or "NET";

    private static bool IsIPv4(ReadOnlySpan<char> host) => host.Count('.') == 3 && !host.ContainsAnyExceptInRange('.', '9');

    private static void AddNumbers(ReadOnlySpan<char> text, List<AddressTerm> found)
    {
        if (!text.ContainsAnyInRange('0', '9'))
        {
            return;
        }

        var groups = new List<Range>();
        var index = 0;
        while (index < text.Length && (groups.Count > 0 || text[index..].ContainsAnyInRange('0', '9')))
        {
            var start = index;
            while (index < text.Length && char.IsAsciiLetterOrDigit(text[index]))
            {
                index++;
            }

            // The bank's code inside an IBAN has no digit.
            var group = text[start..index];
            var isBankCode = groups.Count > 0 && group.Length == 4 && !group.ContainsAnyExceptInRange('A', 'Z');
            var isGroup = group.ContainsAnyInRange('0', '9') || isBankCode;
            if (isGroup)
            {
                groups.Add(start..index);
            }

            var gap = GapLength(text[index..]);
            if (!isGroup || gap == 0)
            {
                AddRun(text, groups, found);
                groups.Clear();
                index = StartOfNextGroup(text, index);
            }
            else
            {
                index += gap;
            }
        }

        AddRun(text, groups, found);
    }

    private static int GapLength(ReadOnlySpan<char> rest) => rest switch
    {
        [')', ' ' or '-', ..] or [' ', '(', ..] => 2,
        [' ' or '-' or '.' or ')' or '(' or '\u00a0', ..] => 1,
        _ => 0,
    };

    private static int StartOfNextGroup(ReadOnlySpan<char> text, int index)
    {
        var digit = text[index..].IndexOfAnyInRange('0', '9');
        if (digit < 0)
        {
            return text.Length;
        }

        var start = index + digit;
        while (start > index && char.IsAsciiLetter(text[start - 1]))
        {
            start--;
        }

        return start;
    }

    private static void AddRun(ReadOnlySpan<char> text, List<Range> groups, List<AddressTerm> found)
    {
        for (var first = 0; first < groups.Count; first++)
        {
            var start = groups[first].Start;
            if (text[start..] is [_, _, _, _, '-', _, _, '-', ..])
            {
                // A date, which takes three groups.
                first += 2;
                continue;
            }

            var digits = 0;
            var last = Math.Min(groups.Count, first + (first <= MaxSkippedGroups ? MaxGroups : 1));
            for (var index = first; index < last && groups[index].End.Value - start.Value <= MaxNumberLength; index++)
            {
                foreach (var character in text[groups[index]])
                {
                    digits += char.IsAsciiDigit(character) ? 1 : 0;
                }

                var number = text[start..groups[index].End];
                var isWallet = index == first && number.Length >= 26;
                if (digits >= MinDigits || isWallet)
                {
                    found.Add(AddressTerm.OfNumber(number.ToString()));
                }
            }
        }
    }
}
