using System.Buffers;
using System.Net;
using System.Text;

namespace Estoppl.Proxy;

/// <summary>A URL, header, token or listening address cannot be used. The message names the cause and the fix, and no secret.</summary>
public sealed class HttpSetupException(string message) : Exception(message);

/// <summary>Where a remote server is, and the headers that the user gave for it.</summary>
public sealed class RemoteAddress
{
    private const int MinSecretSegmentLength = 16;

    private static readonly SearchValues<char> NameCharacters =
        SearchValues.Create("!#$%&'*+-.^_`|~0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");

    private readonly Dictionary<string, string> headers = new(StringComparer.OrdinalIgnoreCase);

    /// <exception cref="HttpSetupException">It is no HTTP URL.</exception>
    public RemoteAddress(string url)
    {
        if (!Uri.TryCreate(url.Trim(), UriKind.Absolute, out var given) || given.Scheme is not ("http" or "https"))
        {
            throw new HttpSetupException("The server's URL must start with https:// or http://, as in https://example.com/mcp.");
        }

        Url = new Uri(given.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped));
        var queryValues = Url.Query.Split('?', '&').Select(pair => pair[(pair.IndexOf('=') + 1)..]);
        var password = given.UserInfo.Split(':')[^1];
        var tokensInPath = Url.AbsolutePath.Split('/')
            .Where(segment => segment.Length >= MinSecretSegmentLength && segment.Any(char.IsAsciiDigit));
        SecretsInUrl = [.. queryValues.Append(password).Concat(tokensInPath).Select(Uri.UnescapeDataString)];
        if (given.UserInfo.Length > 0)
        {
            var pair = Uri.UnescapeDataString(given.UserInfo.Contains(':') ? given.UserInfo : given.UserInfo + ":");
            headers["Authorization"] = $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(pair))}";
        }
    }

    /// <summary>Without a user name. Its path and query may be secret; show <see cref="Origin"/>.</summary>
    public Uri Url { get; }

    /// <summary>The name under which the server is used, which chooses the stored sign-in. Null for none.</summary>
    public string? Name { get; set; }

    /// <summary>Whether <see cref="Name"/> is that of an entry in a client's config, which never borrows another's sign-in.</summary>
    public bool IsClientEntry { get; set; }

    /// <summary>Whether a part of <see cref="Url"/> came from the secret store, so that it must not be written to a file.</summary>
    public bool HoldsStoredSecret { get; init; }

    public string Origin => OriginOf(Url);

    public IReadOnlyDictionary<string, string> Headers => headers;

    /// <summary>The parts that may be credentials: query values, a password, and a path segment that looks like a token.</summary>
    public string[] SecretsInUrl { get; }

    /// <exception cref="HttpSetupException">HTTP cannot carry it, or the transport sets it.</exception>
    public void SetHeader(string name, string value)
    {
        name = name.Trim();
        value = value.Trim();
        if (!IsHeaderName(name))
        {
            throw new HttpSetupException("A header's name may hold letters, digits and hyphens, but no spaces.");
        }

        if (value.Any(character => character != '\t' && char.IsControl(character)))
        {
            throw new HttpSetupException($"The value of the header {name} holds a line break or another control character. Remove it.");
        }

        // Client configs often repeat the two that every MCP request has anyway.
        if (name.ToLowerInvariant() is "content-type" or "accept")
        {
            return;
        }

        if (McpHeaders.IsOwnedByTransport(name))
        {
            throw new HttpSetupException($"Estoppl sets the header {name} itself. Remove it.");
        }

        headers[name] = value;
    }

    public static bool IsHeaderName(string name) => name.Length > 0 && !name.AsSpan().ContainsAnyExcept(NameCharacters);

    public static string OriginOf(Uri url) => url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);

    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || (IPAddress.TryParse(host, out var ip) && IPAddress.IsLoopback(ip));

    /// <summary>Resolves a redirect or an SSE endpoint. Null unless it stays at this origin, to which alone credentials may go.</summary>
    public Uri? Resolve(Uri from, string? reference) =>
        Uri.TryCreate(from, reference, out var target) && OriginOf(target) == Origin ? target : null;
}
