using System.Net;

namespace Estoppl.Policy;

public enum EffectKind
{
    Reads,
    Writes,
    Deletes,

    /// <summary>Asks an address for data. Only the address itself leaves.</summary>
    Fetches,

    /// <summary>Hands data or access to someone else.</summary>
    Sends,

    Pays,
    Runs,
}

public enum TargetKind
{
    /// <summary>An absolute path, with its links resolved.</summary>
    Path,

    /// <summary>A URL, or a bare host.</summary>
    Host,

    /// <summary>A mail address, phone number, user or channel.</summary>
    Recipient,

    Account,
    Program,

    /// <summary>Something else that a call picks out, such as the id of a record.</summary>
    Other,
}

/// <summary>One thing that a call does, and what it does it to.</summary>
/// <param name="Target">Empty when the call does not say.</param>
public sealed record Effect(EffectKind Kind, TargetKind TargetKind, string Target)
{
    /// <summary>The target is a host, and that host is this machine.</summary>
    public bool IsLoopback => TargetKind == TargetKind.Host && IsLoopbackHost(Target);

    /// <summary>The host of the target's address, without the rest of it. Null when the target is no host, or is not known.</summary>
    public string? Host => TargetKind == TargetKind.Host && Target.Length > 0 ? EffectLog.HostOf(Target) : null;

    internal static bool IsLoopbackHost(string url)
    {
        var host = UrlHost.Of(url);
        if (host.Address is { } address)
        {
            return IPAddress.IsLoopback(address) || address.Equals(IPAddress.Any);
        }

        return host.Name is { } name && (name == "localhost" || name.EndsWith(".localhost", StringComparison.Ordinal));
    }
}
