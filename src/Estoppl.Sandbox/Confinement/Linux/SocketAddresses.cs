using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Estoppl.Sandbox;

/// <summary>Reads and writes Linux's <c>struct sockaddr</c>.</summary>
internal static class SocketAddresses
{
    public const int MaxLength = 128;

    private const int LengthV4 = 16;
    private const int LengthV6 = 28;
    private const int MinLengthV6 = 24;

    public static byte[] Of(IPEndPoint endPoint)
    {
        var isV6 = endPoint.AddressFamily == AddressFamily.InterNetworkV6;
        var bytes = new byte[isV6 ? LengthV6 : LengthV4];
        bytes[0] = (byte)(isV6 ? Kernel.AF_INET6 : Kernel.AF_INET);
        BinaryPrimitives.WriteUInt16BigEndian(bytes.AsSpan(2), (ushort)endPoint.Port);
        endPoint.Address.GetAddressBytes().CopyTo(bytes, isV6 ? 8 : 4);
        return bytes;
    }

    /// <summary>By way of a handle, since a socket's path may have only 107 bytes.</summary>
    public static string PathThrough(int handle, string rest = "") => $"/proc/self/fd/{handle}{rest}";

    public static byte[] OfPath(string path) => [Kernel.AF_UNIX, 0, .. FileStatus.NativePath(path)];

    /// <summary>Null for any other family. An IPv4 address comes as such, also from an IPv6 socket.</summary>
    public static IPEndPoint? EndPointIn(ReadOnlySpan<byte> bytes)
    {
        var address = bytes switch
        {
            [Kernel.AF_INET, 0, ..] when bytes.Length >= LengthV4 => new IPAddress(bytes[4..8]),
            [Kernel.AF_INET6, 0, ..] when bytes.Length >= MinLengthV6 => new IPAddress(bytes[8..24]),
            _ => null,
        };
        if (address is null)
        {
            return null;
        }

        return new IPEndPoint(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address, BinaryPrimitives.ReadUInt16BigEndian(bytes[2..]));
    }

    /// <summary>Null for any other family. The name of an abstract socket starts with <c>@</c>.</summary>
    public static string? PathIn(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [Kernel.AF_UNIX, 0, 0, .. var name] => "@" + Encoding.UTF8.GetString(name).Replace("\0", ""),
        [Kernel.AF_UNIX, 0, .. var path] => Encoding.UTF8.GetString(path).Split('\0')[0],
        _ => null,
    };
}
