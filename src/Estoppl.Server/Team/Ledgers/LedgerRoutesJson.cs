using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Estoppl.Server.Team;

[JsonSerializable(typeof(EnrolmentBody))]
[JsonSerializable(typeof(EnrolmentReply))]
[JsonSerializable(typeof(BatchBody))]
[JsonSerializable(typeof(BatchReply))]
[JsonSerializable(typeof(LegacyOutputBody))]
[JsonSerializable(typeof(LegacyOutputReply))]
[JsonSerializable(typeof(CheckpointReply))]
[JsonSerializable(typeof(MachineKeyBody))]
[JsonSerializable(typeof(MachineKeyReply))]
[JsonSerializable(typeof(AttestationList))]
internal sealed partial class LedgerRoutesJson : JsonSerializerContext;

internal sealed record EnrolmentBody(
    string Name,
    string Checkpoint,
    SignedEntryBody[] Keys,
    string? AgentId = null,
    string? ProxyVersion = null,
    long? PolicyVersion = null,
    long? Acknowledged = null);

internal sealed record SignedEntryBody(long Position, string HashInput, string Signature, string? Payload = null);

/// <param name="Size">How many of the ledger's entries the server has.</param>
internal sealed record EnrolmentReply(
    long MachineId,
    string OrgId,
    string OrgName,
    string[] Scopes,
    long Size,
    string Witness,
    string? Checkpoint,
    string MachineName,
    string? Person,
    InventoryState Inventory);

/// <summary>The last inventory that the server took from a machine.</summary>
/// <param name="Hash">Null when the server wants a new one.</param>
internal sealed record InventoryState(long Sequence, string? Hash);

internal sealed record BatchBody(SignedEntryBody[] Events, ChainMetadataBody ChainMetadata, string? Checkpoint = null);

internal sealed record ChainMetadataBody(
    string Origin, string BatchHash, long? FirstSequence = null, long? LastSequence = null, string? ExpectedPrevHash = null);

/// <param name="Checkpoint">With the server's cosignature.</param>
internal sealed record BatchReply(int Accepted, long Size, string? Checkpoint);

internal sealed record LegacyOutputBody(JsonNode? OutputData = null, int? ActualLatencyMs = null);

internal sealed record LegacyOutputReply(bool Updated);

internal sealed record CheckpointReply(string Checkpoint, string Witness);

/// <summary>The events of estoppl 0.26 are unchecked until an admin registers the proxy's key.</summary>
[JsonConverter(typeof(SnakeCaseEnum<SignatureCheck>))]
internal enum SignatureCheck
{
    Checked,
    Unchecked,
}

internal sealed record MachineKeyBody(string PublicKey);

internal sealed record MachineKeyReply(long Checked);

internal sealed record AttestationList(bool Valid, List<AttestationReply> Attestations);

internal sealed record AttestationReply(
    bool Valid,
    string AttestationId,
    string OrgId,
    string OrgName,
    string Machine,
    string AgentId,
    string ToolServer,
    string ToolName,
    string? InputHash,
    DateTimeOffset Timestamp,
    string Decision,
    string PolicyDecision,
    string PolicyRule,
    string Outcome,
    bool Forwarded,
    ChainIntegrity ChainIntegrity,
    SignatureCheck Signature);

[JsonConverter(typeof(SnakeCaseEnum<ChainIntegrity>))]
internal enum ChainIntegrity
{
    Unchecked,
    Recorded,
    Witnessed,
}
