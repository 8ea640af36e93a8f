using System.Buffers;
using NuGet.Versioning;
using Semver;

namespace Estoppl.Policy;

/// <summary>Whether a range holds a version. Null when the text is not one exact version, such as a tag or another range.</summary>
internal delegate bool? VersionTest(string version);

/// <summary>Reads a range of versions in the words, and with the order, of the package's own registry.</summary>
internal static class VersionRanges
{
    private const string Digest = "sha256:";

    private static readonly SearchValues<char> RangeSigns = SearchValues.Create("<>=^~| ");

    /// <param name="isBan">A ban covers the pre-releases within its range. An allowance covers only those that it names.</param>
    public static VersionTest Read(string ecosystem, ConfigValue value, bool isBan)
    {
        var text = value.AsNonEmptyString().Trim();
        var (test, example) = ecosystem switch
        {
            PackageEcosystem.Npm => (OfNpm(text, isBan), "\"1.2.3\", \">=1.2.0 <2\" or \"^1.2 || ^2\""),
            PackageEcosystem.PyPI => (OfPython(text, isBan), "\"1.2.3\", \">=1.2,<2\" or \"==1.4.*\""),
            PackageEcosystem.NuGet => (OfNuGet(text), "\"1.2.3\" or \"[1.2,2.0)\""),
            _ => (OfImage(text), "\"1.4\", \"1.*, 2.*\" or a digest"),
        };
        return test ?? throw value.Error($"{Wording.Show(text)} is no range of {ecosystem} versions", $"Write one such as {example}.");
    }

    /// <summary>Whether a package's version is one exact version, and not a tag or a range.</summary>
    public static bool IsExact(PackageSpec package) => package is { Origin: PackageOrigin.Registry, Version: { } version }
        && package.Ecosystem switch
        {
            PackageEcosystem.Npm => NpmVersion(version) is not null,
            PackageEcosystem.PyPI => PythonVersion.Parse(version) is not null,
            PackageEcosystem.NuGet => NuGetVersion.TryParse(version, out _),
            _ => version != "latest",
        };

    private static SemVersion? NpmVersion(string text) =>
        SemVersion.TryParse(text.TrimStart('='), SemVersionStyles.AllowV | SemVersionStyles.AllowLeadingZeros, out var version)
            ? version
            : null;

    private static VersionTest? OfNpm(string text, bool isBan)
    {
        if (!SemVersionRange.TryParseNpm(text, includeAllPrerelease: isBan, out var range))
        {
            return null;
        }

        return version => NpmVersion(version) is { } exact ? range.Contains(exact) : null;
    }

    private static VersionTest? OfPython(string text, bool isBan)
    {
        var parts = text.Split(',');
        var clauses = parts.Select(PythonSpecifier.Parse).OfType<PythonSpecifier>().ToList();
        if (clauses.Count != parts.Length)
        {
            return null;
        }

        var takesPreReleases = isBan || clauses.Exists(clause => clause.Version.IsPreRelease && clause.Operator != "!=");
        return version =>
        {
            if (PythonVersion.Parse(version) is not { } exact)
            {
                return null;
            }

            return (takesPreReleases || !exact.IsPreRelease) && clauses.TrueForAll(clause => clause.Contains(exact));
        };
    }

    private static VersionTest? OfNuGet(string text)
    {
        // To NuGet a version alone means that one or any later one, which nobody who bans it would expect.
        var interval = NuGetVersion.TryParse(text, out _) ? $"[{text}]" : text;
        if (!VersionRange.TryParse(interval, allowFloating: false, out var range))
        {
            return null;
        }

        return version => NuGetVersion.TryParse(version, out var exact) ? range.Satisfies(exact) : null;
    }

    // Tags have no order. A digest does not tell its tags, nor a tag its digest.
    private static VersionTest? OfImage(string text)
    {
        var tags = text.Split(',', StringSplitOptions.TrimEntries);
        if (tags.Any(tag => tag.Length == 0 || tag.AsSpan().ContainsAny(RangeSigns)))
        {
            return null;
        }

        return version =>
        {
            if (tags.Any(tag => NamePattern.Literal(tag).Matches(version)))
            {
                return true;
            }

            var isComparable = version != "latest" && tags.All(tag => IsDigest(tag) == IsDigest(version));
            return isComparable ? false : null;
        };
    }

    private static bool IsDigest(string version) => version.StartsWith(Digest, StringComparison.Ordinal);
}
