using DiffPlex.DiffBuilder;
using DiffPlex.DiffBuilder.Model;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <param name="Mark"><c>+</c>, <c>-</c> or a space.</param>
public sealed record DiffLine(char Mark, string Text);

/// <summary>What a pending version changes, line by line.</summary>
/// <param name="Before">The newest trusted text; null for an added tool, or when the text is lost.</param>
/// <param name="IsWhole">False when the pending text is lost, altered or was stored cut short.</param>
public sealed record PinDiff(string? Before, string? After, bool IsWhole, IReadOnlyList<DiffLine> Lines)
{
    /// <summary>Comparing takes quadratic time, so longer texts are shown one after the other.</summary>
    private const int MaxComparedLines = 4000;

    public static PinDiff Of(LedgerReader reader, Pin pin)
    {
        var before = pin.Trusted.Count > 0 ? PinBook.TextOf(reader, pin.Trusted[0]) : null;
        var after = pin.Pending is { } pending && reader.FindEntry(pending.EntryId) is { } entry ? Payload.Of(entry) : Payload.None;
        var lines = Compare(Definition.NormalLines(before), Definition.NormalLines(after.Text));
        return new PinDiff(before, after.Text, after.State == PayloadState.Whole, lines);
    }

    internal static PinDiff Between(string? before, string after) =>
        new(before, after, IsWhole: true, Compare(Definition.NormalLines(before), Definition.NormalLines(after)));

    private static List<DiffLine> Compare(List<string> before, List<string> after)
    {
        if (before.Count + after.Count > MaxComparedLines)
        {
            return [.. before.Select(line => new DiffLine('-', line)), .. after.Select(line => new DiffLine('+', line))];
        }

        var diff = InlineDiffBuilder.Diff(string.Join('\n', before), string.Join('\n', after), ignoreWhiteSpace: false);
        return diff.Lines.ConvertAll(line => new DiffLine(MarkOf(line.Type), line.Text));
    }

    private static char MarkOf(ChangeType change) => change switch
    {
        ChangeType.Inserted => '+',
        ChangeType.Deleted => '-',
        _ => ' ',
    };
}
