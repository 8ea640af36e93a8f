namespace Estoppl.Proxy;

/// <summary>
/// Starts a local server for <c>start</c> and <c>start-http</c>. A launch passes its steps in order, and a step that refuses throws
/// <see cref="ServerStartException"/>, which the client is shown.
/// </summary>
public static class ServerLauncher
{
    /// <param name="withheldVariables">Those that hold Estoppl's tokens.</param>
    /// <exception cref="ServerStartException">The server may not run, or cannot.</exception>
    public static ServerProcess Start(
        Gate gate, Caller caller, IReadOnlyList<string> command, IReadOnlyCollection<string> withheldVariables)
    {
        var launch = new ServerLaunch(command, ServerSource.OfCommand(command))
        {
            WithheldVariables = withheldVariables,
            Sandbox = gate.Config.SandboxFor(caller.Server),
            FillSecrets = text => SecretStep.Fill(gate, caller, command, text),
            MaskSecrets = gate.MaskServerSecrets,
        };

        launch = CodePinStep.Apply(gate, caller, launch);
        var approved = TeamApproval.Require(gate, caller, command, launch.Version);
        InstallScriptStep.Apply(gate, caller, launch);
        launch = SecretStep.Apply(gate, caller, launch, command);

        var process = ConfinedLaunch.Start(gate, caller, launch);
        gate.EndWhenRefused(approved, process.EndTree, process.Exited);
        return process;
    }
}
