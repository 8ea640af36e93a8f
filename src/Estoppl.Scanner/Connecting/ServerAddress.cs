using System.Collections.ObjectModel;
using Estoppl.Proxy;

namespace Estoppl.Scanner.Connecting;

/// <summary>How to reach a server.</summary>
public abstract record ServerAddress;

/// <summary>A stdio server. Connecting starts it.</summary>
public sealed record CommandAddress(IReadOnlyList<string> Command) : ServerAddress
{
    /// <summary>Added to Estoppl's own environment.</summary>
    public IReadOnlyDictionary<string, string> Variables { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Null for Estoppl's own working folder.</summary>
    public string? Folder { get; init; }

    /// <summary>Starts it in another way than as a plain child process.</summary>
    internal Func<ServerProcess>? Start { get; init; }
}

/// <summary>A server that speaks Streamable HTTP, or HTTP with SSE.</summary>
public sealed record UrlAddress(Uri Url) : ServerAddress
{
    public IReadOnlyDictionary<string, string> Headers { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <inheritdoc cref="RemoteAddress.Name"/>
    internal string? Name { get; init; }

    /// <inheritdoc cref="RemoteAddress.IsClientEntry"/>
    internal bool IsClientEntry { get; init; }

    /// <summary>Null unless the text is an http or https URL.</summary>
    public static UrlAddress? Parse(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" && url.Host.Length > 0 ? new(url) : null;

    public static UrlAddress Of(RemoteAddress remote) => new(remote.Url) { Headers = remote.Headers };

    /// <summary>Without the password, the query and any step of the path that looks like a token.</summary>
    public override string ToString()
    {
        var secrets = new RemoteAddress(Url.AbsoluteUri).SecretsInUrl;
        var steps = Url.AbsolutePath.Split('/')
            .Select(step => step.Length >= 16 && secrets.Contains(Uri.UnescapeDataString(step)) ? "…" : step);
        return RemoteAddress.OriginOf(Url) + string.Join('/', steps);
    }

    /// <exception cref="HttpSetupException">A header cannot be sent.</exception>
    internal RemoteAddress ToRemote()
    {
        var remote = new RemoteAddress(Url.AbsoluteUri) { Name = Name, IsClientEntry = IsClientEntry };
        foreach (var (name, value) in Headers)
        {
            remote.SetHeader(name, value);
        }

        return remote;
    }
}
