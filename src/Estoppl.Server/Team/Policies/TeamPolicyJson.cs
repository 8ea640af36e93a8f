using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

[JsonSerializable(typeof(PolicyForProxies))]
[JsonSerializable(typeof(PolicyChangeBody))]
[JsonSerializable(typeof(KillSwitchBody))]
[JsonSerializable(typeof(TeamPolicyReply))]
[JsonSerializable(typeof(KillSwitchMatchesReply))]
internal sealed partial class TeamPolicyJson : JsonSerializerContext;

/// <param name="Rules">What a workstation of release 1.0 can read. A newer one goes by <paramref name="Config"/>.</param>
internal sealed record PolicyForProxies(
    long Version,
    JsonObject Rules,
    KillSwitchReply[] KillSwitches,
    bool RequireTeamReviewer,
    string Config,
    KillSwitchReply[] MachineKillSwitches);

/// <summary>Every other field of the body is the key of a rule.</summary>
/// <param name="FromVersion">The earlier version that the change began from, which makes it a rollback.</param>
/// <param name="Merge">Joins the config with what others changed since the base version, unless both change the same lines.</param>
/// <param name="Preview">False spares a dry run its replay of calls.</param>
internal sealed record PolicyChangeBody(
    JsonObject? Rules = null,
    bool? RequireTeamReviewer = null,
    string? Comment = null,
    long? BaseVersion = null,
    bool? DryRun = null,
    string? Config = null,
    long? FromVersion = null,
    bool? Merge = null,
    bool? Preview = null);

internal sealed record KillSwitchBody(
    string? Tool = null, string? Agent = null, bool? Everything = null, bool? Active = null, string? Reason = null, string? Machine = null);

internal sealed record KillSwitchReply(string Tool, string Agent, string? Reason, string By, string At, string? Machine);

internal sealed record KillSwitchMatchesReply(List<KillSwitchMatch> Switches);

/// <param name="Machines">Empty for a switch that names none, and so stops calls on all.</param>
/// <param name="Warning">Why it would stop nothing; null when it stops something.</param>
internal sealed record KillSwitchMatch(
    string Tool, string Agent, string? Machine, MatchedNames Tools, MatchedNames Agents, MatchedNames Machines, string? Warning);

/// <param name="Names">The first few.</param>
internal sealed record MatchedNames(int Count, string[] Names);

/// <param name="RulesText">The rules again as text, because a browser's JSON parser rounds long numbers.</param>
/// <param name="NextCursor">Leads to the older part of the history; null at its end.</param>
/// <param name="IgnoredByOutdated">The tables and rules that a workstation of release 1.0 does not obey.</param>
/// <param name="Preview">Only for a dry run.</param>
internal sealed record TeamPolicyReply(
    long Version,
    string? Author,
    string? Comment,
    DateTimeOffset? RecordedAt,
    bool InForce,
    JsonObject Rules,
    KillSwitchReply[] KillSwitches,
    bool RequireTeamReviewer,
    string RulesText,
    string Text,
    string[] Warnings,
    List<TeamPolicyVersion> History,
    string? NextCursor,
    long NewestVersion,
    string Config,
    string[] IgnoredByOutdated,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] JsonElement? Preview)
{
    /// <summary>What a dry run changes in the newest version, or what has changed since the version to compare with.</summary>
    public List<ChangedLine> Diff { get; init; } = [];

    /// <summary>For a dry run: the servers of the inventory that the draft would refuse.</summary>
    public List<ObjectedServer> RefusedServers { get; init; } = [];
}

internal sealed record TeamPolicyVersion(long Version, string? Author, string? Comment, DateTimeOffset? RecordedAt);
