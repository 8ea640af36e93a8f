using System.Text.Json.Serialization;

namespace Estoppl.Cli.Frame;

/// <summary>
/// The lines that <c>--json</c> prints. Their field names are public, so renaming a property of these records breaks scripts.
/// A null is written unless its property says otherwise.
/// </summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Checking.CheckedItemJson))]
[JsonSerializable(typeof(Checking.DetectorRuleJson))]
[JsonSerializable(typeof(Dashboard.DashboardJson))]
[JsonSerializable(typeof(Evidence.BackupJson))]
[JsonSerializable(typeof(Evidence.EvidenceReportJson))]
[JsonSerializable(typeof(Evidence.KeyListingJson))]
[JsonSerializable(typeof(Evidence.PruneJson))]
[JsonSerializable(typeof(Evidence.RecoverJson))]
[JsonSerializable(typeof(Evidence.SignedCheckpointJson))]
[JsonSerializable(typeof(Evidence.VerificationJson))]
[JsonSerializable(typeof(Evidence.WrittenExportJson))]
[JsonSerializable(typeof(Evidence.WrittenReceiptJson))]
[JsonSerializable(typeof(Pinning.ForgottenPinsJson))]
[JsonSerializable(typeof(Policies.ChangedCallJson))]
[JsonSerializable(typeof(Policies.ExplanationJson))]
[JsonSerializable(typeof(Policies.PolicyProblemJson))]
[JsonSerializable(typeof(Proxy.ConversationView))]
[JsonSerializable(typeof(Proxy.FixView))]
[JsonSerializable(typeof(Proxy.ServerRequestState))]
[JsonSerializable(typeof(Proxy.StandingAnswerView))]
[JsonSerializable(typeof(Proxy.ToldConversation))]
[JsonSerializable(typeof(Reviewing.ReviewAnswerJson))]
[JsonSerializable(typeof(Scanning.ListedServerJson))]
[JsonSerializable(typeof(Scanning.UnlistedServerJson))]
[JsonSerializable(typeof(Team.AdminKeyJson))]
[JsonSerializable(typeof(Team.DisconnectJson))]
[JsonSerializable(typeof(Team.MovedDatabaseJson))]
[JsonSerializable(typeof(Team.ServeJson))]
[JsonSerializable(typeof(Team.SyncJson))]
[JsonSerializable(typeof(Tracking.ClearedFlowsJson))]
[JsonSerializable(typeof(Tracking.ConnectionJson))]
[JsonSerializable(typeof(Tracking.FlowJson))]
[JsonSerializable(typeof(Tracking.ToolLabelsJson))]
[JsonSerializable(typeof(Trying.BenchPathJson))]
[JsonSerializable(typeof(Workstation.ClientFileJson))]
[JsonSerializable(typeof(Workstation.SecretLineJson))]
[JsonSerializable(typeof(Workstation.HealthCheckJson))]
internal sealed partial class CliJson : JsonSerializerContext;
