using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Estoppl.Sandbox;

/// <summary>An HTTP proxy, for programs whose connections or look-ups the system does not let Estoppl answer.</summary>
internal sealed class HttpProxyFront(SandboxPlan plan, HostFilter filter)
{
    private const int MaxHeadBytes = 32 * 1024;

    public static void Announce(Dictionary<string, string> variables, IPEndPoint address)
    {
        foreach (var name in new[] { "HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy" })
        {
            variables[name] = $"http://{address}";
        }
    }

    /// <summary>Null for a request that names no host. The head to send on is empty for a tunnel.</summary>
    internal static (string Host, int Port, string Head)? ReadRequest(string head)
    {
        var lines = head.Split("\r\n", StringSplitOptions.RemoveEmptyEntries);
        if (lines.FirstOrDefault()?.Split(' ') is not [var method, var target, var version])
        {
            return null;
        }

        if (method == "CONNECT")
        {
            var colon = target.LastIndexOf(':');
            var hasPort = ushort.TryParse(target.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port);
            if (colon <= 0 || !hasPort || port == 0 || HostRule.Normalize(target[..colon]) is not { } name)
            {
                return null;
            }

            return (name, port, "");
        }

        if (!Uri.TryCreate(target, UriKind.Absolute, out var url)
            || url is not { Scheme: "http", Port: > 0 }
            || HostRule.Normalize(url.Host) is not { } host)
        {
            return null;
        }

        // The connection stays with this host, so it must not be used for a request to another.
        var kept = lines.Skip(1).Where(line => !line.StartsWith("Proxy-", StringComparison.OrdinalIgnoreCase))
            .Where(line => !line.StartsWith("Connection:", StringComparison.OrdinalIgnoreCase));
        return (host, url.Port, string.Join("\r\n", [$"{method} {url.PathAndQuery} {version}", .. kept, "Connection: close", "", ""]));
    }

    public async Task ServeAsync(NetworkStream client, CancellationToken ended)
    {
        if (ReadRequest(await ReadHeadAsync(client, ended)) is not { } request)
        {
            await ReplyAsync(client, "400 Bad Request", ended);
            return;
        }

        if (await filter.RouteAsync(request.Host, request.Port) is not { } route)
        {
            await ReplyAsync(client, "403 Not listed in the server's sandbox", ended);
            return;
        }

        await using var outer = await Tunnel.DialAsync(route, plan, ended);
        if (outer is null)
        {
            await ReplyAsync(client, "502 Bad Gateway", ended);
            return;
        }

        if (request.Head.Length == 0)
        {
            await client.WriteAsync("HTTP/1.1 200 Connection established\r\n\r\n"u8.ToArray(), ended);
        }

        await outer.WriteAsync(Encoding.Latin1.GetBytes(request.Head), ended);
        await Tunnel.CarryAsync(client, outer, ended);
    }

    private static ValueTask ReplyAsync(NetworkStream client, string status, CancellationToken ended) =>
        client.WriteAsync(Encoding.ASCII.GetBytes($"HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"), ended);

    // A byte at a time, so that nothing behind the head is taken from the stream.
    private static async Task<string> ReadHeadAsync(NetworkStream client, CancellationToken ended)
    {
        var head = new byte[MaxHeadBytes];
        for (var length = 1; length <= head.Length; length++)
        {
            await client.ReadExactlyAsync(head.AsMemory(length - 1, 1), ended);
            if (head.AsSpan(0, length).EndsWith("\r\n\r\n"u8))
            {
                return Encoding.Latin1.GetString(head, 0, length);
            }
        }

        return "";
    }
}
