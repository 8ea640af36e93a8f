using System.Net;
using System.Net.Sockets;

namespace Estoppl.Sandbox;

/// <summary>Opens the outer half of an allowed connection, and carries the bytes between the halves unread.</summary>
internal static class Tunnel
{
    private static readonly TimeSpan TimeoutOfLastAddress = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan TimeoutOfOtherAddresses = TimeSpan.FromSeconds(3);

    /// <summary>Null if the host cannot be reached.</summary>
    public static async Task<Stream?> DialAsync(Route route, SandboxPlan plan, CancellationToken ended)
    {
        if (route.Addresses is null)
        {
            return await DialProxyAsync(route, plan, ended);
        }

        // IPv4 first, since many machines have an IPv6 address and no route.
        var addresses = route.Addresses.OrderBy(address => address.AddressFamily).ToList();
        foreach (var address in addresses)
        {
            using var timeout = CancellationTokenSource.CreateLinkedTokenSource(ended);
            timeout.CancelAfter(address.Equals(addresses[^1]) ? TimeoutOfLastAddress : TimeoutOfOtherAddresses);
            if (await DialAddressAsync(new IPEndPoint(address, route.Port), timeout.Token) is { } stream)
            {
                return stream;
            }
        }

        return null;
    }

    /// <summary>Ends when both sides have stopped sending, or either fails.</summary>
    public static async Task CarryAsync(NetworkStream inner, Stream outer, CancellationToken ended)
    {
        var sending = CopyAsync(inner, outer, ended);
        var receiving = CopyAsync(outer, inner, ended);

        // A tunnel through a proxy cannot be closed one way, so the host would wait for ever.
        var first = await Task.WhenAny(sending, receiving);
        await first;
        if (first == receiving || outer is NetworkStream)
        {
            await Task.WhenAll(sending, receiving);
        }
        else
        {
            await receiving.WaitAsync(TimeoutOfLastAddress, ended);
        }
    }

    private static async Task CopyAsync(Stream from, Stream to, CancellationToken ended)
    {
        await from.CopyToAsync(to, ended);
        (to as NetworkStream)?.Socket.Shutdown(SocketShutdown.Send);
    }

    private static async Task<Stream?> DialProxyAsync(Route route, SandboxPlan plan, CancellationToken ended)
    {
        try
        {
            return await plan.UpstreamProxy!.OpenTunnelAsync(route.Host, route.Port, ended);
        }
        catch (IOException failure)
        {
            plan.Warn(failure.Message);
            return null;
        }
    }

    private static async Task<Stream?> DialAddressAsync(IPEndPoint endPoint, CancellationToken timeout)
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            await socket.ConnectAsync(endPoint, timeout);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception failure) when (failure is SocketException or OperationCanceledException)
        {
            socket?.Dispose();
            return null;
        }
    }
}
