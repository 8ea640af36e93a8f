using System.Text.Json.Serialization;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Server.Team;

[JsonSerializable(typeof(TokenExchangeBody))]
[JsonSerializable(typeof(TokenExchangeReply))]
[JsonSerializable(typeof(InventoryBody))]
[JsonSerializable(typeof(InventoryReceipt))]
[JsonSerializable(typeof(InventoryPage))]
[JsonSerializable(typeof(FleetServerPage))]
[JsonSerializable(typeof(InventorySource))]
[JsonSerializable(typeof(MachinePage))]
[JsonSerializable(typeof(MachineDetail))]
[JsonSerializable(typeof(MachineChangeBody))]
[JsonSerializable(typeof(FleetSummary))]
[JsonSerializable(typeof(FleetSettingsBody))]
internal sealed partial class FleetJson : JsonSerializerContext;

/// <param name="OrgId">Refuses a token of any other organisation.</param>
internal sealed record TokenExchangeBody(
    string Name, string Checkpoint, SignedEntryBody[] Keys, string KeyHash, string KeyPrefix, string Signature, string? OrgId = null);

internal sealed record TokenExchangeReply(long MachineId, string KeyId);

/// <param name="Report">The JSON text of an <see cref="Inventory"/>, as it was signed.</param>
internal sealed record InventoryBody(string Origin, long Sequence, string Report, string Signature);

internal sealed record InventoryReceipt(long Sequence, string? Person);

internal sealed record InventoryPage(FleetServerReply[] Servers, string? NextCursor);

internal sealed record FleetServerPage(FleetServerReply Server, string? NextCursor);

/// <param name="Guarded">Whether it is guarded on every machine.</param>
/// <param name="Machines">Only some of them, when there are many.</param>
internal sealed record FleetServerReply(
    string Id,
    string Kind,
    string? Ecosystem,
    string? Package,
    string? Version,
    string? Url,
    string? Command,
    IReadOnlyList<string> OtherPackages,
    bool Guarded,
    bool Banned,
    long MachineCount,
    long UnguardedCount,
    ServerUseReply[] Machines)
{
    public static FleetServerReply Of(FleetServer server, bool isBanned, ServerUseReply[] machines) => new(
        Id: $"{server.Id:x16}",
        Kind: server.Source.Kind,
        Ecosystem: server.Source.Ecosystem,
        Package: server.Source.Package,
        Version: server.Source.Version,
        Url: server.Source.Url,
        Command: server.Source.Command,
        OtherPackages: server.Source.OtherPackages,
        Guarded: server.Unguarded == 0,
        Banned: isBanned,
        MachineCount: server.Machines,
        UnguardedCount: server.Unguarded,
        Machines: machines);
}

internal sealed record ServerUseReply(
    long MachineId, string MachineName, string? Person, bool Guarded, bool Sandboxed, string[] Clients, string[] ServerNames);

/// <param name="PolicyVersion">The newest one, to compare each machine's with.</param>
internal sealed record MachinePage(long PolicyVersion, MachineReply[] Machines, string? NextCursor);

internal sealed record MachineDetail(MachineReply Machine, long PolicyVersion, MachineKey? Key, Inventory? Inventory);

/// <param name="Name">As the machine reports it.</param>
/// <param name="DisplayName">The <c>machine_name</c> of its calls, which no other machine has.</param>
/// <param name="ForkedAt">Set from a fork until an admin dismisses it.</param>
/// <param name="StoppedHooks">In how many places its hooks were removed, or would not run.</param>
/// <param name="Outdated">It lacks an inventory, or runs an older Estoppl than the server.</param>
/// <param name="Hosted">It is the ledger of the server's own verdict API and gateway.</param>
internal sealed record MachineReply(
    long Id,
    string Name,
    string DisplayName,
    string? Person,
    string Origin,
    string? AgentId,
    string? ProxyVersion,
    MachineState State,
    long Entries,
    long Backlog,
    long WitnessedEntries,
    string? Checkpoint,
    long? PolicyVersion,
    DateTimeOffset EnrolledAt,
    DateTimeOffset SeenAt,
    DateTimeOffset? SyncedAt,
    SignatureCheck Signatures,
    string? Problem,
    DateTimeOffset? ForkedAt,
    DateTimeOffset? RetiredAt,
    DateTimeOffset? InventoryAt,
    long UnguardedServers,
    long StoppedHooks,
    bool Silent,
    bool LacksInventory,
    bool Outdated,
    bool Hosted);

[JsonConverter(typeof(SnakeCaseEnum<MachineState>))]
internal enum MachineState
{
    InSync,
    Behind,
    Idle,
    Refused,
    KeyRevoked,
    KeyExpired,
    Retired,
}

internal sealed record MachineChangeBody(string? Person = null, bool? DismissFork = null);

/// <param name="Machines">The workstations that are not retired.</param>
/// <param name="Version">Of the server's Estoppl.</param>
internal sealed record FleetSummary(
    long Machines,
    long Urgent,
    long Unguarded,
    long Outdated,
    long WithoutInventory,
    long Silent,
    long Retired,
    long SilentAfterHours,
    string Version);

internal sealed record FleetSettingsBody(long SilentAfterHours);
