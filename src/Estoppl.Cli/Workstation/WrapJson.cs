using System.Text.Json;
using System.Text.Json.Serialization;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Cli.Workstation;

/// <summary>A line of <c>wrap</c> or <c>unwrap</c>.</summary>
internal sealed record ClientFileJson(
    string Client, string File, bool Changed, string? Error, string? Diff, IEnumerable<WrappedServerJson> Servers)
{
    public static ClientFileJson Of(FileReport report, bool dryRun, SandboxSummary? sandboxes = null) => new(
        Client: report.File.Client.Id,
        File: report.File.Path,
        Changed: report.Changed,
        Error: report.Error,
        Diff: dryRun && report.Changed ? report.Diff() : null,
        Servers: report.Servers.Select(server => WrappedServerJson.Of(server) with { Sandbox = sandboxes?.JsonOf(server) }));
}

internal sealed record WrappedServerJson(
    string Name, string? Project, string Status, string? Reason, string? Config, IReadOnlyList<string> MovedSecrets)
{
    /// <summary>Only with <c>--sandbox</c>, for a local server.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SandboxJson? Sandbox { get; init; }

    public static WrappedServerJson Of(ServerReport server) => new(
        Name: server.Name,
        Project: server.Project,
        Status: JsonNamingPolicy.SnakeCaseLower.ConvertName(server.Status.ToString()),
        Reason: server.Reason,
        Config: server.Config,
        MovedSecrets: server.MovedSecrets);
}
