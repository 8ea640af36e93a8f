using System.Net;
using System.Net.Sockets;

namespace Estoppl.Sandbox;

/// <summary>Where an allowed connection goes.</summary>
/// <param name="Addresses">Those that were checked, and the only ones to dial. Null if the user's proxy finds the host.</param>
internal sealed record Route(string Host, int Port, IPAddress[]? Addresses);

/// <summary>Decides which hosts a confined program may reach. A name is looked up only once the list is known to cover it.</summary>
/// <param name="lookUp">Gives a name's addresses, or none.</param>
internal sealed class HostFilter(SandboxPlan plan, Func<string, Task<IPAddress[]>> lookUp)
{
    private const int MaxRememberedNames = 1024;

    private static readonly TimeSpan LookUpTimeout = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan AnswerLifetime = TimeSpan.FromSeconds(30);

    private readonly BoundedMap<string, Answer> answers = new(MaxRememberedNames);

    public static async Task<IPAddress[]> AskSystemAsync(string name)
    {
        try
        {
            return await Dns.GetHostAddressesAsync(name).WaitAsync(LookUpTimeout);
        }
        catch (Exception failure) when (failure is SocketException or TimeoutException or ArgumentException)
        {
            return [];
        }
    }

    public bool Lists(string host) => plan.Hosts().Any(rule => rule.CoversHost(host));

    /// <summary>Whether the list has the host itself, and not only <c>*</c>.</summary>
    public bool Names(string host, int port) => plan.Hosts().Any(rule => !rule.IsAnyHost && rule.Covers(host, port));

    /// <summary>A name's real address, if the program may learn it.</summary>
    public async Task<IPAddress?> PublicAddressOfAsync(string name)
    {
        if ((!plan.Observes && !Lists(name)) || plan.UpstreamProxy?.Carries(name, 443) == true)
        {
            return null;
        }

        var addresses = await AddressesOfAsync(name);
        return Array.Find(addresses, address => address.AddressFamily == AddressFamily.InterNetwork && !AddressKinds.IsLocal(address));
    }

    /// <summary>Null for a connection that is refused. What the list leaves out is reported.</summary>
    /// <param name="host">In the form of <see cref="HostRule.Normalize"/>.</param>
    public async Task<Route?> RouteAsync(string host, int port)
    {
        var isListed = plan.Hosts().Any(rule => rule.Covers(host, port));
        if (!isListed && !LetThrough(host, port))
        {
            return null;
        }

        var isAddress = host == HostRule.Loopback || IPAddress.TryParse(host, out _);
        var isProxied = plan.UpstreamProxy?.Carries(host, port) == true;
        if (isProxied && !isAddress)
        {
            return new Route(host, port, Addresses: null);
        }

        // While observing, an unlisted host counts as named, as it will be in the profile.
        var isNamed = !isListed || Names(host, port);
        var addresses = await AddressesOfAsync(host);
        var open = Array.FindAll(addresses, address => (isAddress && isNamed) || IsOpen(address, port, isNamed));
        if (open.Length == 0 && addresses.Length > 0)
        {
            // The line that would allow it names the address.
            if (!LetThrough(HostRule.NameOf(addresses[0]), port))
            {
                return null;
            }

            open = addresses;
        }

        return new Route(host, port, isProxied ? null : open);
    }

    private bool LetThrough(string host, int port)
    {
        plan.Report(new Attempt(AccessKind.Connect, HostRule.TextFor(host, port), WasRefused: !plan.Observes));
        return plan.Observes;
    }

    private bool IsOpen(IPAddress address, int port, bool isNamed) =>
        Names(HostRule.NameOf(address), port) || (!AddressKinds.IsLocal(address) && (isNamed || !AddressKinds.IsPrivate(address)));

    private async Task<IPAddress[]> AddressesOfAsync(string host)
    {
        if (host == HostRule.Loopback)
        {
            return [IPAddress.Loopback, IPAddress.IPv6Loopback];
        }

        if (IPAddress.TryParse(host, out var literal))
        {
            return [literal];
        }

        if (answers.Find(host) is { } known && DateTime.UtcNow - known.Time < AnswerLifetime)
        {
            return known.Addresses;
        }

        IPAddress[] addresses = [.. (await lookUp(host)).Select(address => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address)];
        if (addresses.Length > 0)
        {
            answers.Put(host, new Answer(addresses, DateTime.UtcNow));
        }

        return addresses;
    }

    private sealed record Answer(IPAddress[] Addresses, DateTime Time);
}
