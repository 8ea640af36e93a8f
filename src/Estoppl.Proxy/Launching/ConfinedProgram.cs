using Estoppl.Sandbox;

namespace Estoppl.Proxy;

/// <summary>
/// A program that Estoppl runs for its own ends and does not trust, such as a package's install script. It gets its runtime, a home
/// and a temporary folder that are thrown away, and nothing of the user's.
/// </summary>
/// <param name="Folder">Its working folder, which it may reach only if a list has it.</param>
internal sealed record ConfinedProgram(IReadOnlyList<string> Command, string Folder)
{
    /// <summary>Folders of Estoppl's own making. They may lie in <c>~/.estoppl</c>.</summary>
    public IReadOnlyList<string> Read { get; init; } = [];

    /// <inheritdoc cref="Read"/>
    public IReadOnlyList<string> Write { get; init; } = [];

    public IReadOnlyList<HostRule> Hosts { get; init; } = [];

    /// <summary>All that it gets beside <c>PATH</c>, the language and the certificates.</summary>
    public IReadOnlyDictionary<string, string> Variables { get; init; } = new Dictionary<string, string>();

    /// <summary>Is told of each host that it was refused.</summary>
    public Action<Attempt> Report { get; init; } = _ => { };

    /// <exception cref="ServerStartException">It cannot be confined, or cannot be run.</exception>
    public static ServerProcess Start(ConfinedProgram program)
    {
        var environment = ConfinedProcess.OwnEnvironment();
        foreach (var (name, value) in program.Variables)
        {
            environment[name] = value;
        }

        var home = new RunFolder(PrivateFolders.Root);
        var plan = new SandboxPlan(program.Command, home.Path)
        {
            Folder = program.Folder,
            Provided =
            [
                .. program.Read.Select(path => new FileGrant(path, IsWritable: false)),
                .. program.Write.Select(path => new FileGrant(path, IsWritable: true)),
            ],
            Hidden = [StateFolder.OfUser],
            Hosts = () => program.Hosts,
            Environment = environment,
            PassedVariables = [.. program.Variables.Keys],
            Report = program.Report,
        };
        return ConfinedProcess.Start(plan, home);
    }
}
