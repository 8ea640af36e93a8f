using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>One version of a server's code: a package with its dependencies, or local files.</summary>
/// <param name="Source">The <see cref="ServerSource.Id"/> of what it is a version of.</param>
/// <param name="Hash">Covers everything that is pinned of it, and so tells it from every other version.</param>
public sealed record CodeVersion(string Source, string Hash)
{
    private const string SourceField = "code_source";
    private const string HashField = "code_hash";
    private const string RequestField = "code_request";
    private const string VersionField = "code_version";
    private const string IntegrityField = "code_integrity";
    private const string StoredHashField = "code_stored_hash";

    /// <summary>The packages as the server's entry asks for them; null for local files.</summary>
    public string? Request { get; init; }

    /// <summary>The main package's version; null for local files.</summary>
    public string? Version { get; init; }

    /// <summary>The registry's hash of the main package, or the SHA-256 of a local program or script.</summary>
    public string? Integrity { get; init; }

    /// <summary>The hash of its folder in the store; null if it was not fetched there.</summary>
    public string? StoredHash { get; init; }

    /// <summary>The entry whose payload lists its parts.</summary>
    public string EntryId { get; private init; } = "";

    public DateTimeOffset SeenAt { get; private init; }

    /// <summary>The version, or for local files the start of their hash.</summary>
    public string Label => Version ?? Definition.ShortForm(Hash);

    internal static CodeVersion Of(Entry entry) => new(entry.Text(SourceField) ?? "", entry.Text(HashField) ?? "")
    {
        Request = entry.Text(RequestField),
        Version = entry.Text(VersionField),
        Integrity = entry.Text(IntegrityField),
        StoredHash = entry.Text(StoredHashField),
        EntryId = entry.EventId,
        SeenAt = entry.Timestamp,
    };

    // The hash has a field of its own, so that an approval by Estoppl 1.0, which cannot show code, names no version.
    internal EntryDraft Draft(string server, string status)
    {
        var draft = new Pin(server, PinItem.Code, "", 0).Draft(status, hash: null);
        draft.Fields.Set(SourceField, Source).Set(HashField, Hash).Set(RequestField, Request).Set(VersionField, Version)
            .Set(IntegrityField, Integrity).Set(StoredHashField, StoredHash);
        return draft;
    }
}
