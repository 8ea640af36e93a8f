using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The step of a launch that asks the Gate whether the team lets this server run.</summary>
public static class TeamApproval
{
    /// <exception cref="ServerStartException">The team does not let it run.</exception>
    public static void Require(Gate gate, Caller caller, Uri url) =>
        Require(gate, caller, _ => new LaunchedServer(caller.Server, () => ServerIdentity.OfUrl(url), isUnconfined: false));

    /// <inheritdoc cref="Require(Gate, Caller, Uri)"/>
    /// <param name="command">As the user wrote it.</param>
    /// <param name="version">See <see cref="ServerLaunch.Version"/>.</param>
    internal static LaunchedServer Require(Gate gate, Caller caller, IReadOnlyList<string> command, string? version) =>
        Require(gate, caller, config => new LaunchedServer(
            caller.Server, () => ServerIdentity.OfCommand(command, version), !LaunchedServer.HasEnforcedSandbox(config, caller.Server)));

    private static LaunchedServer Require(Gate gate, Caller caller, Func<EstopplConfig, LaunchedServer> describe)
    {
        // A refused proxy ends before its first poll, so it would never learn that an admin has allowed its server.
        var server = describe(gate.ReloadedConfig());
        if (gate.WouldRefuse(server))
        {
            TeamSync.TryFetchPolicy(gate.Config);
            server = describe(gate.ReloadedConfig());
        }

        if (gate.AdmitServer(caller, server) is { Verdict: Verdict.Block } refusal)
        {
            throw new ServerStartException(refusal.Message) { IsRecorded = true };
        }

        return server;
    }
}
