using System.Net;
using System.Net.Sockets;

namespace Estoppl.Sandbox;

/// <summary>The only peer that a confined program's sockets ever have. It runs in the proxy, apart from the MCP messages.</summary>
internal sealed class NetworkRelay : IDisposable
{
    /// <summary>Each takes two of the proxy's descriptors, which the ledger needs too.</summary>
    public const int MaxConnections = 400;

    private readonly SandboxPlan plan;
    private readonly HostFilter filter;
    private readonly NameTable names;
    private readonly DnsStub dns;
    private readonly HttpProxyFront front;
    private readonly CancellationTokenSource ending = new();
    private readonly CancellationToken ended;
    private readonly Lock expecting = new();

    /// <summary>What to do with each connection that the broker has made, by the address that it comes from.</summary>
    private readonly Dictionary<IPEndPoint, Func<NetworkStream, Task>> expected = [];
    private IPEndPoint? address;
    private Socket? nameSocket;
    private int connections;

    public NetworkRelay(SandboxPlan plan)
    {
        this.plan = plan;
        ended = ending.Token;
        filter = new HostFilter(plan, HostFilter.AskSystemAsync);
        names = new NameTable(plan, filter);
        dns = new DnsStub(names.AddressOfAsync);
        front = new HttpProxyFront(plan, filter);
    }

    public static Socket ListenOnLoopback()
    {
        var listener = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        listener.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        listener.Listen();
        return listener;
    }

    /// <param name="servesStrangers">A connection that no broker announced is taken for one to the HTTP proxy.</param>
    public void Serve(Socket listener, bool servesStrangers)
    {
        address = (IPEndPoint)listener.LocalEndPoint!;
        _ = AcceptAsync(listener, servesStrangers);
    }

    public void ServeNames(Socket socket)
    {
        nameSocket = socket;
        _ = dns.ServeDatagramsAsync(socket, ended);
    }

    public string NameOf(IPAddress wanted) => names.HostAt(wanted);

    /// <summary>Decides about a connection and, if it is allowed, has the program's socket connected to this relay.</summary>
    /// <param name="connect">Gives the error number, and the socket's own address if the connection is under way.</param>
    /// <returns>The error number for the program, or 0.</returns>
    public async Task<int> OpenAsync(IPEndPoint wanted, Func<IPEndPoint, (int Error, IPEndPoint? From)> connect)
    {
        if (Volatile.Read(ref connections) >= MaxConnections)
        {
            return Kernel.EMFILE;
        }

        if (wanted.Port == DnsStub.Port)
        {
            return Expect(connect, inner => dns.ServeStreamAsync(inner, ended));
        }

        if (wanted.Equals(address))
        {
            return Expect(connect, inner => front.ServeAsync(inner, ended));
        }

        var literal = HostRule.NameOf(wanted.Address);
        var host = names.HostAt(wanted.Address);
        if (wanted.Port == 0 || await filter.RouteAsync(filter.Names(literal, wanted.Port) ? literal : host, wanted.Port) is not { } route)
        {
            return Kernel.EACCES;
        }

        if (route.Addresses is [])
        {
            return Kernel.EHOSTUNREACH;
        }

        // The program's thread waits for this answer, so only this machine, which answers at once, is dialled first.
        if (route.Addresses?.All(IPAddress.IsLoopback) != true)
        {
            return Expect(connect, async inner => await CarryAsync(inner, await Tunnel.DialAsync(route, plan, ended)));
        }

        if (await Tunnel.DialAsync(route, plan, ended) is not { } outer)
        {
            return Kernel.ECONNREFUSED;
        }

        var error = Expect(connect, inner => CarryAsync(inner, outer));
        if (error is not (0 or Kernel.EINPROGRESS))
        {
            await outer.DisposeAsync();
        }

        return error;
    }

    public void Dispose()
    {
        ending.Cancel();
        ending.Dispose();
        nameSocket?.Dispose();
        names.ReportRemaining();
    }

    // Under the lock, so that the connection is not looked up before it is noted.
    private int Expect(Func<IPEndPoint, (int Error, IPEndPoint? From)> connect, Func<NetworkStream, Task> serve)
    {
        lock (expecting)
        {
            var (error, from) = connect(address!);
            if (from is not null)
            {
                expected[from] = serve;
            }

            return error;
        }
    }

    private async Task AcceptAsync(Socket listener, bool servesStrangers)
    {
        while (!ended.IsCancellationRequested)
        {
            try
            {
                var socket = await listener.AcceptAsync(ended);
                _ = Task.Run(() => ServeAsync(socket, servesStrangers));
            }
            catch (SocketException)
            {
                // The program closed the connection at once, or the proxy is short of descriptors.
                await Task.Delay(TimeSpan.FromMilliseconds(10), ended);
            }
        }
    }

    private async Task ServeAsync(Socket socket, bool servesStrangers)
    {
        Interlocked.Increment(ref connections);
        try
        {
            Func<NetworkStream, Task>? serve;
            lock (expecting)
            {
                expected.Remove((IPEndPoint)socket.RemoteEndPoint!, out serve);
            }

            socket.NoDelay = true;
            await using var inner = new NetworkStream(socket);
            if (serve is not null)
            {
                await serve(inner);
            }
            else if (servesStrangers && Volatile.Read(ref connections) <= MaxConnections)
            {
                await front.ServeAsync(inner, ended);
            }
        }
        catch (Exception failure) when (failure is IOException or SocketException or OperationCanceledException or TimeoutException)
        {
            // A reset, so that the program does not take what it got for the whole.
            socket.Close(timeout: 0);
        }
        finally
        {
            socket.Dispose();
            Interlocked.Decrement(ref connections);
        }
    }

    private async Task CarryAsync(NetworkStream inner, Stream? outer)
    {
        await using var open = outer ?? throw new IOException("The host cannot be reached.");
        await Tunnel.CarryAsync(inner, open, ended);
    }
}
