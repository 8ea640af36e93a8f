using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Unicode;

namespace Estoppl.Ledger;

/// <summary>A stored entry. Every field is read from the signed text; a text that is not a valid JSON object has no fields.</summary>
public sealed class Entry(long position, byte[] body, string signature)
{
    /// <summary>The format of the entries that this version writes. Entries of estoppl 0.26 have no format field.</summary>
    public const int CurrentFormat = 1;

    private JsonElement? parsed;

    // Boxed, so that it is written atomically: the check of the next entry may read it from another thread.
    private StrongBox<Digest>? hash;

    /// <summary>Counts from 1. The entry is leaf <c>Position - 1</c> of the tree.</summary>
    public long Position { get; } = position;

    /// <summary>The signed text, which estoppl 0.26 calls <c>hash_input</c>.</summary>
    public byte[] Body { get; } = body;

    public string Signature { get; } = signature;

    /// <summary>
    /// The plain bytes that are stored beside the entry, unchecked. Null when there are none, or they were not read. Compressed bytes
    /// that do not expand are given as they are, and so fail every check of their hash.
    /// </summary>
    public byte[]? Payload
    {
        get => field ??= CompressedPayload is { } compressed ? PayloadCompression.Expand(compressed) ?? compressed : null;
        init;
    }

    /// <summary>What the migration recorded about an entry of estoppl 0.26; null for all others.</summary>
    public Seal? Seal { get; init; }

    public JsonElement Fields => parsed ??= Parse(Body);

    public Digest Hash
    {
        get
        {
            hash ??= new StrongBox<Digest>(Digest.Of(Body));
            return hash.Value;
        }
    }

    public bool IsLegacy => Number(EntryField.Format) is null;

    public string Kind => field ??= Text(EntryField.Kind) ?? EntryKind.Call;

    public string EventId => Text(EntryField.EventId) ?? "";

    public DateTimeOffset Timestamp => Time(EntryField.Timestamp) ?? default;

    /// <summary>How long a result took; null when the entry has no such number, or an impossible one.</summary>
    public TimeSpan? Latency =>
        Number(EntryField.LatencyUs) is { } microseconds and >= 0 and <= long.MaxValue / TimeSpan.TicksPerMicrosecond
            ? TimeSpan.FromMicroseconds(microseconds)
            : null;

    /// <summary>The signed hash of the stored payload, or null when the entry never had one.</summary>
    public string? PayloadHash => field ??= Seal is null ? Text(EntryField.PayloadHash) : Seal.PayloadHash;

    /// <summary>The payload as it is stored, if that is in the form of <see cref="PayloadCompression"/>.</summary>
    internal byte[]? CompressedPayload { get; init; }

    /// <summary>How much the payload takes in the database.</summary>
    internal int StoredPayloadBytes => (CompressedPayload ?? Payload)?.Length ?? 0;

    internal bool FailsToExpand => CompressedPayload is not null && ReferenceEquals(Payload, CompressedPayload);

    /// <summary>What the entry is looked up by.</summary>
    internal string Subject => SubjectOf(Kind, EventId, Text(EntryField.CallId), Text(EntryField.PolicyHash));

    public string? Text(string name) =>
        Fields.TryGetProperty(name, out var value) && value.ValueKind == JsonValueKind.String ? value.GetString() : null;

    public long? Number(string name) =>
        Fields.TryGetProperty(name, out var value) && value.ValueKind == JsonValueKind.Number && value.TryGetInt64(out var number)
            ? number
            : null;

    public DateTimeOffset? Time(string name) =>
        Fields.TryGetProperty(name, out var value) && value.ValueKind == JsonValueKind.String && value.TryGetDateTimeOffset(out var time)
            ? time
            : null;

    /// <summary>The items of a list; none if there is no such list.</summary>
    public IEnumerable<JsonElement> Items(string name) =>
        Fields.TryGetProperty(name, out var list) && list.ValueKind == JsonValueKind.Array ? list.EnumerateArray() : [];

    public bool IsSignedBy(VerifyingKey key) => key.HasSigned(Hash, Signature);

    public static string FormatTime(DateTimeOffset time) => time.ToUniversalTime().ToString("O");

    /// <summary>A text of one of <see cref="Items"/>, or the empty text.</summary>
    internal static string TextIn(JsonElement item, string name) =>
        item.ValueKind == JsonValueKind.Object && item.TryGetProperty(name, out var value) && value.ValueKind == JsonValueKind.String
            ? value.GetString()!
            : "";

    /// <summary>This entry with another payload, or with none.</summary>
    internal Entry WithPayload(byte[]? payload) => new(Position, Body, Signature) { Seal = Seal, Payload = payload };

    internal static string SubjectOf(string kind, string eventId, string? callId, string? policyHash) =>
        callId ?? (kind == EntryKind.Policy ? policyHash : null) ?? eventId;

    // Throws at half of a surrogate pair, which only an edit can have put there. Otherwise every later read of that text would throw.
    private static void RequireWholeCharacters(ReadOnlySpan<byte> body)
    {
        var reader = new Utf8JsonReader(body);
        var hasUnicodeEscapes = body.IndexOf(@"\u"u8) >= 0;
        while (hasUnicodeEscapes && reader.Read())
        {
            if (reader.ValueIsEscaped)
            {
                reader.GetString();
            }
        }
    }

    private static JsonElement Parse(byte[] body)
    {
        try
        {
            if (Utf8.IsValid(body) && JsonElement.Parse(body) is { ValueKind: JsonValueKind.Object } fields)
            {
                RequireWholeCharacters(body);
                return fields;
            }
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            // Verification reports it; readers see an entry without fields.
        }

        return JsonElement.Parse("{}");
    }
}
