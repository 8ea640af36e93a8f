using Estoppl.Cli.Frame;
using Estoppl.Clients;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Secrets;

namespace Estoppl.Cli.Proxying;

/// <summary>Finds the server that <c>login</c> or <c>logout</c> is about, by its URL or by its name in the user's clients.</summary>
internal sealed class LoginTarget(string? typed, string verb)
{
    /// <summary>Null when a URL was typed, or nothing.</summary>
    public string? Name => typed is null or "" || typed.Contains("://", StringComparison.Ordinal) ? null : typed;

    // A URL with a variable in it is unexpanded in the client's file. For those, the store has the URL that the proxy used.
    private List<ConfiguredServer> Entries =>
        field ??= [.. ClientFiles().SelectMany(ServersIn).Where(server => server.Url?.Contains('$') == false).Select(WithOwnSecrets)];

    public string Url()
    {
        if (typed is null or "" or ['-', ..])
        {
            throw new UsageException($"Name the server: estoppl {verb} SERVER, or estoppl {verb} URL. See 'estoppl {verb} --help'.");
        }

        if (Name is null)
        {
            return typed;
        }

        var listed = Entries.Where(entry => entry.Name == Name).Select(entry => entry.Url!).Distinct().ToList();
        if (listed is [var only])
        {
            return only;
        }

        if (LoginStore.OfUser.UrlOf(Name) is { } stored)
        {
            return stored;
        }

        throw new UsageException(listed is []
            ? $"No client has a remote server named '{Name}'. Give its URL: estoppl {verb} https://…"
            : $"'{Name}' has different URLs in your clients. Give the one you mean: estoppl {verb} https://…");
    }

    public List<string> NamesWithUrlOf(RemoteAddress address) => [.. EntriesAt(address).Select(entry => entry.Name).Distinct()];

    /// <summary>Adds the headers that the entry's proxy sends, since a gateway may want them before it lets anything through.</summary>
    public void AddHeadersTo(RemoteAddress address)
    {
        foreach (var (name, value) in EntriesAt(address).Where(entry => entry.Name == Name).SelectMany(entry => entry.Headers))
        {
            // Only the client can expand its variables.
            if (!value.AsSpan().ContainsAny('$', '{') && !address.Headers.ContainsKey(name))
            {
                address.SetHeader(name, value);
            }
        }
    }

    private static IEnumerable<ClientFile> ClientFiles()
    {
        var wrapped = new FileWrapper(ConfigLocator.UserFolder).WrappedFiles;
        return ClientFile.Distinct([.. wrapped, .. ClientFile.OfUser(Machine.Current, KnownClients.All)]);
    }

    private static IEnumerable<ConfiguredServer> ServersIn(ClientFile file)
    {
        try
        {
            return ConfiguredServer.AllIn(file, withoutEstoppl: true);
        }
        catch (Exception failure) when (failure is ClientFileException or IOException or UnauthorizedAccessException)
        {
            // Another client's broken file must not stop a sign-in. 'doctor' reports it.
            return [];
        }
    }

    private ConfiguredServer WithOwnSecrets(ConfiguredServer server)
    {
        if (server.Name != Name)
        {
            return server;
        }

        var secrets = new GivenSecrets(SecretStore.OfUser, () => server.AsOwner(server.Name));
        var headers = server.Headers.ToDictionary(header => header.Key, header => secrets.Fill(header.Value));
        return server with { Url = secrets.Fill(server.Url!), Headers = headers };
    }

    private IEnumerable<ConfiguredServer> EntriesAt(RemoteAddress address) =>
        Entries.Where(entry => Uri.TryCreate(entry.Url, UriKind.Absolute, out var url) && url == address.Url);
}
