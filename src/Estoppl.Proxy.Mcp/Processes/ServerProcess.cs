namespace Estoppl.Proxy;

/// <summary>A server cannot be started. The message names the cause and the fix.</summary>
public sealed class ServerStartException(string message) : Exception(message)
{
    /// <summary>The ledger has an entry for it already.</summary>
    public bool IsRecorded { get; init; }

    internal static ServerStartException NotFound(string program) =>
        new($"The server command '{program}' was not found. Give its full path: clients often launch servers with a short PATH.");
}

/// <summary>How a server ended. A death by signal has the code that a shell gives it: 128 plus the signal.</summary>
public readonly record struct ServerExit(int Code, int? Signal = null)
{
    public override string ToString() => Signal is { } signal ? $"exit code {Code} (signal {signal})" : $"exit code {Code}";

    internal static ServerExit FromWaitStatus(int status)
    {
        var signal = status & 0x7F;
        return signal != 0 ? new ServerExit(128 + signal, signal) : new ServerExit((status >> 8) & 0xFF);
    }
}

/// <summary>Variables to add to a server's environment, and the existing folder to start it in.</summary>
public sealed record Surroundings(IReadOnlyDictionary<string, string> Variables, string? Folder = null);

/// <summary>A running server. It and all its descendants end on <see cref="EndTree"/>, or when Estoppl dies in any way.</summary>
public abstract class ServerProcess
{
    private static readonly string[] SecretWords = ["KEY", "TOKEN", "SECRET", "PASSWORD"];

    public abstract int Id { get; }

    /// <summary>The caller closes each of the three streams when it is done with it.</summary>
    public abstract Stream Input { get; }

    public abstract Stream Output { get; }

    public abstract Stream Errors { get; }

    /// <summary>Completes when the server's own process has ended. Its descendants are then ended too.</summary>
    public abstract Task<ServerExit> Exited { get; }

    /// <summary>Starts a command with Estoppl's own working directory and environment, less Estoppl's secrets.</summary>
    /// <param name="withheldVariables">Further variables that the server must not see.</param>
    /// <exception cref="ServerStartException">The command cannot be run.</exception>
    public static ServerProcess Start(
        IReadOnlyList<string> command, IReadOnlyCollection<string>? withheldVariables = null, Surroundings? surroundings = null)
    {
        bool IsWithheld(string name) => IsOwnSecret(name) || withheldVariables?.Contains(name) == true;
        return OperatingSystem.IsWindows()
            ? new WindowsServerProcess(command, IsWithheld, surroundings)
            : new PosixServerProcess(command, IsWithheld, surroundings);
    }

    /// <summary>Asks the whole tree to end, kills what is left after a second, and waits for that.</summary>
    public abstract void EndTree();

    public static bool IsOwnSecret(string variable) =>
        variable.StartsWith("ESTOPPL_", StringComparison.OrdinalIgnoreCase)
        && variable.Split('_').Any(word => SecretWords.Contains(word, StringComparer.OrdinalIgnoreCase));
}
