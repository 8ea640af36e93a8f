using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Estoppl.Core;

/// <summary>One item of a sandbox's <c>hosts</c>: <c>HOST</c>, <c>HOST:PORT</c> or <c>HOST:*</c>.</summary>
public sealed record HostRule
{
    /// <summary>The one name for <c>localhost</c>, <c>127.0.0.1</c> and <c>::1</c>, since programs try them in any order.</summary>
    public const string Loopback = "localhost";

    private const string Any = "*";
    private const int MaxNameLength = 253;
    private const int MaxLabelLength = 63;

    private readonly int? port;
    private readonly bool coversEveryPort;

    private HostRule(string host, int? port, bool coversEveryPort)
    {
        Host = host;
        this.port = port;
        this.coversEveryPort = coversEveryPort;
    }

    /// <summary>In the form of <see cref="Normalize"/>, or <c>*.NAME</c>, or <c>*</c>.</summary>
    public string Host { get; }

    /// <summary>It is <c>*</c>, which stands for every public host.</summary>
    public bool IsAnyHost => Host == Any;

    /// <summary>Null if the text is no such item.</summary>
    public static HostRule? Parse(string text)
    {
        var (written, portText) = Split(text);
        var host = ReadHost(written);
        if (host is null)
        {
            return null;
        }

        if (portText is null or Any)
        {
            return new HostRule(host, port: null, coversEveryPort: portText == Any);
        }

        var isPort = ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0;
        return isPort ? new HostRule(host, port, coversEveryPort: false) : null;
    }

    /// <summary>A name in lower case without its final dot, or an address in its usual spelling. Null for anything else.</summary>
    public static string? Normalize(string host)
    {
        var isBracketed = host is ['[', .., ']'];
        var bare = isBracketed ? host[1..^1] : host;
        if (!bare.Contains('%') && !bare.Contains('[') && IPAddress.TryParse(bare, out var address))
        {
            // "1" and "0x7f.1" parse too, and are more likely a mistake or a trick than an address.
            var isUsual = address.AddressFamily == AddressFamily.InterNetworkV6 || address.ToString() == host;
            return isUsual ? NameOf(address) : null;
        }

        var name = host.EndsWith('.') ? host[..^1] : host;
        var labels = name.Split('.');
        if (name.Length > MaxNameLength || !labels.All(IsLabel) || labels[^1].All(char.IsAsciiDigit) || IPAddress.TryParse(name, out _))
        {
            return null;
        }

        return name.ToLowerInvariant();
    }

    public static string NameOf(IPAddress address)
    {
        var plain = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : new IPAddress(address.GetAddressBytes());
        return plain.Equals(IPAddress.Loopback) || plain.Equals(IPAddress.IPv6Loopback) ? Loopback : plain.ToString();
    }

    /// <summary>The item that allows just this port of a host.</summary>
    public static string TextFor(string host, int port) => $"{Bracketed(host)}:{port}";

    /// <param name="host">In the form of <see cref="Normalize"/>.</param>
    public bool Covers(string host, int wantedPort) => CoversHost(host) && CoversPort(wantedPort);

    /// <inheritdoc cref="Covers"/>
    public bool CoversHost(string host)
    {
        if (Host.StartsWith("*.", StringComparison.Ordinal))
        {
            return host.EndsWith(Host[1..], StringComparison.Ordinal);
        }

        return IsAnyHost || host == Host;
    }

    /// <summary>The item that covers just what this one and the other both do; null if that is nothing.</summary>
    public HostRule? Overlap(HostRule other)
    {
        var host = Includes(other) ? other.Host : Host;
        if (!Includes(other) && !other.Includes(this))
        {
            return null;
        }

        if ((port ?? other.port) is { } only)
        {
            return CoversPort(only) && other.CoversPort(only) ? new HostRule(host, only, coversEveryPort: false) : null;
        }

        return new HostRule(host, port: null, coversEveryPort && other.coversEveryPort);
    }

    public override string ToString()
    {
        if (coversEveryPort)
        {
            return $"{Bracketed(Host)}:{Any}";
        }

        return port is { } only ? TextFor(Host, only) : Bracketed(Host);
    }

    private static string Bracketed(string host) => host.Contains(':') ? $"[{host}]" : host;

    private static bool IsLabel(string label) =>
        label.Length is > 0 and <= MaxLabelLength && label.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_');

    private static (string Host, string? Port) Split(string text)
    {
        var colon = text.LastIndexOf(':');
        var hasPort = colon > 0 && (text[colon - 1] == ']' || text.IndexOf(':') == colon);
        return hasPort ? (text[..colon], text[(colon + 1)..]) : (text, null);
    }

    private static string? ReadHost(string written)
    {
        if (written == Any)
        {
            return Any;
        }

        if (!written.StartsWith("*.", StringComparison.Ordinal))
        {
            return Normalize(written);
        }

        // With a label in front, an address is no valid name.
        return Normalize("a" + written[1..]) is { } name ? Any + name[1..] : null;
    }

    // * stands for public hosts only, so it must not pass on an item that names this machine or an address.
    private bool Includes(HostRule other) =>
        IsAnyHost ? other.Host != Loopback && !IPAddress.TryParse(other.Host, out _) : CoversHost(other.Host);

    private bool CoversPort(int wanted)
    {
        if (port is { } only)
        {
            return wanted == only;
        }

        return coversEveryPort || wanted is 80 or 443;
    }
}
