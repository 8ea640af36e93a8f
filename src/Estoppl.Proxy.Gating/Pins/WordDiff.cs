using System.Text.RegularExpressions;
using DiffPlex;

namespace Estoppl.Proxy;

/// <summary>A line of a change as people read it.</summary>
/// <param name="Mark">As a <see cref="DiffLine"/>'s, or <c>~</c> for a line that was edited.</param>
/// <param name="Parts">For an edited line, its kept, removed and added words in order. Any other line is one part.</param>
public sealed record DiffRow(char Mark, IReadOnlyList<DiffLine> Parts)
{
    public const char Edited = '~';
}

/// <summary>Shows a line that was edited once, with the changed words marked, in place of an old and a new line.</summary>
public static partial class WordDiff
{
    // Comparing takes quadratic time, and a server chooses the texts. Past these limits, lines are shown whole.
    private const int MaxWordsOfLine = 4000;
    private const int MaxWordsCompared = 16_000;
    private const int MaxLinesTried = 4;

    public static List<DiffRow> RowsOf(IReadOnlyList<DiffLine> lines)
    {
        var rows = new List<DiffRow>();
        var removed = new List<DiffLine>();
        var wordsLeft = MaxWordsCompared;
        foreach (var line in lines)
        {
            if (line.Mark == '-')
            {
                removed.Add(line);
            }
            else if (line.Mark == '+' && FindEdit(removed, line, ref wordsLeft) is { } found)
            {
                rows.AddRange(removed.Take(found.Index).Select(Whole));
                rows.Add(found.Edit);
                removed.RemoveRange(0, found.Index + 1);
            }
            else
            {
                // An added line that is no edit may be followed by one that is, so short removed lines go first and long ones wait.
                var count = line.Mark == '+' ? removed.TakeWhile(IsShort).Count() : removed.Count;
                rows.AddRange(removed.Take(count).Select(Whole));
                removed.RemoveRange(0, count);
                rows.Add(Whole(line));
            }
        }

        rows.AddRange(removed.Select(Whole));
        return rows;
    }

    private static DiffRow Whole(DiffLine line) => new(line.Mark, [line]);

    // Two such lines fit on the screen one above the other, where they are easy to compare.
    private static bool IsShort(DiffLine line) => line.Text.Length <= 60;

    private static (int Index, DiffRow Edit)? FindEdit(List<DiffLine> removed, DiffLine added, ref int wordsLeft)
    {
        foreach (var (index, candidate) in removed.Take(MaxLinesTried).Index())
        {
            if (IsShort(candidate) || wordsLeft <= 0)
            {
                continue;
            }

            var words = Word().Count(candidate.Text) + Word().Count(added.Text);
            wordsLeft -= words;
            if (words > 2 * MaxWordsOfLine)
            {
                continue;
            }

            var parts = Compare(candidate.Text, added.Text);
            var kept = parts.Where(part => part.Mark == ' ').Sum(part => part.Text.Length);
            if (2 * kept >= candidate.Text.Length)
            {
                return (index, new DiffRow(DiffRow.Edited, parts));
            }
        }

        return null;
    }

    private static List<DiffLine> Compare(string before, string after)
    {
        var diff = Differ.Instance.CreateDiffs(before, after, ignoreWhiteSpace: false, ignoreCase: false, new WordChunker());
        var parts = new List<DiffLine>();
        var position = 0;
        foreach (var block in diff.DiffBlocks)
        {
            Add(' ', diff.PiecesOld, position, block.DeleteStartA - position);
            Add('-', diff.PiecesOld, block.DeleteStartA, block.DeleteCountA);
            Add('+', diff.PiecesNew, block.InsertStartB, block.InsertCountB);
            position = block.DeleteStartA + block.DeleteCountA;
        }

        Add(' ', diff.PiecesOld, position, diff.PiecesOld.Count - position);
        return parts;

        void Add(char mark, IReadOnlyList<string> words, int first, int count)
        {
            if (count > 0)
            {
                parts.Add(new DiffLine(mark, string.Concat(words.Skip(first).Take(count))));
            }
        }
    }

    // Scripts without spaces are compared a character at a time. A surrogate pair stays whole.
    [GeneratedRegex(@"[\w-[\u2E80-\u9FFF]]+|[\uD800-\uDBFF][\uDC00-\uDFFF]|.", RegexOptions.Singleline)]
    private static partial Regex Word();

    private sealed class WordChunker : IChunker
    {
        public IReadOnlyList<string> Chunk(string text) => [.. Word().Matches(text).Select(word => word.Value)];
    }
}
