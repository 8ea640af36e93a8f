using System.Net;

namespace Estoppl.Sandbox;

/// <summary>
/// Gives each name that a confined program looks up an address of its own, so that a connection tells which name was meant. A listed
/// name gets its real address, which programs check against forged requests. Any other gets a stand-in from a reserved network.
/// </summary>
internal sealed class NameTable(SandboxPlan plan, HostFilter filter)
{
    private const int MaxNames = 4096;
    private const byte StandInNetwork = 240;

    /// <summary>A connection that follows is reported with its port, which makes a narrower line for the list.</summary>
    private static readonly TimeSpan WaitForConnection = TimeSpan.FromSeconds(1);

    private readonly Lock changing = new();
    private readonly BoundedMap<IPAddress, string> names = new(MaxNames);
    private readonly BoundedMap<string, IPAddress> standIns = new(MaxNames / 2);
    private readonly HashSet<string> unreported = [];
    private int lastStandIn;

    /// <param name="name">In the form of <see cref="HostRule.Normalize"/>.</param>
    public async Task<IPAddress> AddressOfAsync(string name)
    {
        if (name == HostRule.Loopback || name.Equals(Dns.GetHostName(), StringComparison.OrdinalIgnoreCase))
        {
            return IPAddress.Loopback;
        }

        var real = await filter.PublicAddressOfAsync(name);
        lock (changing)
        {
            if (!filter.Lists(name) && unreported.Count < MaxNames && unreported.Add(name))
            {
                _ = ReportLaterAsync(name);
            }

            var address = real is not null && (names.Find(real) ?? name) == name ? real : StandInFor(name);
            names.Put(address, name);
            return address;
        }
    }

    /// <summary>The name that was answered with this address, or else the address itself.</summary>
    public string HostAt(IPAddress address)
    {
        if (names.Find(address) is not { } name)
        {
            return address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any) ? HostRule.Loopback : HostRule.NameOf(address);
        }

        TakeUnreported(name);
        return name;
    }

    /// <summary>Reports the unlisted names that were only looked up, which is how data is sent out through DNS.</summary>
    public void ReportRemaining()
    {
        List<string> remaining;
        lock (changing)
        {
            remaining = [.. unreported];
        }

        remaining.ForEach(Report);
    }

    private IPAddress StandInFor(string name)
    {
        if (standIns.Find(name) is { } known)
        {
            return known;
        }

        var number = ++lastStandIn;
        var address = new IPAddress([StandInNetwork, (byte)(number >> 16), (byte)(number >> 8), (byte)number]);
        standIns.Put(name, address);
        return address;
    }

    private bool TakeUnreported(string name)
    {
        lock (changing)
        {
            return unreported.Remove(name);
        }
    }

    private async Task ReportLaterAsync(string name)
    {
        await Task.Delay(WaitForConnection);
        Report(name);
    }

    private void Report(string name)
    {
        if (TakeUnreported(name))
        {
            plan.Report(new Attempt(AccessKind.Connect, name, WasRefused: !plan.Observes));
        }
    }
}
