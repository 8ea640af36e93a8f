using System.Text.Json;

namespace Estoppl.Ledger;

/// <summary>Entries under one checkpoint, and someone to sign for the choice of them: the source of all evidence files.</summary>
internal abstract class EvidenceSource(EvidenceSettings settings)
{
    public EvidenceSettings Settings => settings;

    public abstract Checkpoint Checkpoint { get; }

    public abstract KeyHistory History { get; }

    public abstract IStoredEntries Entries { get; }

    /// <summary>Whether a payload can be missing for a reason other than an erasure.</summary>
    protected virtual bool MayLackPayloads => false;

    /// <summary>The position up to which a team server's own retention has erased payloads.</summary>
    protected virtual long ErasedByServer => 0;

    private ErasedRanges Erased =>
        field ??= ErasedRanges.Of(Entries.Erasures().Where(erasure => EntryCheck.Signed(erasure, History) is null));

    /// <summary>Refuses a payload that was changed, or removed without a record: the manifest would vouch for that.</summary>
    public Exhibit Show(Entry entry)
    {
        var isGone = entry.Payload is null && entry.PayloadHash is not null;
        if (isGone && (entry.Position <= ErasedByServer || Erased.Covers(entry)))
        {
            return new Exhibit(entry, Exhibit.Erased);
        }

        if (isGone && MayLackPayloads)
        {
            return new Exhibit(entry, Exhibit.LeftOut);
        }

        Require(entry, EntryCheck.Payload(entry, isErased: false));
        if (entry.PayloadHash is null)
        {
            return new Exhibit(entry, PayloadState: null);
        }

        var isWanted = settings.Payloads || entry.Kind == EntryKind.Policy;
        return new Exhibit(entry, isWanted ? Exhibit.Included : Exhibit.LeftOut);
    }

    /// <summary>An entry that stands alone, with its proof.</summary>
    public Exhibit Prove(Entry entry)
    {
        var index = entry.Position - 1;
        var proof = new InclusionProof(index, MerkleProof.ProveInclusion(index, Checkpoint.Size, Entries.Subtree), Checkpoint);
        Require(entry, EntryCheck.Signed(entry, History));
        if (!proof.Includes(entry))
        {
            throw Explain(Fault.At(entry, "the checkpoint does not cover it"));
        }

        return Show(entry) with { Proof = proof };
    }

    /// <summary>Writes the origins and hand-overs, and returns their digest.</summary>
    public string WriteKeys(Utf8JsonWriter writer) => Exhibit.WriteAll(writer, EvidenceField.Keys, History.Entries.Select(Show));

    public Exhibit WriteManifest(Utf8JsonWriter writer, string kind, CanonicalJson fields)
    {
        fields.Set(EntryField.Origin, Checkpoint.Origin)
            .Set(EvidenceField.TreeSize, Checkpoint.Size)
            .Set(EvidenceField.TreeRoot, Checkpoint.Root.ToBase64());
        return WriteManifest(writer, kind, fields, SignerOf(fields));
    }

    public static Exhibit WriteManifest(Utf8JsonWriter writer, string kind, CanonicalJson fields, SigningKey key)
    {
        var body = fields.Set(EntryField.Kind, kind)
            .Set(EvidenceField.CreatedAt, Entry.FormatTime(DateTimeOffset.UtcNow))
            .Set(EntryField.KeyId, key.Public.Id)
            .ToBytes();
        var manifest = new Exhibit(new Entry(0, body, key.SignHash(Digest.Of(body))), null);
        writer.WritePropertyName(EvidenceField.Manifest);
        manifest.WriteTo(writer);
        return manifest;
    }

    /// <summary>The error with which to refuse evidence of entries that do not verify.</summary>
    public abstract LedgerException Explain(Fault fault);

    /// <summary>The key for a manifest, to which it may add fields that name the signer.</summary>
    protected abstract SigningKey SignerOf(CanonicalJson manifest);

    private void Require(Entry entry, string? problem)
    {
        if (problem is not null)
        {
            throw Explain(Fault.At(entry, problem));
        }
    }
}
