using System.Buffers;

namespace Estoppl.Proxy;

/// <summary>Reads the rows of a table whose cells are set off by bars, tabs, commas, semicolons or runs of spaces.</summary>
internal sealed class TableReader
{
    private const int MaxWordsOfAHeading = 4;
    private const char Spaces = ' ';

    private static readonly SearchValues<char> Borders = SearchValues.Create("-=+|:_* \t\r");

    private readonly char separator;
    private readonly List<string> headings;

    private TableReader(char separator, List<string> headings)
    {
        this.separator = separator;
        this.headings = headings;
    }

    /// <summary>Null unless the first line is a table's heading, and the second its rule or first row.</summary>
    public static TableReader? StartingWith(ReadOnlySpan<char> first, ReadOnlySpan<char> second)
    {
        foreach (var separator in "|\t,; ")
        {
            var hasSeparator = separator == Spaces ? first.Trim().Contains("  ", StringComparison.Ordinal) : first.Contains(separator);
            if (!hasSeparator || StartsWithProse(first, separator))
            {
                continue;
            }

            var headings = Split(first, separator);
            var areHeadings = headings.Count > 1 && headings.TrueForAll(IsHeading);
            if (areHeadings && (IsRule(second) || Split(second, separator).Count == headings.Count))
            {
                return new TableReader(separator, headings);
            }
        }

        return null;
    }

    /// <summary>Whether a line only draws a border.</summary>
    public static bool IsRule(ReadOnlySpan<char> line) => line.Length >= 3 && !line.ContainsAnyExcept(Borders);

    /// <summary>Adds the cells of a row, or returns false for a line that is none.</summary>
    public bool TryReadRow(ReadOnlySpan<char> line, int start, List<TextPart> cells)
    {
        var values = Split(line, separator);
        if (values.Count != headings.Count)
        {
            return false;
        }

        foreach (var (heading, value) in headings.Zip(values))
        {
            cells.Add(new TextPart(TextPartKind.Field, heading, value, start, start + line.Length));
        }

        return true;
    }

    // Most lines with a comma are prose, and splitting each of them would take longer than reading it.
    private static bool StartsWithProse(ReadOnlySpan<char> line, char separator) =>
        separator != Spaces && line[..line.IndexOf(separator)].Trim().Trim('"').Count(' ') >= MaxWordsOfAHeading;

    private static bool IsHeading(string cell) =>
        cell.Length > 0 && cell.AsSpan().Count(' ') < MaxWordsOfAHeading && !cell.AsSpan().ContainsAny(":@!?") && !cell.EndsWith('.');

    private static List<string> Split(ReadOnlySpan<char> line, char separator)
    {
        line = separator == '\t' ? line.TrimEnd('\r') : line.Trim();
        if (separator == Spaces)
        {
            return [.. line.ToString().Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)];
        }

        if (separator == '|' && line is ['|', .. var inner, '|'])
        {
            line = inner;
        }

        var cells = new List<string>();
        var start = 0;
        var isQuoted = false;
        for (var index = 0; index <= line.Length; index++)
        {
            if (index == line.Length || (line[index] == separator && !isQuoted))
            {
                cells.Add(line[start..index].Trim().Trim('"').ToString());
                start = index + 1;
            }
            else if (line[index] == '"' && separator != '|')
            {
                isQuoted = !isQuoted;
            }
        }

        return cells;
    }
}
