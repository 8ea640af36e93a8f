using System.Globalization;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Where and how one signal is sent: the config's word, filled in by OpenTelemetry's variables for exporters.</summary>
/// <param name="Signal"><c>traces</c> or <c>logs</c>.</param>
internal sealed record OtlpTarget(string Signal, Uri Address)
{
    public const string Prefix = "OTEL_EXPORTER_OTLP_";

    private static readonly string[] Signals = ["traces", "logs"];

    public IReadOnlyList<(string Name, string Value)> Headers { get; private init; } = [];

    public bool UsesGzip { get; private init; }

    public TimeSpan Timeout { get; private init; } = TimeSpan.FromSeconds(10);

    public OtlpCertificates Certificates { get; private init; } = new(null, null, null);

    /// <summary>The address without its query, which may hold a key.</summary>
    public string Shown => Address.GetLeftPart(UriPartial.Path);

    /// <summary>A signal that has no address is left out: OpenTelemetry's default is a host that nobody named.</summary>
    /// <param name="warn">Is told of each value that is ignored.</param>
    /// <exception cref="ExportException">The address must come from the environment, and it has none that can be used.</exception>
    public static List<OtlpTarget> AllFor(ExportSettings settings, Action<string> warn)
    {
        var targets = Signals.Select(signal => For(signal, settings.Endpoint, warn)).OfType<OtlpTarget>().ToList();
        if (targets.Count == 0)
        {
            throw new ExportException(
                $"No collector is named. Set {Prefix}ENDPOINT, or put its address in otlp_endpoint under [export].");
        }

        return targets;
    }

    /// <summary>Whether the environment names a collector for any signal.</summary>
    public static bool IsInEnvironment() => Signals.Any(signal => Read(signal, "ENDPOINT") is not null);

    private static OtlpTarget? For(string signal, Uri? configured, Action<string> warn)
    {
        var endpoint = Read(signal, "ENDPOINT");
        var named = endpoint is null ? null : AddressOf(signal, endpoint);
        var protocol = Read(signal, "PROTOCOL");
        var isGrpc = protocol?.Is("grpc") == true;
        if (configured is not null)
        {
            var own = new OtlpTarget(signal, new Uri(configured, $"v1/{signal}"));

            // Variables that name another collector are some other program's, and its key must not come to this one.
            if (endpoint is not null && named?.GetLeftPart(UriPartial.Authority) != configured.GetLeftPart(UriPartial.Authority))
            {
                return own;
            }

            return isGrpc ? own : own.WithVariables(isNamedBesideThem: named is not null, warn);
        }

        if (endpoint is null)
        {
            return null;
        }

        if (named is null)
        {
            throw new ExportException(
                $"{endpoint.Name} is not a plain HTTP address. Give one such as http://localhost:4318, and any key in {Prefix}HEADERS.");
        }

        if (isGrpc)
        {
            throw new ExportException(
                $"{protocol!.Name} asks for gRPC, and Estoppl speaks only http/json. Name the collector's HTTP port, usually 4318, "
                + "in otlp_endpoint under [export].");
        }

        return new OtlpTarget(signal, named).WithVariables(isNamedBesideThem: true, warn);
    }

    /// <summary>The signal's own variable, else the general one. An empty one counts as unset.</summary>
    private static Variable? Read(string signal, string option)
    {
        foreach (var name in (string[])[$"{Prefix}{signal.ToUpperInvariant()}_{option}", Prefix + option])
        {
            if (Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } value)
            {
                return new Variable(name, value);
            }
        }

        return null;
    }

    // A signal's own address is used as it is. The general one is a base.
    private static Uri? AddressOf(string signal, Variable endpoint)
    {
        if (!Uri.TryCreate(endpoint.Value, UriKind.Absolute, out var url) || url is not { Scheme: "https" or "http", UserInfo: "" })
        {
            return null;
        }

        if (endpoint.Name != Prefix + "ENDPOINT")
        {
            return url;
        }

        return new Uri($"{url.GetLeftPart(UriPartial.Path).TrimEnd('/')}/v1/{signal}{url.Query}");
    }

    private static List<(string, string)> HeadersOf(Variable list, Action<string> warn)
    {
        List<(string, string)> headers = [];
        foreach (var pair in list.Value.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            var parts = pair.Split('=', 2, StringSplitOptions.TrimEntries);
            var value = Uri.UnescapeDataString(parts[^1]);
            using var trial = new HttpRequestMessage();
            var isPrintable = !value.AsSpan().ContainsAnyExceptInRange(' ', '~');
            if (parts.Length == 2 && isPrintable && trial.Headers.TryAddWithoutValidation(parts[0], value))
            {
                headers.Add((parts[0], value));
            }
            else
            {
                warn($"A part of {list.Name} cannot be sent as a header, and is ignored. Write it as name=value,name=value.");
            }
        }

        return headers;
    }

    private OtlpTarget WithVariables(bool isNamedBesideThem, Action<string> warn)
    {
        if (Read(Signal, "PROTOCOL") is { } protocol && !protocol.Is("http/json"))
        {
            warn($"{protocol.Name} is ignored: Estoppl sends http/json, which most receivers of http/protobuf take too.");
        }

        var compression = Read(Signal, "COMPRESSION");
        if (compression is not null && !compression.Is("gzip") && !compression.Is("none"))
        {
            warn($"{compression.Name} is ignored: it must be gzip or none.");
        }

        var headers = Read(Signal, "HEADERS");
        if (headers is not null && !isNamedBesideThem && Address is { Scheme: "http", IsLoopback: false })
        {
            warn($"{headers.Name} is ignored: it would go to {Address.Host} unencrypted. Use https, or name it in {Prefix}ENDPOINT.");
            headers = null;
        }

        return this with
        {
            Headers = headers is null ? [] : HeadersOf(headers, warn),
            UsesGzip = compression?.Is("gzip") == true,
            Timeout = ReadTimeout(warn),
            Certificates = Address.Scheme == "https" ? ReadCertificates() : Certificates,
        };
    }

    private OtlpCertificates ReadCertificates() =>
        new(Read(Signal, "CERTIFICATE")?.Value, Read(Signal, "CLIENT_CERTIFICATE")?.Value, Read(Signal, "CLIENT_KEY")?.Value);

    private TimeSpan ReadTimeout(Action<string> warn)
    {
        if (Read(Signal, "TIMEOUT") is not { } timeout)
        {
            return Timeout;
        }

        if (!int.TryParse(timeout.Value, NumberStyles.None, CultureInfo.InvariantCulture, out var milliseconds))
        {
            warn($"{timeout.Name} is ignored: it must be a number of milliseconds, or 0 for no limit.");
            return Timeout;
        }

        return milliseconds == 0 ? System.Threading.Timeout.InfiniteTimeSpan : TimeSpan.FromMilliseconds(milliseconds);
    }

    private sealed record Variable(string Name, string Value)
    {
        public bool Is(string choice) => Value.Equals(choice, StringComparison.OrdinalIgnoreCase);
    }
}
