using System.Text.RegularExpressions;

namespace Estoppl.Ledger;

/// <summary>
/// The text that a finding points at, with a little of what stands around it. It is read from the stored payload, so a value that the
/// ledger hides shows as its mask.
/// </summary>
public sealed partial record FlaggedText(string Before, string Text, string After)
{
    private const int ContextLength = 60;
    private const int MaxLength = 600;
    private const string Ellipsis = "…";

    /// <summary>Null for a finding about a whole text, and where the ledger does not hold the place or cannot tell it for sure.</summary>
    public static FlaggedText? Of(CallRecord call, CallFinding finding)
    {
        if (Place.Of(finding) is not { } place || PayloadOf(call, place) is not { Text: not null } payload)
        {
            return null;
        }

        var neighbours = CallFinding.Of(call).Select(Place.Of).OfType<Place>().Where(other => other.IsBeside(place)).Distinct();
        var found = PayloadTexts.At(payload, place.Path)
            .Select(text => In(text, place, [.. neighbours.OrderBy(other => other.Start)]))
            .OfType<FlaggedText>()
            .ToList();

        // A key that a place does not spell out can stand for several.
        return found is [var only] ? only : null;
    }

    private static Payload? PayloadOf(CallRecord call, Place place)
    {
        if (place.Root == "arguments" || (place.Root == "result" && call.Method == "result"))
        {
            return call.Input;
        }

        // A call carries the findings in its tool's definition, but not that text.
        return place.Root == "result" || call.Method != "tools/call" ? call.Output : null;
    }

    /// <summary>A place counts in the text as it was sent. Each mask before it has moved it, as far as its own finding tells.</summary>
    private static FlaggedText? In(string stored, Place place, List<Place> neighbours)
    {
        var sent = 0;
        var index = 0;
        int? start = null;
        foreach (Match mask in MaskPattern().Matches(stored))
        {
            var plain = stored[index..mask.Index].EnumerateRunes().Count();
            if (place.End <= sent + plain)
            {
                break;
            }

            if (place.Start < sent + plain)
            {
                start ??= Skip(stored, index, place.Start - sent);
            }

            sent += plain;
            index = mask.Index + mask.Length;
            if (neighbours.Find(other => other.Start == sent && other.Rule == mask.Groups["rule"].Value) is not { } masked)
            {
                return start is { } known ? Around(stored, known, index) : FirstMaskOf(stored, place.Rule);
            }

            if (place.Start < masked.End)
            {
                start ??= mask.Index;
            }

            sent = masked.End;
        }

        start ??= Skip(stored, index, place.Start - sent);
        var end = Skip(stored, index, place.End - sent);
        return end > start ? Around(stored, start.Value, end) : null;
    }

    private static FlaggedText? FirstMaskOf(string stored, string rule) =>
        MaskPattern().Matches(stored).FirstOrDefault(mask => mask.Groups["rule"].Value == rule) is { } own
            ? Around(stored, own.Index, own.Index + own.Length)
            : null;

    private static FlaggedText Around(string text, int start, int end)
    {
        var from = Boundary(text, Math.Max(0, start - ContextLength));
        var before = (from > 0 ? Ellipsis : "") + text[from..start];
        if (end - start > MaxLength)
        {
            return new FlaggedText(before, text[start..Boundary(text, start + MaxLength)], Ellipsis);
        }

        var to = Boundary(text, Math.Min(text.Length, end + ContextLength));
        return new FlaggedText(before, text[start..end], text[end..to] + (to < text.Length ? Ellipsis : ""));
    }

    private static int Boundary(string text, int index) => index > 0 && char.IsSurrogatePair(text, index - 1) ? index - 1 : index;

    /// <summary>The index after this many code points, or the end of the text.</summary>
    private static int Skip(string text, int index, int codePoints)
    {
        for (var passed = 0; passed < codePoints && index < text.Length; passed++)
        {
            index += char.IsSurrogatePair(text, index) ? 2 : 1;
        }

        return index;
    }

    [GeneratedRegex(@"\[REDACTED(:(?<rule>[\w.-]{1,100})(#\d+)?)?\]")]
    private static partial Regex MaskPattern();

    [GeneratedRegex(@"^(?<root>[a-z_]+)(?<path>[^:]*):(?<start>[0-9]{1,9})-(?<end>[0-9]{1,9})$")]
    private static partial Regex PlacePattern();

    /// <summary>A finding's place, such as <c>result.content[0].text:12-40</c>, in its parts.</summary>
    private sealed record Place(string Rule, string Root, string Path, int Start, int End)
    {
        public static Place? Of(CallFinding finding)
        {
            var match = PlacePattern().Match(finding.Place);
            if (!match.Success)
            {
                return null;
            }

            var parts = match.Groups;
            return new Place(
                finding.Rule, parts["root"].Value, parts["path"].Value, int.Parse(parts["start"].Value), int.Parse(parts["end"].Value));
        }

        public bool IsBeside(Place other) => Root == other.Root && Path == other.Path;
    }
}
