namespace Estoppl.Sandbox;

/// <summary>What one confined program may reach. Every path is absolute.</summary>
/// <param name="Home">Its private home folder, which is made if it is missing.</param>
public sealed record SandboxPlan(IReadOnlyList<string> Command, string Home)
{
    /// <summary>The folder that it starts in. That opens nothing of the folder.</summary>
    public string Folder { get; init; } = "/";

    public IReadOnlyList<string> Read { get; init; } = [];

    public IReadOnlyList<string> Write { get; init; } = [];

    /// <summary>Folders that Estoppl itself provides, such as a fetched package. They may lie in a hidden folder.</summary>
    public IReadOnlyList<FileGrant> Provided { get; init; } = [];

    /// <summary>Estoppl's own files and folders, which stay closed inside a listed folder.</summary>
    public IReadOnlyList<string> Hidden { get; init; } = [];

    public StartupPaths StartupPaths { get; init; } = new([], []);

    /// <summary>Asked for each connection, so that a changed list applies at once.</summary>
    public Func<IReadOnlyList<HostRule>> Hosts { get; init; } = () => [];

    /// <summary>The environment that it would get without a sandbox.</summary>
    public IReadOnlyDictionary<string, string> Environment { get; init; } = new Dictionary<string, string>();

    /// <summary>The names of those variables that it gets. A final <c>*</c> stands for any ending.</summary>
    public IReadOnlyList<string> PassedVariables { get; init; } = [];

    /// <summary>What the lists leave out is reported and let through.</summary>
    public bool Observes { get; init; }

    public IUpstreamProxy? UpstreamProxy { get; init; }

    /// <summary>Is told of each attempt that the lists leave out, on any thread, while the program waits.</summary>
    public Action<Attempt> Report { get; init; } = _ => { };

    /// <summary>Is told what the user should know, such as a listed path that does not exist.</summary>
    public Action<string> Warn { get; init; } = _ => { };
}

/// <summary>A file, or a folder with all that is in it.</summary>
public sealed record FileGrant(string Path, bool IsWritable);

public enum AccessKind
{
    Connect,
    Read,
    Write,
    Udp,
    Socket,
}

/// <summary>A confined program reached for something that its lists leave out.</summary>
/// <param name="Target">In the form that a list takes.</param>
/// <param name="Reason">Why listing the target would not open it. Null if it would.</param>
public sealed record Attempt(AccessKind Access, string Target, bool WasRefused, string? Reason = null);

/// <summary>The HTTP proxy through which the user's machine reaches other hosts.</summary>
public interface IUpstreamProxy
{
    bool Carries(string host, int port);

    /// <exception cref="IOException">The proxy cannot be reached, or refuses.</exception>
    Task<Stream> OpenTunnelAsync(string host, int port, CancellationToken cancellation);
}

/// <summary>A sandbox cannot be set up. The message names the cause and the fix.</summary>
public sealed class SandboxException(string message) : Exception(message);
