namespace Estoppl.Policy;

/// <summary>The <c>[export]</c> table.</summary>
/// <param name="Endpoint">The base address of an OTLP/HTTP receiver, ending in a slash. Null when the config has none.</param>
/// <param name="KeyVariable">The environment variable that holds the value of <paramref name="KeyHeader"/>, if one is needed.</param>
public sealed record ExportSettings(Uri? Endpoint, string KeyVariable, string KeyHeader, string ServiceName, bool Payloads)
{
    internal static readonly string[] Keys = ["otlp_endpoint", "api_key_env", "api_key_header", "service_name", "payloads"];

    private bool UsesVariables { get; init; }

    /// <summary>The config asks for an export, to its own address or to the one in OpenTelemetry's variables.</summary>
    public bool IsOn => Endpoint is not null || UsesVariables;

    internal static ExportSettings Read(ConfigTable table)
    {
        table.AllowOnly(Keys);
        var endpoint = table["otlp_endpoint"];
        var usesVariables = endpoint?.AsNonEmptyString() == "env";
        return new ExportSettings(
            endpoint is null || usesVariables ? null : ReadEndpoint(endpoint),
            table["api_key_env"]?.AsNonEmptyString() ?? "ESTOPPL_OTLP_KEY",
            table["api_key_header"] is { } header ? ReadHeaderName(header) : "Authorization",
            table["service_name"]?.AsNonEmptyString() ?? "estoppl",
            table["payloads"]?.AsBool() ?? false)
        {
            UsesVariables = usesVariables,
        };
    }

    private static string ReadHeaderName(ConfigValue value)
    {
        var name = value.AsNonEmptyString();
        if (!name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_'))
        {
            throw value.Error($"{value.Name} is not the name of a header", "Give one such as \"X-Api-Key\".");
        }

        return name;
    }

    private static Uri ReadEndpoint(ConfigValue value)
    {
        const string Fix = "Give the base of an OTLP/HTTP receiver, such as \"http://localhost:4318\", without a key or a query. "
            + "Or give \"env\" for the address in OTEL_EXPORTER_OTLP_ENDPOINT.";
        var text = value.AsNonEmptyString().TrimEnd('/');
        foreach (var route in (string[])["/v1/traces", "/v1/logs"])
        {
            if (text.EndsWith(route, StringComparison.Ordinal))
            {
                text = text[..^route.Length];
            }
        }

        if (!Uri.TryCreate(text + "/", UriKind.Absolute, out var address)
            || address is not { Scheme: "https" or "http", UserInfo: "", Query: "", Fragment: "" })
        {
            throw value.Error($"{value.Name} is not a plain HTTP address", Fix);
        }

        return address;
    }
}
