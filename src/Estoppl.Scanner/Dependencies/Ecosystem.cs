using Estoppl.Policy;
using NuGet.Versioning;
using Semver;

namespace Estoppl.Scanner.Dependencies;

/// <summary>A package registry, with its rules for names and for the order of versions.</summary>
internal sealed class Ecosystem
{
    public static readonly Ecosystem Npm = Create(
        "npm",
        name => name,
        text => SemVersion.TryParse(text, SemVersionStyles.AllowV | SemVersionStyles.AllowLeadingZeros, out var version) ? version : null,
        SemVersion.ComparePrecedence);

    public static readonly Ecosystem PyPI = Create(
        "PyPI",
        name => string.Join('-', name.ToLowerInvariant().Split(['-', '_', '.'], StringSplitOptions.RemoveEmptyEntries)),
        PythonVersion.Parse,
        PythonVersion.Compare);

    public static readonly Ecosystem NuGet = Create(
        "NuGet",
        name => name.ToLowerInvariant(),
        text => NuGetVersion.TryParse(text, out var version) ? version : null,
        VersionComparer.Default.Compare);

    private Ecosystem(string name, Func<string, string> normalise, Func<string, string, int?> compare)
    {
        Name = name;
        Normalise = normalise;
        Compare = compare;
    }

    /// <summary>As OSV spells it.</summary>
    public string Name { get; }

    public string PurlType => Name.ToLowerInvariant();

    /// <summary>One spelling for all that the registry takes as the same package.</summary>
    public Func<string, string> Normalise { get; }

    /// <summary>Gives null when either text is not a version.</summary>
    public Func<string, string, int?> Compare { get; }

    public static Ecosystem? Named(string? name) => name switch { "npm" => Npm, "PyPI" => PyPI, "NuGet" => NuGet, _ => null };

    /// <summary>The text if it is one version; null for a range or a tag.</summary>
    public string? Exact(string? text) =>
        text?.Trim().TrimStart('=', 'v') is { } version && Compare(version, version) is not null ? version : null;

    private static Ecosystem Create<T>(string name, Func<string, string> normalise, Func<string, T?> parse, Func<T, T, int> compare)
        where T : class =>
        new(name, normalise, (left, right) => parse(left) is { } first && parse(right) is { } second ? compare(first, second) : null);
}
