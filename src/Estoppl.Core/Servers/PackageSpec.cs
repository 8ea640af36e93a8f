using System.Text.RegularExpressions;

namespace Estoppl.Core;

/// <summary>The registries that package runners fetch from, spelt as the type of a package URL.</summary>
public static class PackageEcosystem
{
    public const string Npm = "npm";
    public const string PyPI = "pypi";
    public const string NuGet = "nuget";
    public const string Docker = "docker";
}

public enum PackageOrigin
{
    Registry,

    /// <summary>A git repository or the URL of an archive.</summary>
    Remote,

    /// <summary>A folder or an archive on this machine.</summary>
    Local,
}

/// <summary>A package as a command asks for it.</summary>
/// <param name="Name">In its registry's one spelling, and never an alias. Outside a registry, a path or a URL without secrets.</param>
/// <param name="Version">The version, range, tag, digest or commit that is asked for; null for the newest.</param>
public sealed partial record PackageSpec(string Ecosystem, string Name, string? Version)
{
    public PackageOrigin Origin { get; init; }

    /// <summary>As the command spells it. A URL in it may hold a password, so this is never shown or stored.</summary>
    public string Text { get; init; } = "";

    /// <summary>The name under which npm installs it, if the command gives another than its own.</summary>
    public string? Alias { get; init; }

    /// <summary>Such as <c>npm:@scope/server</c>.</summary>
    public string Id => $"{Ecosystem}:{Name}";

    public override string ToString() => Version is null ? Id : $"{Id}@{Version}";

    public static PackageSpec Parse(string ecosystem, string text)
    {
        var spec = ecosystem switch
        {
            PackageEcosystem.Docker => OfImage(text),
            PackageEcosystem.PyPI => OfPython(text),
            PackageEcosystem.Npm => OfNpm(text),
            _ => OfNameAtVersion(ecosystem, text),
        };
        return spec with { Text = text };
    }

    /// <summary>One spelling for all the names that a registry takes as the same package.</summary>
    public static string Normalise(string ecosystem, string name) => ecosystem switch
    {
        PackageEcosystem.PyPI => string.Join('-', name.ToLowerInvariant().Split(['-', '_', '.'], StringSplitOptions.RemoveEmptyEntries)),
        PackageEcosystem.NuGet => name.ToLowerInvariant(),
        PackageEcosystem.Docker => WithoutDockerHub(name.ToLowerInvariant()),
        _ => name,
    };

    private static PackageSpec OfNpm(string text)
    {
        if (text.StartsWith("npm:", StringComparison.OrdinalIgnoreCase))
        {
            return OfNameAtVersion(PackageEcosystem.Npm, text[4..]);
        }

        var named = OfNameAtVersion(PackageEcosystem.Npm, text);
        var isScpAddress = named.Name == "git" && named.Version?.Contains(':') == true;
        if (!NpmName().IsMatch(named.Name) || IsArchive(named.Name) || isScpAddress)
        {
            return OfPlace(PackageEcosystem.Npm, text);
        }

        if (named.Version is not { } wanted)
        {
            return named;
        }

        if (wanted.StartsWith("npm:", StringComparison.OrdinalIgnoreCase))
        {
            return OfNpm(wanted) with { Alias = named.Name };
        }

        var isPlace = wanted.AsSpan().ContainsAny(':', '/', '\\') || wanted[0] == '.' || IsArchive(wanted);
        return isPlace ? OfPlace(PackageEcosystem.Npm, wanted) with { Alias = named.Name } : named;
    }

    private static PackageSpec OfNameAtVersion(string ecosystem, string text)
    {
        // An @ at the very start belongs to the scope.
        var at = text.IndexOf('@', Math.Min(1, text.Length));
        var name = at > 0 ? text[..at] : text;
        var version = at > 0 ? text[(at + 1)..].Trim() : "";
        return new PackageSpec(ecosystem, Normalise(ecosystem, name), version.Length > 0 ? version : null);
    }

    private static PackageSpec OfPython(string text)
    {
        var requirement = PythonRequirement().Match(text.Trim());
        if (!requirement.Success || IsArchive(requirement.Groups["name"].Value))
        {
            return OfPlace(PackageEcosystem.PyPI, text);
        }

        var wanted = requirement.Groups["wanted"].Value.Trim().TrimStart('@').Trim();
        if (wanted.AsSpan().ContainsAny(':', '/', '\\'))
        {
            return OfPlace(PackageEcosystem.PyPI, wanted);
        }

        wanted = wanted.Trim('(', ')').Replace(" ", "");
        if (!wanted.AsSpan().ContainsAny(',', '*'))
        {
            wanted = wanted.TrimStart('=');
        }

        var name = Normalise(PackageEcosystem.PyPI, requirement.Groups["name"].Value);
        return new PackageSpec(PackageEcosystem.PyPI, name, wanted.Length > 0 ? wanted : null);
    }

    private static PackageSpec OfPlace(string ecosystem, string text)
    {
        var isPath = text is ['.' or '/' or '~' or '$' or '\\', ..] or [_, ':', ..] || (IsArchive(text) && !text.Contains(':'));
        if (isPath || text.StartsWith("file:", StringComparison.Ordinal))
        {
            return new PackageSpec(ecosystem, text, null) { Origin = PackageOrigin.Local };
        }

        // npm puts a git reference behind #, and pip behind an @ in the path.
        var place = text.Split('#', 2);
        var address = ServerSource.WithoutSecrets(place[0]);
        var reference = ecosystem == PackageEcosystem.Npm ? place.ElementAtOrDefault(1) : null;
        var at = address.LastIndexOf('@');
        if (ecosystem == PackageEcosystem.PyPI && address.StartsWith("git+", StringComparison.Ordinal) && at > 0)
        {
            reference = address[(at + 1)..];
            address = address[..at];
        }

        return new PackageSpec(ecosystem, address, reference) { Origin = PackageOrigin.Remote };
    }

    private static PackageSpec OfImage(string text)
    {
        var parts = text.Split('@', 2);
        var name = parts[0];
        string? tag = null;

        // A colon before the last slash belongs to the registry's port.
        var colon = name.LastIndexOf(':');
        if (colon > name.LastIndexOf('/'))
        {
            tag = name[(colon + 1)..];
            name = name[..colon];
        }

        return new PackageSpec(PackageEcosystem.Docker, Normalise(PackageEcosystem.Docker, name), parts.ElementAtOrDefault(1) ?? tag);
    }

    private static string WithoutDockerHub(string image) => DockerHubPrefix().Replace(image, "");

    private static bool IsArchive(string name) => Path.GetExtension(name) is ".tgz" or ".tar" or ".gz" or ".whl";

    [GeneratedRegex(@"^(@[^/\\:@\s]+/)?[^./\\:@~$\s][^/\\:@\s]*\z")]
    private static partial Regex NpmName();

    [GeneratedRegex(@"^(?<name>(?>[A-Za-z0-9][\w.-]*))(?>\s*)(\[[^\]]*\])?(?>\s*)(?<wanted>[@=<>~!(][^;]*)?(;.*)?\z")]
    private static partial Regex PythonRequirement();

    [GeneratedRegex(@"^((index\.|registry-1\.)?docker\.io/)?(library/)?")]
    private static partial Regex DockerHubPrefix();
}
