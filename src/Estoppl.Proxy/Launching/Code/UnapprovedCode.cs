namespace Estoppl.Proxy;

/// <summary>The one way in which code runs before it is approved.</summary>
public static class UnapprovedCode
{
    /// <summary>Starts a program that can read these folders, and has no network and none of the user's files or variables.</summary>
    /// <exception cref="ServerStartException">It cannot be confined, or cannot be run.</exception>
    public static ServerProcess Start(string program, IReadOnlyList<string> folders) =>
        ConfinedProgram.Start(new ConfinedProgram([program], folders[0]) { Read = folders });
}
