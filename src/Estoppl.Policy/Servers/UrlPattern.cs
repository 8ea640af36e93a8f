using System.Text.RegularExpressions;

namespace Estoppl.Policy;

/// <summary>
/// A URL in which <c>*</c> stands for any characters of the host or of the path, never of both. It covers its path and all below it.
/// </summary>
internal sealed partial class UrlPattern
{
    private readonly string scheme;
    private readonly NamePattern host;
    private readonly int? port;
    private readonly NamePattern path;
    private readonly NamePattern below;

    public UrlPattern(ConfigValue value)
    {
        var parts = Form().Match(value.AsNonEmptyString().Trim()).Groups;
        if (!parts[0].Success)
        {
            throw value.Error(
                $"{value.Name} is not the address of a server",
                "Write one such as \"https://mcp.example.com/mcp\" or \"https://*.example.com\", without a user or a query.");
        }

        scheme = parts["scheme"].Value.ToLowerInvariant();
        host = NamePattern.Literal(parts["host"].Value.TrimEnd('.'));
        port = parts["port"].Success ? int.Parse(parts["port"].ValueSpan) : null;
        var written = Uri.UnescapeDataString(parts["path"].Value).TrimEnd('/');
        path = NamePattern.Literal(written.EndsWith("/*", StringComparison.Ordinal) ? written[..^2] : written);
        below = NamePattern.Literal($"{path}/*");
    }

    public bool Permits(Uri url)
    {
        var hasPort = port is null ? url.IsDefaultPort : url.Port == port;
        return url.Scheme == scheme && hasPort && HasHost(url) && HasPath(url, ignoreCase: false);
    }

    /// <summary>Another scheme, another letter case, or another port where none is named, is most likely the same server.</summary>
    public bool Restricts(Uri url) => (port is null || url.Port == port) && HasHost(url) && HasPath(url, ignoreCase: true);

    [GeneratedRegex(@"^(?<scheme>(?i:https?))://(?<host>\[[^\]]+\]|[^/:?#@\s]+)(:(?<port>[0-9]{1,5}))?(?<path>/[^?#\s]*)?\z")]
    private static partial Regex Form();

    private bool HasHost(Uri url) =>
        host.Matches(url.Host.TrimEnd('.'), ignoreCase: true) || host.Matches(url.IdnHost.TrimEnd('.'), ignoreCase: true);

    private bool HasPath(Uri url, bool ignoreCase)
    {
        var own = string.Concat(url.AbsolutePath.Split('/', StringSplitOptions.RemoveEmptyEntries).Select(part => "/" + part));
        own = Uri.UnescapeDataString(own);
        return path.Matches(own, ignoreCase) || below.Matches(own, ignoreCase);
    }
}
