using System.Text.RegularExpressions;

namespace Estoppl.Core;

public enum SourceKind
{
    /// <summary>A package or an image that a runner fetches.</summary>
    Package,

    /// <summary>A program or script of this machine.</summary>
    Local,
    Url,
}

/// <summary>What a server entry really runs, whatever name the user gave it. Reading one touches no file and no network.</summary>
/// <param name="Name">The main package's name, the path of the program or script as it is written, or the URL. It holds no secret.</param>
public sealed partial record ServerSource(SourceKind Kind, string Name)
{
    /// <summary>Every package that the command line fetches, the main one first. Allowing a server means allowing all of them.</summary>
    public IReadOnlyList<PackageSpec> Packages { get; private init; } = [];

    /// <summary>The command that fetches the main package.</summary>
    public RunnerCommand? Runner { get; private init; }

    /// <summary>The command that runs a local program or script.</summary>
    public ScriptCommand? Script { get; private init; }

    /// <summary>One of <see cref="PackageEcosystem"/>; null unless this is a package.</summary>
    public string? Ecosystem => Runner?.Packages[0].Ecosystem;

    /// <summary>The version, range or tag of the main package that the command asks for.</summary>
    public string? Version => Runner?.Packages[0].Version;

    /// <summary>Such as <c>npm:@scope/server</c>, <c>docker:mcp/git</c>, <c>local:/srv/mail.js</c> or the URL.</summary>
    public string Id => Kind switch
    {
        SourceKind.Package => $"{Ecosystem}:{Name}",
        SourceKind.Local => $"local:{Name}",
        _ => Name,
    };

    public override string ToString() => Version is null ? Id : $"{Id}@{Version}";

    public static ServerSource OfCommand(IReadOnlyList<string> command)
    {
        var commands = SimpleCommand.In(command);
        var runners = commands.Select(RunnerCommand.Of).OfType<RunnerCommand>().ToList();
        if (runners.Count > 0)
        {
            // A script prepares first, and starts its server last.
            runners.Reverse();
            return new ServerSource(SourceKind.Package, runners[0].Packages[0].Name)
            {
                Runner = runners[0],
                Packages = [.. runners.SelectMany(runner => runner.Packages)],
            };
        }

        var scripts = commands.ConvertAll(ScriptCommand.Of);
        if ((scripts.FindLast(each => each.Interpreter is not null) ?? scripts.LastOrDefault()) is not { } script)
        {
            return new ServerSource(SourceKind.Local, command.Count > 0 ? SimpleCommand.ProgramOf(command[0]) : "");
        }

        // A whole command line that was given as one word may hold a secret among its arguments.
        var name = WithoutSecrets(script.Target.Split(" -")[0]);
        return new ServerSource(SourceKind.Local, name) { Script = script };
    }

    public static ServerSource OfUrl(string url) => new(SourceKind.Url, WithoutSecrets(url.Trim()));

    /// <summary>A URL without its user, password, query and fragment. A part of its path that looks like a key is <c>*</c>.</summary>
    internal static string WithoutSecrets(string url)
    {
        var parts = UrlParts().Match(url);
        if (!parts.Success)
        {
            return url;
        }

        var scheme = parts.Groups["scheme"].Value.ToLowerInvariant();
        var host = parts.Groups["host"].Value.ToLowerInvariant();
        var defaultPort = scheme == "https" ? ":443" : ":80";
        if (host.EndsWith(defaultPort, StringComparison.Ordinal))
        {
            host = host[..^defaultPort.Length];
        }

        var segments = parts.Groups["path"].Value.TrimEnd('/').Split('/').Select(segment => LooksLikeKey(segment) ? "*" : segment);
        return $"{scheme}://{host}{string.Join('/', segments)}";
    }

    // Some hosts put the account's key in the path. A file name or a git reference is no key.
    private static bool LooksLikeKey(string segment) =>
        segment.Length >= 20
        && !segment.AsSpan().ContainsAny('.', '@')
        && segment.Any(character => char.IsAsciiDigit(character) || char.IsAsciiLetterUpper(character));

    [GeneratedRegex(@"^(?<scheme>[A-Za-z][A-Za-z0-9+.-]{0,30})://([^/?#]*@)?(?<host>[^/?#]*)(?<path>[^?#]*)")]
    private static partial Regex UrlParts();
}
