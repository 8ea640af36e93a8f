using System.Text;
using System.Text.Json.Nodes;
using Estoppl.Guards;
using Estoppl.Scanner.Connecting;
using Estoppl.Scanner.Dependencies;
using Estoppl.Scanner.Findings;
using Estoppl.Secrets;

namespace Estoppl.Scanner.Configs;

/// <summary>What is risky in how a server is started or reached.</summary>
internal static class ConfigChecks
{
    public static IEnumerable<ScanFinding> Of(ConfigEntry entry, List<Dependency> launched)
    {
        var server = $"Server {Quote.Name(entry.Place.Server)}";
        if (entry.IsStored)
        {
            foreach (var finding in Secrets(entry))
            {
                yield return finding;
            }
        }

        foreach (var package in launched.Where(package => package.Version is null))
        {
            var example = ExampleOfPin(package);
            var description = $"{server} runs whatever release of {Quote.Of(package.Name)} is the newest.";
            yield return ScanFinding.Of(ScanRules.Unpinned, entry.Place, description, string.Join(' ', entry.Command), package.Name) with
            {
                Remediation = $"Name an exact version, such as {example}, so that a new release does not run before you have looked at it.",
            };
        }

        // Bridges such as mcp-remote take the server's URL as an argument.
        var isBridge = launched.Exists(package => package.Name is "mcp-remote" or "mcp-proxy" or "supergateway");
        string?[] urls = isBridge ? [.. entry.Command, entry.Url] : [entry.Url];
        foreach (var address in urls.Select(UrlAddress.Parse).Where(address => address is not null && IsExposed(address.Url)))
        {
            yield return ScanFinding.Of(ScanRules.PlainHttp, entry.Place, $"{server} is reached without encryption.", address!.ToString());
        }

        if (entry.IsUnguarded)
        {
            var target = UrlAddress.Parse(entry.Url)?.ToString() ?? entry.Url ?? string.Join(' ', entry.Command);
            yield return ScanFinding.Of(ScanRules.Unguarded, entry.Place, $"{server} does not run behind Estoppl.", target, identity: "");
        }
    }

    /// <summary>Whether traffic to it leaves this machine in clear.</summary>
    public static bool IsExposed(Uri url) =>
        url.Scheme == "http" && !url.IsLoopback && url.Host != "0.0.0.0" && !url.Host.EndsWith(".localhost", StringComparison.Ordinal);

    private static string ExampleOfPin(Dependency package)
    {
        if (package.IsForeign)
        {
            return "a commit";
        }

        return package.Ecosystem == Ecosystem.Npm ? $"{package.Name}@1.2.3" : $"{package.Name}==1.2.3";
    }

    private static IEnumerable<ScanFinding> Secrets(ConfigEntry entry)
    {
        KeyValuePair<string, string>[] places =
            [.. entry.Settings, new("its arguments", string.Join(' ', entry.Command)), new("its URL", entry.Url ?? "")];
        foreach (var (name, value) in places)
        {
            var found = new List<Finding>();
            var inClear = SecretReference.Replace(value, _ => "${STORED}");
            ContentScanner.Default.ScanJson(
                Encoding.UTF8.GetBytes(new JsonObject { [name] = inClear }.ToJsonString()), TextKind.Text, Guard.Secrets, found);
            foreach (var secret in found.DistinctBy(secret => secret.Rule))
            {
                // The value is not quoted, even masked: the rest of it may be a secret that no rule knows.
                var place = entry.Place with { Detector = secret.Rule.Id };
                var description = $"Server {Quote.Name(place.Server)} has a credential in {name}.";
                var identity = $"{name} {secret.Rule.Id}";
                var finding = ScanFinding.Of(ScanRules.ConfigSecret, place, description, secret.Rule.Description, identity);
                var isSerious = entry.IsShared || secret.Severity >= Severity.High;
                yield return finding with { Severity = isSerious ? ScanSeverity.High : ScanSeverity.Medium };
            }
        }
    }
}
