namespace Estoppl.Proxy;

/// <summary>
/// Judges a text in which plain lines stand among the fields. A line such as <c>IBAN: …</c> is a field above a letter, where the server
/// wrote it, and is the letter's own text inside it.
/// </summary>
internal static class LooseText
{
    private const int MaxWordsOfAnItem = 6;
    private const int MaxWordsOfALeadIn = 12;

    /// <param name="isDocument">The text is a file or a page, so its writer chose every line.</param>
    public static List<TextPart> Judge(string text, List<TextPart> parts, bool isDocument)
    {
        var body = StartOfBody(text, parts);
        if (isDocument && !HasRepeatedKey(parts))
        {
            body = 0;
        }

        if (body < 0)
        {
            // Plain lines without a sentence among them are the items of a list.
            return parts.ConvertAll(part => part.IsLoose ? part with { Kind = TextPartKind.Field } : part);
        }

        var headerKeys = parts.Take(isDocument ? 0 : body).Select(part => part.Key).Where(key => key.Length > 0).ToHashSet();
        var judged = new List<TextPart>(parts.Count + 1);
        var proseStart = -1;
        foreach (var (index, part) in parts.Index())
        {
            // A key of the first record's header starts the next record.
            if (headerKeys.Contains(part.Key) || (index < body && !isDocument && !part.IsLoose))
            {
                AddProse(part.Start);
                judged.Add(part with { IsLoose = true });
                continue;
            }

            judged.Add(part with { Kind = TextPartKind.Listed, IsLoose = true });
            if (proseStart < 0)
            {
                proseStart = part.Start;
            }
        }

        AddProse(text.Length);
        return judged;

        void AddProse(int end)
        {
            if (proseStart >= 0 && end > proseStart)
            {
                judged.Add(new TextPart(TextPartKind.Prose, "", text[proseStart..end], proseStart, end) { IsLoose = true });
            }

            proseStart = -1;
        }
    }

    /// <summary>Whether a text is short enough for a name or an entry of a list, and does not end as a sentence does.</summary>
    public static bool IsItem(ReadOnlySpan<char> text)
    {
        var words = WordCount(text);
        return words <= MaxWordsOfAnItem && !text.Contains('\n') && (words < 3 || text is not [.., '.' or '!' or '?']);
    }

    /// <summary>The same for each stretch between commas, semicolons and bars.</summary>
    public static bool IsListOfItems(string text)
    {
        foreach (var range in text.AsSpan().SplitAny(",;|"))
        {
            if (!IsItem(text.AsSpan(range).Trim()))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>It stops counting once it is past every limit above.</summary>
    private static int WordCount(ReadOnlySpan<char> text)
    {
        var count = 0;
        foreach (var range in text.Split(' '))
        {
            if (text[range] is [_, _, ..] or [>= 'A' and <= 'z'])
            {
                count++;
            }

            if (count > MaxWordsOfALeadIn)
            {
                break;
            }
        }

        return count;
    }

    // A file of records repeats its keys, or is a table. A bill or a letter has each key once.
    private static bool HasRepeatedKey(List<TextPart> parts)
    {
        var keys = new HashSet<string>();
        return parts.Exists(part => part.Key.Length > 0 && !keys.Add(part.Key));
    }

    /// <summary>The first part that is running text, or that follows a blank line after a subject; -1 for none.</summary>
    private static int StartOfBody(string text, List<TextPart> parts)
    {
        var keys = new HashSet<string>();
        var hasSubject = false;
        foreach (var (index, part) in parts.Index())
        {
            // A server may introduce its records with a line of its own.
            var isLeadIn = index == 0 && parts.Count > 1 && WordCount(part.Text) <= MaxWordsOfALeadIn
                && (part.Text.EndsWith(':') || parts[1] is { IsLoose: false });
            if (part.IsLoose && !isLeadIn && (hasSubject || !IsListOfItems(part.Text)))
            {
                return index;
            }

            // The part before a value is its key.
            var isNewKey = part.Key.Length > 0 && keys.Add(part.Key);
            if (isNewKey && hasSubject && index >= 2 && FollowsBlankLine(text, parts[index - 2], parts[index - 1]))
            {
                return index - 1;
            }

            hasSubject |= isNewKey && KeyMeaning.HoldsProse(part.Key);
        }

        return -1;
    }

    private static bool FollowsBlankLine(string text, TextPart before, TextPart part) =>
        part.Start > before.End && text.AsSpan(before.End..part.Start).Count('\n') > 1;
}
