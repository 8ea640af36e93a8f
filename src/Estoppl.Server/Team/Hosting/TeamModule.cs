using System.Text.Json.Serialization;

namespace Estoppl.Server.Team;

/// <summary>One capability of the server, with its own tables, scopes and routes.</summary>
/// <remarks>
/// To add one, list it in <see cref="All"/>. Its routes get authentication, rate limits, body limits, metrics and their place in
/// the OpenAPI document from their declaration; <see cref="KeyRoutes"/> is an example. A setting is a property of
/// <see cref="ServeOptions"/> and a line in the command's ServeFlags.
/// </remarks>
/// <param name="Name">Stored beside the version of its tables, so it never changes.</param>
/// <param name="Start">Adds its routes and background work.</param>
internal sealed record TeamModule(string Name, Action<TeamHost> Start)
{
    /// <summary>In the order of their migrations and of the API reference.</summary>
    public static IReadOnlyList<TeamModule> All =>
    [
        OperationsRoutes.Module,
        AccessModule.Module,
        LedgerModule.Module,
        CallModule.Module,
        PolicyRoutes.Module,
        AllowedServerRoutes.Module,
        ReviewRoutes.Module,
        DashboardRoutes.Module,
        ConversationModule.Module,
        NotificationRoutes.Module,
        FleetModule.Module,
        Scans.ScanModule.Module,
        Verdicts.VerdictModule.Module,
        Gateway.GatewayModule.Module,
        RetentionModule.Module,
    ];

    /// <summary>One script for each version of its tables. Add to the end; never edit one that was released.</summary>
    public IReadOnlyList<string> Migrations { get; init; } = [];

    public IReadOnlyList<Scope> Scopes { get; init; } = [];

    /// <summary>Lists the records that its routes take and return.</summary>
    public JsonSerializerContext? Json { get; init; }
}
