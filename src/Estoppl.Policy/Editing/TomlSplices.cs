namespace Estoppl.Policy;

/// <summary>The changes of text behind <see cref="ConfigEditor"/>. Each returns the new text, and touches only its own lines.</summary>
internal sealed class TomlSplices(string text, TomlLayout layout)
{
    private readonly string newLine = ConfigDocument.NewLineOf(text);

    public static string KeyOf(IEnumerable<string> keys) => string.Join('.', keys.Select(TomlText.Key));

    public string Replace(TomlNode value, TomlLiteral replacement) => text[..value.Start] + replacement + text[value.End..];

    /// <summary>Adds a pair to a section, on the line after one of its pairs or else after its header.</summary>
    public string AddPair(TomlNode section, TomlMember? after, string pair)
    {
        if (after is not null)
        {
            return InsertLines(NextLine(after.End), IndentAt(after.Start) + pair);
        }

        if (section != layout.Root)
        {
            return InsertLines(NextLine(section.End), IndentAt(section.Start) + pair);
        }

        return InsertBlock(EndOfSection(section), [pair]);
    }

    /// <summary>Adds an item to a list, or a pair to an inline table, before the member at this index.</summary>
    public string AddMember(TomlNode container, int index, string member)
    {
        if (index < container.Members.Count)
        {
            var next = container.Members[index].Start;
            return StartsLine(next) ? InsertLines(LineStart(next), $"{IndentAt(next)}{member},") : text.Insert(next, $"{member}, ");
        }

        var close = container.End - 1;
        if (container.Members is not [.., var last])
        {
            if (StartsLine(close))
            {
                return InsertLines(LineStart(close), $"{IndentAt(close)}  {member},");
            }

            var padding = container.IsList ? "" : " ";
            return text[..(container.Start + 1)] + padding + member + padding + text[close..];
        }

        if (!StartsLine(close))
        {
            return text.Insert(last.End, $", {member}");
        }

        if (last.Comma >= 0)
        {
            return InsertLines(LineStart(close), $"{IndentAt(last.Start)}{member},");
        }

        return InsertLines(LineStart(close), IndentAt(last.Start) + member).Insert(last.End, ",");
    }

    /// <summary>Adds a header with its lines after a section and the comments that end it; for null, at the end of the text.</summary>
    public string AddSectionAfter(TomlNode? section, IEnumerable<string> lines) =>
        InsertBlock(section is null ? text.Length : EndOfSection(section), lines);

    public string AddSectionBefore(TomlNode section, IEnumerable<string> lines) => InsertBlock(StartOfComments(section), lines);

    /// <summary>A comment beside the member stays.</summary>
    public string Remove(TomlMember member)
    {
        var members = member.Container.Members;
        var index = members.IndexOf(member);
        if (member.Comma >= 0)
        {
            if (string.IsNullOrWhiteSpace(text[member.End..member.Comma]))
            {
                return Cut(member.Start, member.Comma + 1);
            }

            return text[..member.Start] + text[member.End..member.Comma] + text[(member.Comma + 1)..];
        }

        if (member.Container.Form == TomlForm.Section || index == 0)
        {
            return Cut(member.Start, member.End);
        }

        var comma = members[index - 1].Comma;
        if (text.AsSpan(comma + 1, member.Start - comma - 1).Trim(" \t").IsEmpty)
        {
            return text[..comma] + text[member.End..];
        }

        return Cut(member.Start, member.End).Remove(comma, 1);
    }

    /// <summary>Removes the header of a section that has no pairs left, and the blank line that set it apart.</summary>
    /// <param name="comments">Comment lines that go with it if they stand directly above.</param>
    public string RemoveHeader(TomlNode section, HashSet<string> comments)
    {
        var header = LineStart(section.Start);
        var firstComment = StartOfComments(section);
        var start = header;
        while (start > firstComment && comments.Contains(text[LineStart(start - 1)..start].Trim()))
        {
            start = LineStart(start - 1);
        }

        var cut = Cut(section.Start, section.End).Remove(start, header - start);
        var above = start == 0 ? start : LineStart(start - 1);
        var rest = cut.AsSpan(start);
        var leavesGap = string.IsNullOrWhiteSpace(text[above..start]) && (rest.IsEmpty || rest[0] is '\r' or '\n');
        return leavesGap ? cut.Remove(above, start - above) : cut;
    }

    /// <summary>Cuts a range with the spaces after it, and its line if nothing else is on it.</summary>
    private string Cut(int start, int end)
    {
        var next = NextLine(end);
        if (!string.IsNullOrWhiteSpace(text[end..next]))
        {
            return string.Concat(text.AsSpan(0, start), text.AsSpan(end).TrimStart(" \t"));
        }

        if (StartsLine(start))
        {
            return text[..LineStart(start)] + text[next..];
        }

        return string.Concat(text.AsSpan(0, start).TrimEnd(" \t"), text.AsSpan(end));
    }

    // Comments at the end of a section are often keys that are switched off. They must not end up under a new header.
    private int EndOfSection(TomlNode section)
    {
        var next = layout.Sections.ElementAtOrDefault(layout.Sections.IndexOf(section) + 1);
        return next is null ? text.Length : StartOfComments(next);
    }

    /// <summary>Where the comment lines begin that stand directly above a header.</summary>
    private int StartOfComments(TomlNode section)
    {
        var previous = layout.Sections.ElementAtOrDefault(layout.Sections.IndexOf(section) - 1) ?? layout.Root;
        var start = LineStart(section.Start);
        while (start > 0)
        {
            var above = LineStart(start - 1);
            if (above < previous.ContentEnd || !text.AsSpan(above, start - above).TrimStart().StartsWith('#'))
            {
                break;
            }

            start = above;
        }

        // A comment on the first line is about the file, or names its schema.
        return start == 0 ? LineStart(section.Start) : start;
    }

    private string InsertBlock(int offset, IEnumerable<string> lines)
    {
        var block = string.Join(newLine, lines);
        if (offset > 0 && !string.IsNullOrWhiteSpace(text[LineStart(offset - 1)..offset]))
        {
            block = newLine + block;
        }

        return InsertLines(offset, offset < text.Length ? block + newLine : block);
    }

    private string InsertLines(int offset, string lines)
    {
        var lacksLineBreak = offset > 0 && text[offset - 1] != '\n';
        return text.Insert(offset, (lacksLineBreak ? newLine : "") + lines + newLine);
    }

    private int LineStart(int offset) => offset == 0 ? 0 : text.LastIndexOf('\n', offset - 1) + 1;

    private int NextLine(int offset)
    {
        var lineBreak = text.IndexOf('\n', offset);
        return lineBreak < 0 ? text.Length : lineBreak + 1;
    }

    private bool StartsLine(int offset) => string.IsNullOrWhiteSpace(text[LineStart(offset)..offset]);

    private string IndentAt(int offset)
    {
        var line = text[LineStart(offset)..offset];
        return line[..^line.TrimStart(' ', '\t').Length];
    }
}
