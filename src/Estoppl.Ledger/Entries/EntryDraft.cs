namespace Estoppl.Ledger;

/// <summary>An entry before it has a place in the chain. Its payload is hashed here, outside the write lock.</summary>
public sealed class EntryDraft
{
    public EntryDraft(string kind)
    {
        Kind = kind;
        Fields.Set(EntryField.EventId, EventId).Set(EntryField.Kind, kind);
    }

    public string Kind { get; }

    public string EventId { get; } = EventIds.Next();

    public CanonicalJson Fields { get; } = new();

    internal byte[]? Payload { get; private set; }

    internal byte[]? CompressedPayload { get; private set; }

    /// <summary>Attaches UTF-8 text, of which at most <paramref name="keepBytes"/> are stored.</summary>
    /// <param name="wholeHashField">The field that gets the hash of the whole text, stored or not.</param>
    public EntryDraft WithPayload(ReadOnlySpan<byte> text, string wholeHashField, int keepBytes = int.MaxValue)
    {
        var wholeHash = Digest.Of(text).ToString();
        Fields.Set(wholeHashField, wholeHash).Set(EntryField.PayloadBytes, text.Length);

        var kept = Math.Min(text.Length, keepBytes);
        while (kept > 0 && kept < text.Length && IsInsideCharacter(text[kept]))
        {
            kept--;
        }

        if (kept > 0)
        {
            Payload = text[..kept].ToArray();
            CompressedPayload = null;
            Fields.Set(EntryField.PayloadHash, kept == text.Length ? wholeHash : Digest.Of(Payload).ToString());
        }

        return this;
    }

    /// <summary>Has a large payload stored compressed. That takes up to a millisecond, so call it outside the write lock.</summary>
    public void CompressPayload() => CompressedPayload = PayloadCompression.Compress(Payload);

    private static bool IsInsideCharacter(byte utf8) => (utf8 & 0xC0) == 0x80;
}
