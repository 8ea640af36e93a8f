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
                if (variable.Value is string value && SecretReference.IsIn(value) && launch.PassesOn(name))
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

    /// <exception cref="ServerStartException">A secret is missing, belongs to another server, or cannot be read.</exception>
    public static string Fill(Gate gate, Caller caller, IReadOnlyList<string> command, string text)
    {
        if (!SecretReference.IsIn(text))
        {
            return text;
        }

        var secrets = new GivenSecrets(SecretStore.OfUser, () => SecretOwner.OfCommand(caller.Server, command));
        try
        {
            var filled = secrets.Fill(text);
            foreach (var value in secrets.Values)
            {
                gate.KeepFromClient(value);
            }

            return filled;
        }
        catch (SecretException failure)
        {
            throw new ServerStartException(failure.Message);
        }
    }
}
