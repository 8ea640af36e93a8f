using System.Text.Json.Serialization;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server;

/// <summary>The dashboard's replies. They may hold a call's own JSON, which can nest deeper than the default of 64.</summary>
[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, MaxDepth = 1000)]
[JsonSerializable(typeof(DashboardError))]
[JsonSerializable(typeof(DashboardStatusReply))]
[JsonSerializable(typeof(PolicyViewReply))]
[JsonSerializable(typeof(VerificationReply))]
[JsonSerializable(typeof(StatsReply))]
[JsonSerializable(typeof(ConversationPage))]
[JsonSerializable(typeof(ConversationReply))]
[JsonSerializable(typeof(StoryStepPage))]
[JsonSerializable(typeof(CoverageReply))]
[JsonSerializable(typeof(ServerStatsList))]
[JsonSerializable(typeof(AgentStatsList))]
[JsonSerializable(typeof(FilterValues))]
[JsonSerializable(typeof(CallList))]
[JsonSerializable(typeof(ReviewedCallList))]
[JsonSerializable(typeof(CallDetailReply))]
[JsonSerializable(typeof(DashboardAnswerBody))]
[JsonSerializable(typeof(ConfigReply))]
[JsonSerializable(typeof(DraftReply))]
[JsonSerializable(typeof(MergeReply))]
[JsonSerializable(typeof(FixView))]
[JsonSerializable(typeof(PinList))]
[JsonSerializable(typeof(StandingAnswerList))]
internal sealed partial class DashboardJson : JsonSerializerContext
{
    /// <summary>Times are text in these records, since they are also served by hosts that have no converter for them.</summary>
    public static string? FormatTime(DateTimeOffset? time) => time is { } value ? Entry.FormatTime(value) : null;
}

internal sealed record DashboardError(string Error);

internal sealed record DashboardAnswerBody(string Action, string? Reason = null);

internal sealed record PinList(VerbatimJson[] Pins, VerbatimJson[] Code);

internal sealed record StandingAnswerList(StandingAnswerView[] Answers);
