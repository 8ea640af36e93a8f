using System.Text.RegularExpressions;
using Estoppl.Clients.Entries;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Server.Inventories;

/// <summary>Says what an entry runs, without its arguments, headers or variables. A part that may be a secret is left out.</summary>
internal static partial class ReportedSource
{
    private const string Hidden = "*";

    /// <summary>Null for an entry that has neither a command nor a URL.</summary>
    public static ServerSource? SourceOf(ConfiguredServer server)
    {
        if (server.Command is { Length: > 0 } command)
        {
            return ServerSource.OfCommand([command, .. server.Arguments]);
        }

        return server.Url is { } url ? ServerSource.OfUrl(url) : null;
    }

    /// <param name="knownVersion">Counts before the one that the command asks for.</param>
    public static InventorySource Of(ConfiguredServer server, ServerSource? source, string? knownVersion, ReportedText text)
    {
        var local = new InventorySource("local", null, null, null, null, null, []);
        switch (source?.Kind)
        {
            case SourceKind.Url:
                return local with { Kind = "url", Url = UrlOf(source.Name) };
            case SourceKind.Package:
                var version = knownVersion ?? source.Version;
                return local with
                {
                    Kind = "package",
                    Ecosystem = source.Ecosystem,
                    Package = PackageOf(source.Name, text),
                    Version = version is null ? null : ReportedText.Of(version),
                    OtherPackages = [.. source.Packages.Skip(1).Take(Inventory.MaxItems).Select(package => OtherPackageOf(package, text))],
                };
            case SourceKind.Local:
                var command = CommandOf(source);
                local = local with { Command = command.Contains("://", StringComparison.Ordinal) ? UrlOf(command) : text.OfPath(command) };
                return WithInstalledPackage(local, command);
            default:
                // The client or one of its extensions starts it, and only its name is known.
                return local with { Kind = "built_in", Command = ReportedText.Of(server.Name) };
        }
    }

    /// <summary>Keeps only the parts of the path that are plain words. Nobody could tell a short key from any other part.</summary>
    internal static string UrlOf(string url)
    {
        var address = url.Split('?', '#')[0];
        var schemeEnd = address.IndexOf("://", StringComparison.Ordinal);
        var hostStart = schemeEnd < 0 ? 0 : schemeEnd + 3;
        var parts = address[hostStart..].Split('/');
        var host = parts[0][(parts[0].LastIndexOf('@') + 1)..];
        var path = parts.Skip(1).Select(part => PlainWords().IsMatch(part) ? part : Hidden);
        return ReportedText.Of(address[..hostStart] + string.Join('/', path.Prepend(host)));
    }

    private static string PackageOf(string name, ReportedText text) =>
        name.Contains("://", StringComparison.Ordinal) ? UrlOf(name) : text.OfPath(name);

    private static string OtherPackageOf(PackageSpec package, ReportedText text) =>
        ReportedText.Of($"{package with { Name = PackageOf(package.Name, text) }}");

    private static string CommandOf(ServerSource source)
    {
        // After a flag that is not known, the word that passes for a script may be that flag's value.
        if (source.Script is { Interpreter: { } interpreter, IsModule: false } script && !ScriptName().IsMatch(script.Target))
        {
            var before = script.Command.Words.TakeWhile(word => word != script.Target).LastOrDefault();
            if (before?.StartsWith('-') == true)
            {
                return interpreter;
            }
        }

        // A name with spaces that is no file is a whole command line.
        return File.Exists(source.Name) ? source.Name : source.Name.Split(' ')[0];
    }

    // A server that was installed with npm is started by a path, and would otherwise be missed in a search for its package.
    private static InventorySource WithInstalledPackage(InventorySource source, string command)
    {
        PackageSpec? package = null;
        if (Path.IsPathFullyQualified(command))
        {
            package = InstalledPackage.OfFile(command);
        }
        else if (!command.AsSpan().ContainsAny('/', '\\'))
        {
            package = InstalledPackage.OfProgram(command);
        }

        if (package is null)
        {
            return source;
        }

        var version = ReportedText.Of(package.Version ?? "");
        return source with { Ecosystem = package.Ecosystem, Package = ReportedText.Of(package.Name), Version = version };
    }

    [GeneratedRegex(@"^(@?[a-z]{1,16}([-_.][a-z]{1,16}){0,3}|v[0-9]{1,2}[a-z]{0,5}|)\z")]
    private static partial Regex PlainWords();

    [GeneratedRegex(@"\.(m?[jt]s|cjs|py|rb|pl|php|jar|dll|sh|ps1|csproj)\z", RegexOptions.IgnoreCase)]
    private static partial Regex ScriptName();
}
