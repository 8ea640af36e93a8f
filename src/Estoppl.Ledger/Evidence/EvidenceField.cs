namespace Estoppl.Ledger;

/// <summary>The names in receipts and exports, beside those of <see cref="EntryField"/>.</summary>
internal static class EvidenceField
{
    // Both files.
    public const string Format = "format";
    public const string Keys = "keys";
    public const string Manifest = "manifest";

    // Receipts.
    public const string Event = "event";
    public const string Related = "related";

    // Exports.
    public const string Events = "events";
    public const string Policies = "policies";
    public const string Checkpoint = "checkpoint";
    public const string TreeBefore = "tree_before";
    public const string ConsistencyProof = "consistency_proof";

    // Files of a team server.
    public const string Ledgers = "ledgers";
    public const string LedgersHash = "ledgers_hash";
    public const string Witness = "witness";
    public const string Organization = "organization";
    public const string Machine = "machine";
    public const string Person = "person";

    // Beside the readable fields of an entry.
    public const string Position = "position";
    public const string EventHash = "event_hash";
    public const string Signature = "signature";
    public const string HashInput = "hash_input";
    public const string Seal = "seal";
    public const string PayloadState = "payload_state";
    public const string Payload = "payload";
    public const string PayloadBase64 = "payload_base64";
    public const string Proof = "tlog_proof";

    // Manifests.
    public const string CreatedAt = "created_at";
    public const string TreeSize = "tree_size";
    public const string TreeRoot = "tree_root";
    public const string From = "from";
    public const string To = "to";
    public const string KeysHash = "keys_hash";
    public const string EventsHash = "events_hash";
    public const string PoliciesHash = "policies_hash";
}
