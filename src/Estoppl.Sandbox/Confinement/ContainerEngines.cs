namespace Estoppl.Sandbox;

/// <summary>A container is started by its engine, outside any sandbox around the command that asks for it.</summary>
public static class ContainerEngines
{
    private static readonly string[] Names = ["docker", "podman", "nerdctl", "docker-compose"];

    /// <summary>The engine that a command runs, or null.</summary>
    public static string? In(IReadOnlyList<string> command)
    {
        var program = command.SkipWhile(word => Path.GetFileName(word) is "sudo" or "env" || word.Contains('=')).FirstOrDefault();
        return Array.Find(Names, name => name == Path.GetFileNameWithoutExtension(program));
    }

    public static string Advice(string engine) =>
        $"A server that {engine} runs is not confined by Estoppl. Limit it with {engine}'s own options, such as --network none.";
}
