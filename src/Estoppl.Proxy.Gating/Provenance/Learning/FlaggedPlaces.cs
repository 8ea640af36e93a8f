using Estoppl.Guards;

namespace Estoppl.Proxy;

/// <summary>The injection findings in one string of a result, as places in its characters.</summary>
internal sealed class FlaggedPlaces
{
    // The guard often marks the sentence that addresses the model, and the order itself stands in the next ones.
    private const int ReachBefore = 300;
    private const int ReachAfter = 700;

    private readonly List<(int Start, int End)> places = [];

    public FlaggedPlaces(ResultString text, IReadOnlyList<Finding> findings)
    {
        foreach (var finding in findings)
        {
            if (finding.Bytes.Start.Value >= text.Bytes.Start.Value && finding.Bytes.Start.Value < text.Bytes.End.Value)
            {
                places.Add((IndexOf(text.Text, finding.Start), IndexOf(text.Text, finding.End)));
            }
        }
    }

    public bool AreSameAs(FlaggedPlaces other) => places.SequenceEqual(other.places);

    /// <summary>Whether a stretch of a part lies in a finding, or near one that the same writer wrote.</summary>
    public bool Reach(TextPart part, Range stretch)
    {
        if (places.Count == 0)
        {
            return false;
        }

        // Escapes and indentation make a part longer in the result than its text is.
        var scale = (double)(part.End - part.Start) / Math.Max(1, part.Text.Length);
        var start = part.Start + (stretch.Start.GetOffset(part.Text.Length) * scale);
        var end = part.Start + (stretch.End.GetOffset(part.Text.Length) * scale);
        foreach (var place in places)
        {
            var sharesWriter = part.IsLoose || (place.Start < part.End && place.End > part.Start);
            if (sharesWriter && start < place.End + ReachAfter && end > place.Start - ReachBefore)
            {
                return true;
            }
        }

        return false;
    }

    // A finding counts in code points.
    private static int IndexOf(string text, int codePoints)
    {
        if (!text.AsSpan().ContainsAnyInRange('\ud800', '\udfff'))
        {
            return codePoints;
        }

        return text.EnumerateRunes().Take(codePoints).Sum(rune => rune.Utf16SequenceLength);
    }
}
