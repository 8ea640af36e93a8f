using Estoppl.Scanner.Dependencies;

namespace Estoppl.Scanner.Configs;

/// <summary>The registry packages that a command such as <c>npx</c> or <c>uvx</c> downloads and runs.</summary>
internal static class LaunchedPackage
{
    /// <summary>A package's version is null unless the command fixes it.</summary>
    public static List<Dependency> In(IReadOnlyList<string> command)
    {
        var source = ServerSource.OfCommand(command);
        if (source.Runner?.Has("--no-install", "--no", "--offline") == true)
        {
            return [];
        }

        return [.. source.Packages.Select(ToDependency).OfType<Dependency>()];
    }

    private static Dependency? ToDependency(PackageSpec package)
    {
        var ecosystem = package.Ecosystem switch
        {
            PackageEcosystem.Npm => Ecosystem.Npm,
            PackageEcosystem.PyPI => Ecosystem.PyPI,
            _ => null,
        };
        if (ecosystem is null || package.Origin == PackageOrigin.Local)
        {
            return null;
        }

        if (package.Origin == PackageOrigin.Remote)
        {
            var isPinnedToCommit = package.Version is { Length: 40 } reference && reference.All(char.IsAsciiHexDigit);
            return isPinnedToCommit ? null : new Dependency(ecosystem, package.Name, null) { IsForeign = true };
        }

        return new Dependency(ecosystem, package.Name, ecosystem.Exact(package.Version)) { IsDirect = true };
    }
}
