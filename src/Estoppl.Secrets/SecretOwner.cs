namespace Estoppl.Secrets;

/// <summary>The server that a secret is for. Any project's file can borrow a server's name, so what it runs must match too.</summary>
/// <param name="Server">Its name in rules and in the ledger.</param>
/// <param name="Runs">Its packages without their versions, its program, or its URL. Null when only the client can tell.</param>
public sealed record SecretOwner(string Server, string? Runs)
{
    public static SecretOwner OfCommand(string server, IReadOnlyList<string> command)
    {
        var source = ServerSource.OfCommand(command);
        var extraPackages = source.Packages.Skip(1).Select(package => package.Name);
        return Of(server, string.Join(" with ", extraPackages.Prepend(source.Id)));
    }

    public static SecretOwner OfUrl(string server, string url) => Of(server, ServerSource.OfUrl(url).Id);

    /// <summary>Whether a server may be given this owner's secrets.</summary>
    public bool Covers(SecretOwner asking) => Server == asking.Server && (Runs is null || Runs == asking.Runs);

    // The client expands its variables before the proxy starts, so such a text never equals what the proxy sees.
    private static SecretOwner Of(string server, string runs) => new(server, runs.AsSpan().ContainsAny("${%~") ? null : runs);
}
