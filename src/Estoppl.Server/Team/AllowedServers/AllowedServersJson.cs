using System.Text.Json.Serialization;

namespace Estoppl.Server.Team;

[JsonSerializable(typeof(ServerListBody))]
[JsonSerializable(typeof(ServerListChanged))]
[JsonSerializable(typeof(AllowedServersReply))]
[JsonSerializable(typeof(ServerRequestBody))]
[JsonSerializable(typeof(ServerAnswerBody))]
[JsonSerializable(typeof(ServerRequestReply))]
[JsonSerializable(typeof(ServerRequestPage))]
internal sealed partial class AllowedServersJson : JsonSerializerContext;

/// <summary>One of <paramref name="Allow"/>, <paramref name="Ban"/> and <paramref name="Unlisted"/>.</summary>
/// <param name="Ban">Such as <c>npm:@scope/server@1.2.3</c>, <c>local:/srv/mail.js</c> or a URL.</param>
internal sealed record ServerListBody(
    string? Allow = null, string? Ban = null, string? Unlisted = null, bool? AllVersions = null, string? Reason = null);

/// <param name="Version">The policy's new one.</param>
internal sealed record ServerListChanged(long Version);

/// <param name="Unlisted">What happens to a server that no entry allows: <c>observe</c> or <c>block</c>.</param>
/// <param name="Servers">Those of the inventory that the policy refuses, or would refuse once it blocks.</param>
/// <param name="Total">How many such servers there are. The list holds the first of them.</param>
internal sealed record AllowedServersReply(string Unlisted, int Allowed, int Total, List<ObjectedServer> Servers);

/// <param name="Status"><c>banned</c>, <c>unlisted</c> or <c>unconfined</c>.</param>
/// <param name="IsRefused">False while it is only observed.</param>
/// <param name="Machines">The first few of those that run it.</param>
internal sealed record ObjectedServer(
    string Server, bool HasVersion, string Status, bool IsRefused, string Reason, long MachineCount, List<ServerMachine> Machines);

/// <param name="IsGuarded">False where a client starts the server without Estoppl, so that no policy can stop it.</param>
internal sealed record ServerMachine(long Id, string Name, bool IsGuarded);

internal sealed record ServerRequestBody(string EventId, string Reason);

/// <param name="Action"><c>allow</c> or <c>deny</c>.</param>
internal sealed record ServerAnswerBody(string Action, bool? AllVersions = null, string? Reason = null);

/// <param name="HasVersion">It is a package in one exact version.</param>
/// <param name="Status"><c>open</c>, <c>allowed</c> or <c>denied</c>.</param>
/// <param name="Answer">What the admin wrote.</param>
internal sealed record ServerRequestReply(
    long Id,
    string Server,
    bool HasVersion,
    string Reason,
    string EventId,
    long MachineId,
    string MachineName,
    string? Person,
    DateTimeOffset AskedAt,
    string Status,
    string? AnsweredBy,
    DateTimeOffset? AnsweredAt,
    string? Answer);

internal sealed record ServerRequestPage(List<ServerRequestReply> Requests, string? NextCursor);
