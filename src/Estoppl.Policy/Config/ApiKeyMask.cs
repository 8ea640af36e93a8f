namespace Estoppl.Policy;

/// <summary>Keeps the API key out of the copy of the config that the ledger stores.</summary>
internal static class ApiKeyMask
{
    public const string Masked = "\"[REDACTED]\"";

    public static string Apply(string text, ConfigValue? key)
    {
        if (key?.Scalar is { } value && key.AsString().Length > 0)
        {
            // A comment after the key goes too, since it may hold the previous one. Later lines keep their numbers.
            var start = value.Span.Offset;
            var end = start + value.Span.Length;
            var restOfLine = FirstLine(text.AsSpan(end));
            if (restOfLine.TrimStart().StartsWith('#'))
            {
                end += restOfLine.Length;
            }

            var lineBreaks = new string('\n', text.AsSpan(start..end).Count('\n'));
            text = text[..start] + Masked + lineBreaks + text[end..];
        }

        return text.Contains(LedgerSettings.ApiKeyName, StringComparison.Ordinal)
            ? string.Join('\n', text.Split('\n').Select(MaskComment))
            : text;
    }

    private static ReadOnlySpan<char> FirstLine(ReadOnlySpan<char> text)
    {
        var end = text.IndexOfAny('\r', '\n');
        return end < 0 ? text : text[..end];
    }

    // A key that was commented out is often still valid.
    private static string MaskComment(string line) => line.TrimStart().StartsWith('#') ? MaskAssignment(line) : line;

    /// <summary>Masks all that follows the key's name and an equals sign on a line.</summary>
    public static string MaskAssignment(string line)
    {
        var nameEnd = EndOfAssignedName(line);
        if (nameEnd < 0)
        {
            return line;
        }

        var carriageReturn = line.EndsWith('\r') ? "\r" : "";
        return $"{line[..nameEnd]} = {Masked}{carriageReturn}";
    }

    /// <summary>-1 if the line gives the key no value. A table of the key's name is no key, though it may hold one.</summary>
    private static int EndOfAssignedName(string line)
    {
        var nameEnd = 0;
        while (line.IndexOf(LedgerSettings.ApiKeyName, nameEnd, StringComparison.Ordinal) is >= 0 and var nameStart)
        {
            nameEnd = nameStart + LedgerSettings.ApiKeyName.Length;
            if (line.AsSpan(nameEnd).TrimStart() is ['=', .. var value] && !value.TrimStart().StartsWith('{'))
            {
                return nameEnd;
            }
        }

        return -1;
    }
}
