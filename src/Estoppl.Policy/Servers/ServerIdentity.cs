using System.Text.RegularExpressions;

namespace Estoppl.Policy;

/// <summary>What the team's lists know a server by: its packages, its command or its URL. The name in a client's file is no part.</summary>
/// <param name="Packages">All that its command fetches, the main one first; or the installed one that its script belongs to.</param>
/// <param name="Command">For a server of this machine: its program or script, as it is written.</param>
/// <param name="Url">For a remote server, without secrets.</param>
public sealed partial record ServerIdentity(IReadOnlyList<PackageSpec> Packages, string? Command, string? Url)
{
    /// <summary>Other ways to write the command, such as its full path and its whole line. They may hold secrets.</summary>
    internal IReadOnlyList<string> OtherCommands { get; private init; } = [];

    /// <summary>The URL with all of its path, or those among a command's arguments. They may hold secrets.</summary>
    internal IReadOnlyList<Uri> Addresses { get; private init; } = Uri.TryCreate(Url, UriKind.Absolute, out var url) ? [url] : [];

    public static ServerIdentity OfUrl(Uri url) => new([], null, ServerSource.OfUrl(url.AbsoluteUri).Name) { Addresses = [url] };

    /// <param name="version">The version of the main package that will run, where that is known better than the command says.</param>
    public static ServerIdentity OfCommand(IReadOnlyList<string> command, string? version = null)
    {
        var source = ServerSource.OfCommand(command);

        // A bridge such as mcp-remote is a local program for a remote server.
        Uri[] addresses = [.. command.SelectMany(word => word.Split(' ', '\'', '"')).Select(WebAddressIn).OfType<Uri>()];
        if (source.Kind == SourceKind.Package)
        {
            var main = source.Packages[0] with { Version = version ?? source.Version };
            return new ServerIdentity([main, .. source.Packages.Skip(1)], null, null) { Addresses = addresses };
        }

        if (source.Script is not { Target.Length: > 0 } script)
        {
            return new ServerIdentity([], source.Name, null) { Addresses = addresses };
        }

        var path = FullPathOf(script);
        PackageSpec[] installed = PackageOf(script, path) is { } package ? [package] : [];
        return new ServerIdentity(installed, source.Name, null) { OtherCommands = SpellingsOf(script, path), Addresses = addresses };
    }

    /// <summary>Reads what <see cref="ToString"/> wrote, such as <c>npm:server@1.2.3</c>, <c>local:/srv/mail.js</c> or a URL.</summary>
    public static ServerIdentity Parse(string text)
    {
        if (text.StartsWith("local:", StringComparison.Ordinal))
        {
            return new ServerIdentity([], text["local:".Length..], null);
        }

        if (text.Split(':')[0] is not (PackageEcosystem.Npm or PackageEcosystem.PyPI or PackageEcosystem.NuGet or PackageEcosystem.Docker))
        {
            return new ServerIdentity([], null, text);
        }

        return new ServerIdentity([.. BetweenPackages().Split(text).Select(ParsePackage)], null, null);
    }

    /// <summary>The version of a package if it is one exact version; null for a tag, a range or none.</summary>
    public static string? ExactVersionOf(PackageSpec package) => VersionRanges.IsExact(package) ? package.Version : null;

    /// <summary>It holds no secret.</summary>
    public override string ToString() => Packages.Count > 0 ? string.Join(" + ", Packages) : Url ?? $"local:{Command}";

    // The path of a local package may have a plus sign of its own.
    [GeneratedRegex($@" \+ (?=(?:{PackageEcosystem.Npm}|{PackageEcosystem.PyPI}|{PackageEcosystem.NuGet}|{PackageEcosystem.Docker}):)")]
    private static partial Regex BetweenPackages();

    private static PackageSpec ParsePackage(string text)
    {
        var parts = text.Split(':', 2);
        var rest = parts[^1];

        // An @ at the very start belongs to the scope.
        var at = rest.LastIndexOf('@');
        return at > 0 ? new PackageSpec(parts[0], rest[..at], rest[(at + 1)..]) : new PackageSpec(parts[0], rest, null);
    }

    private static Uri? WebAddressIn(string word)
    {
        // The address may follow an option that has "http" in its own name, as in --http-url=https://example.com.
        string[] schemes = ["http:", "https:"];
        var starts = schemes.Select(scheme => word.IndexOf(scheme, StringComparison.OrdinalIgnoreCase)).Where(start => start >= 0).ToList();
        return starts.Count > 0 && Uri.TryCreate(word[starts.Min()..], UriKind.Absolute, out var url) ? url : null;
    }

    /// <summary>Null for a module, for a program that is looked for on the <c>PATH</c>, and for a name that no file can have.</summary>
    private static string? FullPathOf(ScriptCommand script)
    {
        var isPath = !script.IsModule && (script.Interpreter is not null || script.Target.AsSpan().ContainsAny('/', '\\'));
        var path = Path.Combine(script.Folder ?? "", script.Target);
        return isPath && !path.Contains('\0') ? Path.GetFullPath(path) : null;
    }

    private static PackageSpec? PackageOf(ScriptCommand script, string? path)
    {
        if (script.IsModule)
        {
            return null;
        }

        return path is null ? InstalledPackage.OfProgram(script.Target) : InstalledPackage.OfFile(path);
    }

    private static List<string> SpellingsOf(ScriptCommand script, string? path)
    {
        List<string> targets = [script.Target];
        if (path is not null)
        {
            targets.Add(path);
            var home = Path.TrimEndingDirectorySeparator(UserHome.Path);
            if (home.Length > 1 && path.StartsWith(home + Path.DirectorySeparatorChar, StringComparison.Ordinal))
            {
                targets.Add($"~{path[home.Length..]}");
            }
        }

        var withInterpreter = script.Interpreter is null ? [] : targets.ConvertAll(target => $"{script.Command.Program} {target}");
        return [.. targets, .. withInterpreter, string.Join(' ', script.Command.Words)];
    }
}
