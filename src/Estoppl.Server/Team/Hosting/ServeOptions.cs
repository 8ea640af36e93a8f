using System.Net;
using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Team;

/// <summary>The server cannot start. The message names the cause and the fix.</summary>
public sealed class ServeException(string message) : Exception(message);

/// <summary>What the operator sets. docs/security-team/operations.md describes each.</summary>
public sealed record ServeOptions
{
    public const int DefaultPort = 4300;

    public required string DataFolder { get; init; }

    /// <summary>Null for SQLite in <see cref="DataFolder"/>.</summary>
    public string? DatabaseUrl { get; init; }

    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, DefaultPort);

    /// <summary>The address that people open, for links. Null for the one that is listened on.</summary>
    public Uri? PublicUrl { get; init; }

    public string? TlsCertificate { get; init; }

    public string? TlsKey { get; init; }

    /// <summary>Reverse proxies that end TLS, and whose <c>X-Forwarded-For</c> is believed.</summary>
    public IReadOnlyList<IPNetwork> TrustedProxies { get; init; } = [];

    /// <summary>Private networks to which an organisation may have the server send requests.</summary>
    public IReadOnlyList<IPNetwork> AllowedNetworks { get; init; } = [];

    public int MaxKeys { get; init; } = 250;

    /// <summary>Requests a minute, for a key that has no limit of its own.</summary>
    public int RateLimit { get; init; } = 6000;

    public string? MetricsToken { get; init; }

    public Uri? SmtpUrl { get; init; }

    public string? MailFrom { get; init; }

    public Uri? OidcIssuer { get; init; }

    public string? OidcClientId { get; init; }

    public string? OidcClientSecret { get; init; }

    public Scans.ScanServiceOptions Scans { get; init; } = new();

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Hears what the operator should know.</summary>
    public Action<string> Log { get; init; } = _ => { };

    /// <summary>From this size on, a partition's rows wait to be dropped with it. Deleting fewer one by one costs little.</summary>
    internal long MinPartitionBytes { get; init; } = 16 << 20;

    internal ILogger CreateLogger() => new ServeLogger(Log);
}
