using System.Collections;
using Estoppl.Secrets;

namespace Estoppl.Proxy;

/// <summary>Gives a server the stored secrets that its entry names. The proxy's own environment keeps the references.</summary>
internal static class SecretStep
{
    /// <param name="command">As the user wrote it, which is what the secrets were stored for.</param>
    public static ServerLaunch Apply(Gate gate, Caller caller, ServerLaunch launch, IReadOnlyList<string> command)
    {
        var secrets = new GivenSecrets(SecretStore.OfUser, () => SecretOwner.OfCommand(caller.Server, command));
        var variables = new Dictionary<string, string>();
        try
        {
            foreach (DictionaryEntry variable in Environment.GetEnvironmentVariables())
            {
                var name = (string)variable.Key;
                if (variable.Value is string value && SecretReference.IsIn(value) && IsPassedOn(launch, name))
                {
                    variables[name] = secrets.Fill(value);
                }
            }

            launch = launch with { Command = [.. launch.Command.Select(secrets.Fill)], Secrets = variables };
        }
        catch (SecretException failure)
        {
            throw new ServerStartException(failure.Message);
        }

        foreach (var value in secrets.Values)
        {
            gate.KeepFromClient(value);
        }

        return launch;
    }

    private static bool IsPassedOn(ServerLaunch launch, string variable) =>
        !ServerProcess.IsOwnSecret(variable) && !launch.WithheldVariables.Contains(variable);
}
