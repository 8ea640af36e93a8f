namespace Estoppl.Ledger;

/// <summary>The checks of one entry that need no other entry, so that any core can make them. Each gives a problem or null.</summary>
internal static class EntryCheck
{
    /// <param name="fallback">Judges the signatures when the entry that names the first key does not hold.</param>
    public static string? Signed(Entry entry, KeyHistory history, VerifyingKey? fallback = null)
    {
        var key = history.KeyAt(entry.Position) ?? fallback;
        if (key is null)
        {
            return "no entry names the key that signed it";
        }

        return entry.Seal is { } seal ? SignedLegacy(entry, seal, key, history) : SignedCurrent(entry, key, history);
    }

    /// <summary>Entries of estoppl 0.26 are held in place by their seals, since their own links may fork.</summary>
    /// <param name="previous">The entry before; null for the first.</param>
    public static string? Linked(Entry entry, Entry? previous) =>
        entry.Seal is not null || entry.Text(EntryField.PreviousHash) == (previous?.Hash.ToString() ?? "")
            ? null
            : "it does not link to the entry before it";

    public static string? Payload(Entry entry, bool isErased)
    {
        if (entry.Payload is null)
        {
            return entry.PayloadHash is null || isErased ? null : "its stored payload is missing, and no erasure is recorded for it";
        }

        if (Digest.Of(entry.Payload).ToString() != entry.PayloadHash)
        {
            return entry.FailsToExpand
                ? "its stored payload is damaged: it does not decompress to its stated length"
                : "its stored payload does not match the signed hash";
        }

        return isErased ? "its payload is recorded as erased, and is stored again" : null;
    }

    private static string? SignedCurrent(Entry entry, VerifyingKey key, KeyHistory history)
    {
        if (!entry.IsSignedBy(key))
        {
            return Forged(key);
        }

        if (entry.IsLegacy)
        {
            return "its text is not that of an entry";
        }

        if (entry.Number(EntryField.SequenceNumber) != entry.Position)
        {
            return "it was signed for another place in the chain";
        }

        if (entry.Position <= history.LegacyEntries)
        {
            return "it comes before the entry that names the ledger's origin";
        }

        return null;
    }

    private static string? SignedLegacy(Entry entry, Seal seal, VerifyingKey key, KeyHistory history)
    {
        if (entry.Position > history.LegacyEntries || !seal.Covers(entry))
        {
            return "it differs from the entry of estoppl 0.26 that was migrated to this place";
        }

        if (!seal.IsSignedBy(key))
        {
            return Forged(key);
        }

        // A signature that the migration already found broken is reported as an old break, not as a new fault.
        var wasBroken = seal.Break is OldBreak.Edited or OldBreak.ForeignKey;
        if (!wasBroken && history.LegacyKey is { } legacyKey && !entry.IsSignedBy(legacyKey))
        {
            return Forged(legacyKey);
        }

        return null;
    }

    private static string Forged(VerifyingKey key) => $"it was changed, or not signed by key {key.Id}";
}
