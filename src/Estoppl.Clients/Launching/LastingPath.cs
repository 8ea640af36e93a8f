using System.Text.RegularExpressions;

namespace Estoppl.Clients.Launching;

/// <summary>Tells an installed program from one that a clean-up, a rebuild or an upgrade will take away.</summary>
internal static partial class LastingPath
{
    public static bool MayVanish(string path) =>
        RealPath.IsUnder(path, Path.GetTempPath()) || ShortLivedFolder().IsMatch(path.Replace('\\', '/'));

    /// <summary>Homebrew removes a version's folder on upgrade, and keeps <c>opt/NAME</c> pointing at the current one.</summary>
    public static string ThroughHomebrewLink(string path)
    {
        var linked = HomebrewVersion().Replace(path, "/opt/$1/");
        return File.Exists(linked) ? linked : path;
    }

    [GeneratedRegex(
        @"/(tmp|temp|\.?caches?|_npx|node_modules|\.nuget|\.store|Cellar|Downloads|artifacts|build|dist|target|publish|debug|release)/"
        + "|^/(private/var/folders|nix/store|Volumes|media|run|dev/shm)/",
        RegexOptions.IgnoreCase)]
    private static partial Regex ShortLivedFolder();

    [GeneratedRegex("/Cellar/([^/]+)/[^/]+/")]
    private static partial Regex HomebrewVersion();
}
