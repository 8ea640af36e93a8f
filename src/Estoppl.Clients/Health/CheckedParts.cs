namespace Estoppl.Clients.Health;

/// <summary>A server that the checks found in a client's config or plugins.</summary>
/// <param name="Client">The client's title.</param>
/// <param name="Subject">That of the checks about it.</param>
/// <param name="IsGuarded">It is wrapped, or hooks judge its calls. A check may still find that it cannot start.</param>
public sealed record CheckedServer(string Client, string Name, string Subject, bool IsGuarded)
{
    /// <summary>The server's own program, whether or not it is wrapped. Null for a remote server.</summary>
    public string? Program { get; init; }
}

/// <summary>A place where the checks looked for a client's hooks.</summary>
/// <param name="Client">The client's title.</param>
/// <param name="Project">Null for the user's own settings.</param>
/// <param name="Work">They are installed, and the client would run them.</param>
public sealed record CheckedHooks(string Client, string? Project, bool AreInstalled, bool Work);
