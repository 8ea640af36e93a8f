using System.Text.Json.Serialization;

namespace Estoppl.Server.Team;

[JsonSerializable(typeof(ChannelsBody))]
[JsonSerializable(typeof(ChannelsReply))]
[JsonSerializable(typeof(TestNoticeReply))]
[JsonSerializable(typeof(AlertPage))]
internal sealed partial class NotificationJson : JsonSerializerContext;

internal sealed record ChannelsBody(
    string[]? Email = null, string? SlackWebhookUrl = null, string? WebhookUrl = null, bool? RotateWebhookSecret = null);

/// <param name="WebhookSecret">Given only by the request that made it.</param>
internal sealed record ChannelsReply(
    string[] Email,
    bool EmailAvailable,
    string? SlackWebhookUrl,
    string? WebhookUrl,
    string? WebhookSecret,
    List<DeliveryReply> Deliveries);

internal sealed record DeliveryReply(
    DateTimeOffset At, string Type, string Recipient, DeliveryState State, long Attempts, string? LastError);

[JsonConverter(typeof(SnakeCaseEnum<DeliveryState>))]
internal enum DeliveryState
{
    Queued,
    Sent,
    Failed,
    Dropped,
}

internal sealed record TestNoticeReply(int Queued);

internal sealed record AlertPage(AlertReply[] Alerts, string? NextCursor);

internal sealed record AlertReply(
    long Id, DateTimeOffset At, string Kind, string Text, bool HasEvidence, long? MachineId, string? MachineName);
