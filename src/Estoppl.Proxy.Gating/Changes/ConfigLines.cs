using DiffPlex;
using DiffPlex.Chunkers;
using DiffPlex.Model;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <param name="Mark"><c>+</c>, <c>-</c> or a space.</param>
/// <param name="Line">In the old text for a removed line, and otherwise in the new one.</param>
public sealed record ChangedLine(string Mark, int Line, string Text);

/// <summary>Compares and merges the texts of a config line by line. Line endings make no difference.</summary>
public static class ConfigLines
{
    private const int ContextLines = 2;

    /// <summary>Comparing takes quadratic time, so if more lines lie between the first and last change, all count as changed.</summary>
    private const int MaxComparedLines = 4000;

    /// <summary>The changed lines, with a few around them.</summary>
    public static List<ChangedLine> Diff(string before, string after)
    {
        var old = Split(before);
        var edited = Split(after);
        var lines = new List<ChangedLine>();
        var next = 0;
        foreach (var block in BlocksOf(old, edited))
        {
            var trailing = lines.Count == 0 ? next : Math.Min(next + ContextLines, block.InsertStartB);
            AddLines(" ", edited, next, trailing);
            AddLines(" ", edited, Math.Max(trailing, block.InsertStartB - ContextLines), block.InsertStartB);
            AddLines("-", old, block.DeleteStartA, block.DeleteStartA + block.DeleteCountA);
            next = block.InsertStartB + block.InsertCountB;
            AddLines("+", edited, block.InsertStartB, next);
        }

        if (lines.Count > 0)
        {
            AddLines(" ", edited, next, Math.Min(next + ContextLines, edited.Length));
        }

        return lines;

        void AddLines(string mark, string[] source, int start, int end)
        {
            for (var index = start; index < end; index++)
            {
                lines.Add(new ChangedLine(mark, index + 1, Bare(source[index])));
            }
        }
    }

    /// <summary>Both sets of changes to a common text; null where they touch the same lines. It ends its lines with line feeds.</summary>
    public static string? Merge(string common, string one, string other)
    {
        var old = Split(common);
        var changes = ChangesOf(old, Split(one)).Union(ChangesOf(old, Split(other))).OrderBy(change => (change.Start, change.End));
        var merged = new List<string>();
        var next = 0;
        foreach (var change in changes)
        {
            if (change.Start < next)
            {
                return null;
            }

            merged.AddRange(old[next..change.Start].Select(line => Bare(line) + "\n"));
            merged.Add(change.Lines);
            next = change.End;
        }

        merged.AddRange(old[next..].Select(line => Bare(line) + "\n"));
        return string.Concat(merged);
    }

    /// <summary>
    /// Turns an edit of a masked text into one of the file's own. A line that was not changed is taken from the file, with its line
    /// ending and whatever the mask hid.
    /// </summary>
    /// <inheritdoc cref="MaskedConfig.RestoreKey" path="/exception"/>
    public static string Unmask(string edited, ConfigDocument file)
    {
        var newLine = ConfigDocument.NewLineOf(file.Text);
        var own = Split(file.Text);
        var typed = Split(edited.TrimStart('\uFEFF'));
        var lines = new List<string>();
        var next = 0;
        foreach (var block in BlocksOf(Split(MaskedConfig.Hide(file.Text)), typed))
        {
            lines.AddRange(own[next..block.DeleteStartA]);
            lines.AddRange(typed.Skip(block.InsertStartB).Take(block.InsertCountB).Select(line => Bare(line) + newLine));
            next = block.DeleteStartA + block.DeleteCountA;
        }

        lines.AddRange(own[next..]);

        // The file's last line may lack its line break, and no longer be the last.
        var text = string.Concat(lines.Select((line, index) => index == lines.Count - 1 || line.EndsWith('\n') ? line : line + newLine));
        return MaskedConfig.RestoreKey(text, file.Text, file.Path);
    }

    /// <summary>As <see cref="Unmask"/>, for an earlier text of the file. Each line ends as it did then, or not at all.</summary>
    internal static string Restore(string earlier, ConfigDocument file)
    {
        var own = Split(file.Text);
        var masked = Split(MaskedConfig.Hide(file.Text));
        var lines = Split(earlier);
        var ownIndex = 0;
        var index = 0;
        foreach (var block in BlocksOf(masked, lines).Append(new DiffBlock(masked.Length, 0, lines.Length, 0)))
        {
            for (; index < block.InsertStartB; index++, ownIndex++)
            {
                var ending = lines[index][Bare(lines[index]).Length..];
                lines[index] = lines[index] == masked[ownIndex] ? own[ownIndex] : Bare(own[ownIndex]) + ending;
            }

            index += block.InsertCountB;
            ownIndex += block.DeleteCountA;
        }

        return MaskedConfig.RestoreKey(string.Concat(lines), file.Text, file.Path);
    }

    /// <summary>Where a line of an older text stands now; null if it was changed or removed.</summary>
    public static int? Follow(int line, string before, string after)
    {
        var moved = line;
        foreach (var block in BlocksOf(Split(before), Split(after)).Where(block => block.DeleteStartA < line))
        {
            if (line <= block.DeleteStartA + block.DeleteCountA)
            {
                return null;
            }

            moved += block.InsertCountB - block.DeleteCountA;
        }

        return moved;
    }

    private static IEnumerable<(int Start, int End, string Lines)> ChangesOf(string[] old, string[] edited) =>
        BlocksOf(old, edited).Select(block => (
            block.DeleteStartA,
            block.DeleteStartA + block.DeleteCountA,
            string.Concat(edited.Skip(block.InsertStartB).Take(block.InsertCountB).Select(line => Bare(line) + "\n"))));

    private static List<DiffBlock> BlocksOf(string[] old, string[] edited)
    {
        var start = old.Zip(edited).TakeWhile(pair => Bare(pair.First) == Bare(pair.Second)).Count();
        var end = Enumerable.Reverse(old[start..]).Zip(Enumerable.Reverse(edited[start..]))
            .TakeWhile(pair => Bare(pair.First) == Bare(pair.Second))
            .Count();
        var removed = old[start..^end];
        var added = edited[start..^end];
        if (removed.Length + added.Length == 0)
        {
            return [];
        }

        if (removed.Length == 0 || added.Length == 0 || removed.Length + added.Length > MaxComparedLines)
        {
            return [new DiffBlock(start, removed.Length, start, added.Length)];
        }

        var byLine = new CustomFunctionChunker(text => text.Split('\n'));
        var diff = Differ.Instance.CreateDiffs(Join(removed), Join(added), ignoreWhiteSpace: false, ignoreCase: false, byLine);
        return
        [
            .. diff.DiffBlocks.Select(block =>
                new DiffBlock(start + block.DeleteStartA, block.DeleteCountA, start + block.InsertStartB, block.InsertCountB)),
        ];

        // With a mark before each line, one empty line is not taken for no text.
        static string Join(string[] lines) => string.Join('\n', lines.Select(line => ">" + Bare(line)));
    }

    /// <summary>The lines with their endings.</summary>
    private static string[] Split(string text)
    {
        var lines = text.Split('\n');
        var ended = lines[..^1].Select(line => line + "\n");
        return lines[^1].Length == 0 ? [.. ended] : [.. ended, lines[^1]];
    }

    private static string Bare(string line) => line.TrimEnd('\n', '\r');
}
