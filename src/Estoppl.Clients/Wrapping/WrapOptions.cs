namespace Estoppl.Clients.Wrapping;

/// <param name="Program">The absolute path of the <c>estoppl</c> that entries run.</param>
/// <param name="Config">The absolute path of the config for entries that have no usable one.</param>
public sealed record WrapOptions(string Program, string Config)
{
    /// <summary>Moves entries that another config guards to this one. When false, each entry keeps its config.</summary>
    public bool ReplaceConfig { get; init; }

    /// <summary>Moves the credentials of guarded entries to the secret store.</summary>
    public bool MovesSecrets { get; init; }

    /// <summary>Wraps for a <see cref="ProxySession"/>: guarded entries are left exactly as they are.</summary>
    internal bool IsTemporary { get; init; }
}
