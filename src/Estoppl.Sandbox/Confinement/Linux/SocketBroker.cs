using System.Net;
using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>
/// Makes each connection of a confined program on its behalf. It works on its own copy of the socket and of the address, so the
/// program cannot change either after the check. A socket for a listed host is connected to the <see cref="NetworkRelay"/>.
/// </summary>
internal sealed class SocketBroker(SandboxPlan plan, NetworkRelay network, HelperPlan helperPlan, SafeFileHandle temporaryFolder)
    : IDisposable
{
    private const int SocketLevel = 1;
    private const int TypeOption = 3;
    private const int FamilyOption = 39;
    private const int Ipv6Level = 41;
    private const int Ipv6OnlyOption = 26;

    /// <summary>The C library tries these by itself, and does without them.</summary>
    private static readonly string[] ServiceFolders = ["/var/run/nscd", "/run/nscd", "/run/systemd/userdb", "/run/systemd/resolve"];

    /// <summary>On the machine's own network anyone could connect to a port or an abstract name, so only a file may listen.</summary>
    public static int Listen(WaitingCall call)
    {
        using var socket = call.Borrow((int)call[0]);
        var length = SocketAddresses.MaxLength;
        Span<byte> own = stackalloc byte[length];
        var isNamed = socket is not null && Kernel.getsockname(socket.Number(), own, ref length) == 0;
        if (!isNamed || SocketAddresses.PathIn(own[..length]) is null or ['@', ..])
        {
            return Kernel.EACCES;
        }

        return Kernel.listen(socket!.Number(), (int)call[1]) < 0 ? Kernel.LastError : 0;
    }

    /// <returns>The error number for the program, or 0.</returns>
    public async Task<int> ConnectAsync(WaitingCall call)
    {
        var address = call.Read(call[1], Math.Clamp((int)call[2], 0, SocketAddresses.MaxLength));
        using var socket = call.Borrow((int)call[0]);
        if (socket is null)
        {
            return Kernel.EBADF;
        }

        var family = Option(socket, FamilyOption);
        if (family == Kernel.AF_UNIX && SocketAddresses.PathIn(address) is { } path)
        {
            return ConnectToPath(socket, path);
        }

        if (family is not (Kernel.AF_INET or Kernel.AF_INET6) || SocketAddresses.EndPointIn(address) is not { } wanted)
        {
            return Kernel.EACCES;
        }

        if (Option(socket, TypeOption) != Kernel.SOCK_STREAM)
        {
            return ConnectDatagrams(socket, wanted, address);
        }

        if (helperPlan.Filter.InNamespaces && IsOwnListener(call, wanted))
        {
            return Connect(socket, address);
        }

        // Some programs ask whether a connection is made by connecting again.
        if (IsConnected(socket))
        {
            return Kernel.EISCONN;
        }

        return await network.OpenAsync(wanted, relay => ConnectToRelay(socket, family, relay));
    }

    public void Dispose() => temporaryFolder.Dispose();

    private static unsafe int Option(SafeFileHandle socket, int option)
    {
        var value = 0;
        var length = sizeof(int);
        return Kernel.getsockopt(socket.Number(), SocketLevel, option, &value, ref length) < 0 ? -1 : value;
    }

    private static bool IsConnected(SafeFileHandle socket)
    {
        var length = SocketAddresses.MaxLength;
        return Kernel.getpeername(socket.Number(), stackalloc byte[length], ref length) == 0;
    }

    private static int Connect(SafeFileHandle socket, byte[] address) =>
        Kernel.connect(socket.Number(), address, address.Length) < 0 ? Kernel.LastError : 0;

    private static (int Error, IPEndPoint? From) ConnectToRelay(SafeFileHandle socket, int family, IPEndPoint relay)
    {
        if (family == Kernel.AF_INET6)
        {
            _ = Kernel.setsockopt(socket.Number(), Ipv6Level, Ipv6OnlyOption, 0, sizeof(int));
            relay = new IPEndPoint(relay.Address.MapToIPv6(), relay.Port);
        }

        var error = Connect(socket, SocketAddresses.Of(relay));
        var length = SocketAddresses.MaxLength;
        Span<byte> own = stackalloc byte[length];
        var isUnderWay = error is 0 or Kernel.EINPROGRESS && Kernel.getsockname(socket.Number(), own, ref length) == 0;
        return (error, isUnderWay ? SocketAddresses.EndPointIn(own[..length]) : null);
    }

    /// <summary>Whether a process of the sandbox listens there, on the namespace's own loopback interface.</summary>
    private static bool IsOwnListener(WaitingCall call, IPEndPoint wanted)
    {
        const string ListeningState = "0A";
        if (!AddressKinds.IsLoopback(wanted.Address))
        {
            return false;
        }

        string[] tables = [$"{call.ProcFolder}/net/tcp", $"{call.ProcFolder}/net/tcp6"];
        return tables.Where(File.Exists).SelectMany(File.ReadLines)
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Any(row => row is [_, var local, _, ListeningState, ..] && local.EndsWith($":{wanted.Port:X4}", StringComparison.Ordinal));
    }

    // The filter allows such a socket only in a network namespace, whose loopback interface leads to the stub resolver alone.
    private int ConnectDatagrams(SafeFileHandle socket, IPEndPoint wanted, byte[] address)
    {
        if (helperPlan.Filter.InNamespaces && AddressKinds.IsLoopback(wanted.Address))
        {
            return Connect(socket, address);
        }

        var target = HostRule.TextFor(network.NameOf(wanted.Address), wanted.Port);
        plan.Report(new Attempt(AccessKind.Udp, target, WasRefused: true, "A sandbox allows no UDP."));
        return Kernel.EACCES;
    }

    /// <summary>A unix socket elsewhere, such as Docker's or D-Bus's, would give the whole machine, even from a listed folder.</summary>
    private int ConnectToPath(SafeFileHandle socket, string path)
    {
        if (PosixPath.IsBelow(path, helperPlan.TemporaryFolder))
        {
            var inFolder = path[(helperPlan.TemporaryFolder.Length + 1)..];
            using var entry = Kernel.OpenEntry(inFolder, temporaryFolder.Number(), Kernel.RESOLVE_BENEATH | Kernel.RESOLVE_NO_XDEV);
            if (entry is not null && FileStatus.Of(entry) is { IsLink: false })
            {
                return Connect(socket, SocketAddresses.OfPath(SocketAddresses.PathThrough(entry.Number())));
            }

            if (!Path.Exists(path))
            {
                return Kernel.ENOENT;
            }
        }

        if (!ServiceFolders.Any(folder => PosixPath.IsInside(path, folder)))
        {
            plan.Report(new Attempt(AccessKind.Socket, path, WasRefused: true, "A sandbox allows no unix socket but the server's own."));
        }

        return Kernel.EACCES;
    }
}
