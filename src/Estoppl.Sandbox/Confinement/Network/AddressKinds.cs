using System.Net;
using System.Net.NetworkInformation;

namespace Estoppl.Sandbox;

/// <summary>Tells the addresses that a name must not open by itself: whoever runs its DNS can point it at any of them.</summary>
internal static class AddressKinds
{
    // "This host", link-local, multicast, and the metadata services of clouds that lie outside those.
    private static readonly IPNetwork[] Local =
        Networks("0.0.0.0/8 127.0.0.0/8 169.254.0.0/16 224.0.0.0/3 100.100.100.200/32 ::/96 fe80::/10 ff00::/8 fd00:ec2::/32");

    private static readonly IPNetwork[] Private = Networks("10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10 fc00::/7");

    /// <summary>The unspecified address counts, since a connection to it goes to this machine.</summary>
    public static bool IsLoopback(IPAddress address) =>
        IPAddress.IsLoopback(address) || address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    /// <summary>This machine, or its link.</summary>
    public static bool IsLocal(IPAddress address) => Local.Any(network => network.Contains(address)) || IsOwn(address);

    public static bool IsPrivate(IPAddress address) => Private.Any(network => network.Contains(address));

    private static bool IsOwn(IPAddress address) =>
        NetworkInterface.GetAllNetworkInterfaces()
            .SelectMany(card => card.GetIPProperties().UnicastAddresses)
            .Any(own => own.Address.GetAddressBytes().SequenceEqual(address.GetAddressBytes()));

    private static IPNetwork[] Networks(string list) => [.. list.Split(' ').Select(IPNetwork.Parse)];
}
