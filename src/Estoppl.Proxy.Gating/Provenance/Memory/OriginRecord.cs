using System.Runtime.InteropServices;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Turns terms into the keyed hashes that are stored, so that a reader of the database cannot test guesses against them.</summary>
internal sealed class TermHasher(string secret)
{
    /// <summary>A stored value is a term's hash above its marks.</summary>
    public const ulong MarkMask = (1 << 18) - 1;

    // Flows use the whole secret as an AES key, so this key is derived from it and is not a part of it.
    private readonly SipHash hash = new(System.Security.Cryptography.SHA256.HashData(Convert.FromHexString(secret)));

    public string Secret => secret;

    /// <summary>Differs once the ledger's key is rotated.</summary>
    public long Tag => (long)(Of("") >> 18);

    public ulong Of(ReadOnlySpan<char> term) => hash.Of(MemoryMarshal.AsBytes(term)) & ~MarkMask;
}

/// <summary>Where a text came from.</summary>
/// <param name="Conversation">Empty for a proxy, which knows none.</param>
/// <param name="CallId">Empty for a text that is no result.</param>
/// <param name="Host">The host that served it; empty when that was the server itself.</param>
internal sealed record OriginPlace(string Conversation, string CallId, string Server, string Tool, string Host = "")
{
    public static OriginPlace Of(CallContext context, string callId) =>
        new(context.Caller.Conversation ?? "", callId, FlowMark.Shorten(context.Caller.Server), FlowMark.Shorten(context.RecordedName));
}

/// <summary>One remembered text: a result, a prompt or an approval. It is stored as one row, and never changes.</summary>
/// <param name="Id">Tells it from a record that had the same number in a transaction that was rolled back.</param>
/// <param name="Terms">Sorted.</param>
internal sealed record OriginRecord(long Id, long PreviousId, DateTimeOffset At, OriginPlace Place, ulong[] Terms)
{
    private const int FieldsBeforeTerms = 13;

    public OriginTraits Traits { get; private init; }

    /// <inheritdoc cref="OriginDraft.Kinds"/>
    public ActionKinds Kinds { get; private init; }

    /// <inheritdoc cref="OriginDraft.FlaggedKinds"/>
    public ActionKinds FlaggedKinds { get; private init; }

    public PromptLeave Leave { get; private init; }

    public static OriginRecord Of(OriginDraft draft, OriginPlace place, long previousId, DateTimeOffset now, TermHasher hasher)
    {
        var terms = new ulong[draft.Terms.Count];
        var count = 0;
        foreach (var (term, marks) in draft.Terms)
        {
            terms[count++] = hasher.Of(term) | (uint)marks;
        }

        Array.Sort(terms);
        return new OriginRecord(Random.Shared.NextInt64(), previousId, now, place, terms)
        {
            Traits = draft.Traits,
            Kinds = draft.Kinds,
            FlaggedKinds = draft.FlaggedKinds,
            Leave = draft.Leave,
        };
    }

    /// <summary>Null for a row that is missing or damaged.</summary>
    public static OriginRecord? Parse(string? row)
    {
        // A hook parses every row, and the terms are most of each. So they are decoded in place, with no copy as text.
        var termsStart = (row?.LastIndexOf(' ') ?? -1) + 1;
        var fields = termsStart == 0 ? [] : row![..(termsStart - 1)].Split(' ');
        if (fields is not ["1", ..] || fields.Length != FieldsBeforeTerms || OriginHead.Numbers(fields[1..8]) is not { } numbers)
        {
            return null;
        }

        if (OriginHead.TimeOf(numbers[2]) is not { } at || TermsOf(row.AsSpan(termsStart)) is not { } terms)
        {
            return null;
        }

        var names = Array.ConvertAll(fields[8..], Uri.UnescapeDataString);
        var place = new OriginPlace(names[0], names[1], names[2], names[3], names[4]);
        return new OriginRecord(numbers[0], numbers[1], at, place, terms)
        {
            Traits = (OriginTraits)numbers[3],
            Kinds = (ActionKinds)numbers[4],
            FlaggedKinds = (ActionKinds)numbers[5],
            Leave = (PromptLeave)numbers[6],
        };
    }

    public string ToRow()
    {
        string[] names = [Place.Conversation, Place.CallId, Place.Server, Place.Tool, Place.Host];
        return $"1 {Id} {PreviousId} {At.ToUnixTimeMilliseconds()} {(int)Traits} {(int)Kinds} {(int)FlaggedKinds} {(int)Leave} "
            + $"{string.Join(' ', names.Select(Uri.EscapeDataString))} {Convert.ToBase64String(MemoryMarshal.AsBytes(Terms.AsSpan()))}";
    }

    public bool Has(OriginTraits traits) => (Traits & traits) != 0;

    /// <param name="hash">From <see cref="TermHasher"/>.</param>
    public OriginMarks MarksOf(ulong hash)
    {
        // No stored value is without marks, so the search ends just before the term.
        var index = ~Terms.AsSpan().BinarySearch(hash);
        var isFound = index >= 0 && index < Terms.Length && (Terms[index] & ~TermHasher.MarkMask) == hash;
        return isFound ? (OriginMarks)(Terms[index] & TermHasher.MarkMask) : OriginMarks.None;
    }

    private static ulong[]? TermsOf(ReadOnlySpan<char> base64)
    {
        var terms = new ulong[base64.TrimEnd('=').Length * 3 / 4 / sizeof(ulong)];
        return Convert.TryFromBase64Chars(base64, MemoryMarshal.AsBytes(terms.AsSpan()), out _) ? terms : null;
    }
}
