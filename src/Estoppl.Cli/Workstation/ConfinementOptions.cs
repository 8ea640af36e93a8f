using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Sandbox;

namespace Estoppl.Cli.Workstation;

internal sealed record ConfinementChoice(bool Confines, bool Observes, bool MovesSecrets);

/// <summary>The options of <c>wrap</c> that bind the servers' own code.</summary>
internal sealed class ConfinementOptions
{
    private readonly Option<bool> sandbox = new("--sandbox")
    {
        Description = "Confine every local server to the paths, hosts and variables that its entry names",
    };

    private readonly Option<bool> observe = new("--observe")
    {
        Description = "With --sandbox: refuse nothing yet, and record what the servers need for 'policy suggest'",
    };

    private readonly Option<bool> secrets = new("--secrets")
    {
        Description = "Move credentials out of the clients' files, into the system's store",
    };

    public ConfinementOptions(Command command) => command.AddOptions(sandbox, observe, secrets);

    public ConfinementChoice Read(ParseResult parsed)
    {
        var choice = new ConfinementChoice(parsed.GetValue(sandbox), parsed.GetValue(observe), parsed.GetValue(secrets));
        if (choice is { Observes: true, Confines: false })
        {
            throw new UsageException($"{observe.Name} is a mode of the sandbox. Run: estoppl wrap {sandbox.Name} {observe.Name}");
        }

        // A server with a table that cannot be held does not start, so this would stop all of them.
        if (choice.Confines && SandboxSupport.OfThisSystem is { Level: SandboxLevel.None } support)
        {
            throw new UsageException($"Nothing was changed, since no server can be confined here. {support.Remedy}");
        }

        return choice;
    }
}
