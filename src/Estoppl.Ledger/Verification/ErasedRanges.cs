using System.Text.Json;

namespace Estoppl.Ledger;

/// <summary>The values of an erasure's <c>reason</c>.</summary>
internal static class ErasureReason
{
    public const string Prune = "prune";
    public const string Retention = "retention";
    public const string Size = "size";

    /// <summary>A recovery found the payloads missing or changed.</summary>
    public const string Lost = "lost";
}

/// <summary>The payloads that a ledger's erasure entries account for.</summary>
internal sealed class ErasedRanges
{
    private readonly PositionRanges erased = new();
    private readonly PositionRanges lost = new();

    /// <summary>Only what belongs to a call is ever erased. A policy's text stays.</summary>
    public static bool IsErasable(Entry entry) =>
        entry.PayloadHash is not null && (entry.Kind == EntryKind.Call || entry.Text(EntryField.CallId) is not null);

    /// <summary>Reads erasure entries. Their signatures are the caller's to check.</summary>
    public static ErasedRanges Of(IEnumerable<Entry> erasures)
    {
        var all = new ErasedRanges();
        foreach (var (first, last, isLost) in erasures.SelectMany(RangesOf).Order())
        {
            var ranges = isLost ? all.lost : all.erased;
            ranges.Add(first, last);
        }

        return all;
    }

    public static EntryDraft Draft(string reason, IEnumerable<(long First, long Last)> ranges)
    {
        var draft = new EntryDraft(EntryKind.Erasure);
        var items = ranges.Select(range => new CanonicalJson().Set(EntryField.First, range.First).Set(EntryField.Last, range.Last));
        draft.Fields.Set(EntryField.Reason, reason).Set(EntryField.Ranges, [.. items]);
        return draft;
    }

    public bool Covers(Entry entry) => lost.Contains(entry.Position) || (erased.Contains(entry.Position) && IsErasable(entry));

    private static IEnumerable<(long First, long Last, bool IsLost)> RangesOf(Entry erasure)
    {
        foreach (var range in erasure.Items(EntryField.Ranges))
        {
            // An erasure cannot speak for entries that came after it.
            if (Number(range, EntryField.First) is { } first && Number(range, EntryField.Last) is { } last && last < erasure.Position)
            {
                yield return (first, last, erasure.Text(EntryField.Reason) == ErasureReason.Lost);
            }
        }
    }

    private static long? Number(JsonElement range, string name)
    {
        if (range.ValueKind != JsonValueKind.Object || !range.TryGetProperty(name, out var value))
        {
            return null;
        }

        return value.ValueKind == JsonValueKind.Number && value.TryGetInt64(out var number) ? number : null;
    }
}
