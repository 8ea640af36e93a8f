using CsCheck;

namespace Estoppl.Proxy.Tests;

public sealed class WordDiffTests
{
    private const string Long = "Reads a file from the project, and returns its text with the line numbers that an editor would show.";

    [Theory]
    [InlineData("project", "home folder", "project", "home folder")]
    [InlineData("show.", "show.\U000E0041\U000E0042", "", "\U000E0041\U000E0042")]
    [InlineData("a file", "a  file", "", " ")]
    public void Only_the_changed_words_of_a_long_line_are_marked(string old, string replacement, string removed, string added)
    {
        var row = Assert.Single(WordDiff.RowsOf([new('-', Long), new('+', Long.Replace(old, replacement))]));

        Assert.Equal((DiffRow.Edited, removed, added), (row.Mark, TextOf([row], '-'), TextOf([row], '+')));
    }

    [Fact]
    public void A_line_that_is_added_above_an_edited_one_stays_whole()
    {
        var rows = WordDiff.RowsOf([new('-', Long), new('+', "Call me first."), new('+', Long.Replace("Reads", "Sends"))]);

        Assert.Equal("+~", string.Concat(rows.Select(row => row.Mark)));
    }

    [Fact]
    public void The_rows_hold_all_of_both_texts_in_their_order()
    {
        var word = Gen.OneOf("read ", "file", " ", "漢字", "😀", "\u200b", "[-", "a-very-long-word-that-makes-a-line-long ");
        var line = Gen.Select(Gen.Char["+- "], word.Array[0, 25], (mark, words) => new DiffLine(mark, string.Concat(words)));
        line.Array[0, 8].ForAll(lines =>
        {
            var rows = WordDiff.RowsOf(lines);
            foreach (var side in "+-")
            {
                var expected = string.Concat(lines.Where(each => each.Mark == side || each.Mark == ' ').Select(each => each.Text));
                Assert.Equal(expected, TextOf(rows, side, ' '));
            }
        });
    }

    private static string TextOf(List<DiffRow> rows, params char[] marks) =>
        string.Concat(rows.SelectMany(row => row.Parts).Where(part => marks.Contains(part.Mark)).Select(part => part.Text));
}
