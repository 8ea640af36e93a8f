using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>How a local server is about to be started. Each step of <see cref="ServerLauncher"/> takes one and gives the next.</summary>
/// <param name="Command">What will run. For a pinned package that is its copy in the store, and no longer the runner.</param>
/// <param name="Source">What the user's own command runs.</param>
internal sealed record ServerLaunch(IReadOnlyList<string> Command, ServerSource Source)
{
    /// <summary>What the server gets on top of the proxy's own environment. A sandbox passes all of these on.</summary>
    public IReadOnlyDictionary<string, string> Variables { get; init; } = new Dictionary<string, string>();

    /// <summary>The proxy's variables that name a stored secret, filled in. A sandbox passes on only those that it lists.</summary>
    public IReadOnlyDictionary<string, string> Secrets { get; init; } = new Dictionary<string, string>();

    /// <summary>All that differs from the proxy's own environment.</summary>
    public Dictionary<string, string> ChangedVariables => Variables.UnionBy(Secrets, variable => variable.Key).ToDictionary();

    /// <summary>The variables of the proxy's environment that the server must not see.</summary>
    public IReadOnlyCollection<string> WithheldVariables { get; init; } = [];

    /// <summary>The folders that hold the server's code. It must be able to read and run them, and never to write them.</summary>
    public IReadOnlyList<string> CodeFolders { get; init; } = [];

    /// <summary>The version of the main package that will run; null if that is left to the runner.</summary>
    public string? Version { get; init; }

    /// <summary>The version that will run from the store of pinned code; null if none does.</summary>
    public CodeVersion? StoredVersion { get; init; }

    /// <summary>The server's sandbox table, if it has one.</summary>
    public SandboxSettings? Sandbox { get; init; }

    /// <summary>Puts the server's stored secrets in the place of their references, for a package manager that fetches it.</summary>
    public Func<string, string> FillSecrets { get; init; } = text => text;

    /// <summary>Masks the secrets that <see cref="FillSecrets"/> gave out, in what the package manager prints.</summary>
    public Func<string, string> MaskSecrets { get; init; } = text => text;

    /// <summary>Whether the server may have this variable of the proxy's environment.</summary>
    public bool PassesOn(string variable) => !ServerProcess.IsOwnSecret(variable) && !WithheldVariables.Contains(variable);
}
