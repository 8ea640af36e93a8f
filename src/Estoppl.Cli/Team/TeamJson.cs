using System.Text.Json.Serialization;
using Estoppl.Cli.Workstation;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Team;

internal sealed record ServeJson(string Address, string PublicUrl);

internal sealed record AdminKeyJson(string OrgId, string Name, string ApiKey, string ExpiresAt);

internal sealed record MovedDatabaseJson(int Tables, long Rows, long Organisations, string Witness);

internal sealed record DisconnectJson(bool Disconnected);

/// <summary>What <c>connect</c> and <c>sync</c> print.</summary>
internal sealed record SyncJson(
    string Server,
    string? OrgId,
    string? OrgName,
    long? MachineId,
    string? MachineName,
    string? Person,
    string? Witness,
    long Entries,
    long Sent,
    long Backlog,
    long Witnessed,
    bool InventoryReported,
    long PolicyVersion,
    string? SyncedAt,
    string? KeyExpiresAt,
    string? Problem,
    IEnumerable<string> Warnings)
{
    /// <summary>For <c>connect --wrap</c>: what <c>wrap --json</c> would print as lines.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IEnumerable<ClientFileJson>? Files { get; init; }

    public static IEnumerable<string> WarningsOf(SyncReport report) =>
        TeamSync.WarningsOf(report.State).Append(report.InventoryProblem).OfType<string>();

    public static SyncJson Of(SyncReport report) => new(
        Server: report.Link.Url,
        OrgId: report.State.OrgId,
        OrgName: report.State.OrgName,
        MachineId: report.State.MachineId,
        MachineName: report.State.MachineName,
        Person: report.State.Person,
        Witness: report.State.Witness,
        Entries: report.Entries,
        Sent: report.Sent,
        Backlog: report.Backlog,
        Witnessed: report.Witnessed,
        InventoryReported: report.IsInventoryReported,
        PolicyVersion: report.Policy?.Version ?? 0,
        SyncedAt: report.State.SyncedAt is { } time ? Entry.FormatTime(time) : null,
        KeyExpiresAt: report.State.KeyExpiresAt is { } expiry ? Entry.FormatTime(expiry) : null,
        Problem: report.State.Problem,
        Warnings: WarningsOf(report));
}
