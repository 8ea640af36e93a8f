using Estoppl.Clients.Health;

namespace Estoppl.Server.Health;

/// <summary>The checks of one run, and what they looked at.</summary>
/// <param name="Configs">The paths of the configs that were checked.</param>
internal sealed record HealthReport(
    IReadOnlyList<Check> Checks, IReadOnlyList<string> Configs, IReadOnlyList<CheckedServer> Servers, IReadOnlyList<CheckedHooks> Hooks);
