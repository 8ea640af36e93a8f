using System.Text.Json.Serialization;

namespace Estoppl.Proxy;

/// <summary>The body of <c>POST /v1/dashboard/api-keys</c>.</summary>
internal sealed record ApiKeyRequest(string Name, string[] Scopes);

/// <summary>The body of <c>POST /v1/review</c>.</summary>
/// <param name="InputData">The call's arguments; null when they were not kept or are too long.</param>
internal sealed record ReviewRequest(string EventId, string ToolName, string AgentId, long TimeoutSec, string? InputData);

/// <summary>The body of <c>POST /v1/inventory</c>.</summary>
internal sealed record InventoryRequest(string Origin, long Sequence, string Report, string Signature);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(ApiKeyRequest))]
[JsonSerializable(typeof(InventoryRequest))]
[JsonSerializable(typeof(ReviewRequest))]
internal sealed partial class TeamRequestJson : JsonSerializerContext;
