using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Estoppl.Proxy.Mcp;

/// <summary>Kestrel without a host around it: no settings file, no environment variable, no log and no signal handler.</summary>
public sealed class BareKestrel(KestrelServer server, IPEndPoint endPoint)
{
    /// <summary>With the port that was really taken.</summary>
    public IPEndPoint EndPoint => endPoint;

    /// <param name="flag">The option with which the user names another address.</param>
    /// <exception cref="HttpSetupException">The address cannot be used.</exception>
    public static async Task<BareKestrel> StartAsync(IPEndPoint address, RequestDelegate handle, string flag)
    {
        // The size of a body is checked where it is read, so that the refusal can carry the request's id.
        var options = new KestrelServerOptions { AddServerHeader = false, Limits = { MaxRequestBodySize = null } };
        ListenOptions? listener = null;
        options.Listen(address, bound =>
        {
            bound.Protocols = HttpProtocols.Http1;
            listener = bound;
        });
        var sockets = new SocketTransportFactory(Options.Create(new SocketTransportOptions()), NullLoggerFactory.Instance);
        var server = new KestrelServer(Options.Create(options), sockets, NullLoggerFactory.Instance);
        try
        {
            await server.StartAsync(new Application(handle), CancellationToken.None);
            return new BareKestrel(server, listener!.IPEndPoint!);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            server.Dispose();
            var cause = failure is SocketException ? $"cannot be used ({failure.Message})" : "is in use";
            throw new HttpSetupException($"The address {address} {cause}. Name another with {flag}.");
        }
    }

    /// <summary>Takes no more connections, and cuts those that are still busy when the time is up.</summary>
    public async Task StopAsync(TimeSpan timeout)
    {
        using var deadline = new CancellationTokenSource(timeout);
        await server.StopAsync(deadline.Token);
        server.Dispose();
    }

    private sealed class Application(RequestDelegate handle) : IHttpApplication<HttpContext>
    {
        public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

        public Task ProcessRequestAsync(HttpContext context) => handle(context);

        public void DisposeContext(HttpContext context, Exception? exception)
        {
        }
    }
}
