using System.Net;

namespace Estoppl.Proxy.Mcp;

/// <summary>Opens plain connections through the HTTP proxy that this process's variables name, with <c>CONNECT</c>.</summary>
public sealed class ProxyTunnel
{
    private static readonly TimeSpan OpenTimeout = TimeSpan.FromSeconds(30);

    private static readonly Lazy<HttpMessageInvoker> Client = new(() => new(new SocketsHttpHandler { UseProxy = false }));

    private readonly ProxyVariables variables = new(Environment.GetEnvironmentVariable, system: null);

    public bool Carries(string host, int port) => ProxyFor(host, port) is not null;

    /// <exception cref="IOException">The proxy cannot be reached, or refuses.</exception>
    public async Task<Stream> OpenAsync(string host, int port, CancellationToken cancellation)
    {
        var proxy = ProxyFor(host, port)!;
        var target = HostRule.TextFor(host, port);
        IOException Failure(string problem) =>
            new($"{target} cannot be reached: the proxy {RemoteAddress.OriginOf(proxy)} {problem}. Check HTTPS_PROXY and NO_PROXY.");

        if (proxy.Scheme is not ("http" or "https"))
        {
            throw Failure("is no HTTP proxy, which a sandbox needs");
        }

        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        timeout.CancelAfter(OpenTimeout);
        using var request = new HttpRequestMessage(HttpMethod.Connect, proxy);
        request.Headers.Host = target;
        variables.AuthorizeTunnel(request);
        try
        {
            var response = await Client.Value.SendAsync(request, timeout.Token);
            if (response.StatusCode != HttpStatusCode.OK)
            {
                response.Dispose();
                throw Failure($"answered {(int)response.StatusCode}");
            }

            return await response.Content.ReadAsStreamAsync(cancellation);
        }
        catch (Exception failure) when (failure is HttpRequestException or OperationCanceledException)
        {
            throw Failure("does not answer");
        }
    }

    private Uri? ProxyFor(string host, int port) =>
        Uri.TryCreate($"https://{HostRule.TextFor(host, port)}", UriKind.Absolute, out var url) ? variables.GetProxy(url) : null;
}
