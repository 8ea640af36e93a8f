using System.Text.Json.Serialization;
using Estoppl.Ledger;

namespace Estoppl.Server;

internal sealed record DashboardStatusReply(
    string Name,
    string User,
    string Revision,
    int PendingReviews,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? PendingPins,
    double Indexed,
    string Verification,
    string? Problem,
    IReadOnlyList<Banner> Banners,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] TeamStatus? Team)
{
    public static DashboardStatusReply Of(DashboardStatus status, string user, TeamStatus? team = null) => new(
        Name: status.Name,
        User: user,
        Revision: status.Revision,
        PendingReviews: status.PendingReviews,
        PendingPins: status.PendingPins,
        Indexed: status.Indexed,
        Verification: status.Verification.State,
        Problem: status.Problem,
        Banners: status.Banners,
        Team: team);
}

/// <summary>What a team server adds to the status.</summary>
internal sealed record TeamStatus(string OrgId, string[] Scopes, string Address, string Witness, long OpenServerRequests);

internal sealed record PolicyViewReply(
    int? Version,
    string? PolicyHash,
    string? RecordedAt,
    bool InForce,
    string? Text,
    string? Path,
    string? LoadError,
    IReadOnlyList<string> Warnings,
    RecordedPolicyVersion[] History)
{
    public static PolicyViewReply Of(PolicyView policy) => new(
        Version: policy.Version?.Version,
        PolicyHash: policy.Version?.Hash,
        RecordedAt: DashboardJson.FormatTime(policy.Version?.RecordedAt),
        InForce: policy.IsInForce,
        Text: policy.Text,
        Path: policy.Path,
        LoadError: policy.Error,
        Warnings: policy.Warnings,
        History: [.. policy.History.Select(RecordedPolicyVersion.Of)]);
}

internal sealed record RecordedPolicyVersion(int Version, string PolicyHash, string RecordedAt)
{
    public static RecordedPolicyVersion Of(PolicyVersion policy) => new(policy.Version, policy.Hash, Entry.FormatTime(policy.RecordedAt));
}

internal sealed record VerificationReply(
    string State, double? Progress, string? CheckedAt, string? CheckError, long Entries, VerificationResult? Report)
{
    public static VerificationReply Of(Verification verification) => new(
        State: verification.State,
        Progress: verification.Progress,
        CheckedAt: DashboardJson.FormatTime(verification.CheckedAt),
        CheckError: verification.Error,
        Entries: verification.Entries,
        Report: verification.Report is { } report ? VerificationResult.Of(report) : null);
}

internal sealed record VerificationResult(
    long Entries,
    long Calls,
    long LegacyEntries,
    long OldDamage,
    string? PublicKey,
    string? Checkpoint,
    long? CheckpointSize,
    string[] Recoveries,
    FaultReply? Fault)
{
    public static VerificationResult Of(VerificationReport report) => new(
        Entries: report.Entries,
        Calls: report.Calls,
        LegacyEntries: report.LegacyEntries,
        OldDamage: report.OldDamage,
        PublicKey: report.Key?.ToString(),
        Checkpoint: report.Checkpoint?.ToString(),
        CheckpointSize: report.Checkpoint?.Size,
        Recoveries: [.. report.Recoveries.Select(recovery => recovery.ToString())],
        Fault: report.Fault is { } fault ? new FaultReply(fault.Position, fault.EventId, fault.Problem) : null);
}

internal sealed record FaultReply(long? Position, string? EventId, string Problem);
