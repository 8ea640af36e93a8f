using DiffPlex.Renderer;
using Estoppl.Clients.Catalog;

namespace Estoppl.Clients.Wrapping;

public enum ServerStatus
{
    Guarded,
    AlreadyGuarded,

    /// <summary>It was guarded, and now runs this copy of Estoppl, another config or the current form of the command.</summary>
    Updated,
    Unguarded,
    Restored,

    /// <summary><c>unwrap</c> could not take Estoppl out of it.</summary>
    StillGuarded,
}

/// <summary>What became of one server.</summary>
public sealed record ServerReport(string Name, string? Project, ServerStatus Status)
{
    /// <summary>Why it has this status, where that needs saying.</summary>
    public string? Reason { get; init; }

    /// <summary>The Estoppl config that guards it.</summary>
    public string? Config { get; init; }

    /// <summary>A remote server without headers, whose sign-in the client may have handled until now.</summary>
    public bool MayNeedLogin { get; init; }

    /// <summary>The names of the credentials that went to the secret store.</summary>
    public IReadOnlyList<string> MovedSecrets { get; init; } = [];

    internal string Id { get; init; } = "";
}

/// <summary>What became of one file, or in a dry run what would.</summary>
public sealed record FileReport(ClientFile File, IReadOnlyList<ServerReport> Servers)
{
    /// <summary>Why the file was left alone.</summary>
    public string? Error { get; init; }

    /// <summary>Other files that were changed, or could not be, so that the hooks in this one work.</summary>
    public IReadOnlyList<FileReport> Related { get; init; } = [];

    /// <summary>What the change to a related file is for.</summary>
    public string? Purpose { get; init; }

    /// <summary>Copies of the file that others made, and that still hold a credential which was moved.</summary>
    public IReadOnlyList<string> CopiesWithSecrets { get; init; } = [];

    public bool Changed => Before != After;

    internal string Before { get; init; } = "";

    internal string After { get; init; } = "";

    public string Diff() => UnidiffRenderer.GenerateUnidiff(Before, After, File.Path, File.Path, ignoreWhitespace: false, contextLines: 2);
}
