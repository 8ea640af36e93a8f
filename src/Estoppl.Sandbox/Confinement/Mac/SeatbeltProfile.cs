using System.Text;

namespace Estoppl.Sandbox;

/// <summary>Writes the profile for macOS's <c>sandbox-exec</c>. The last rule that matches decides, so what is closed comes late.</summary>
internal static class SeatbeltProfile
{
    // No Apple Events, launch services, resolver or keychain: each is a way out. Go needs trustd for TLS, and does not get it.
    private const string Base = """
        (version 1)
        (deny default)
        (allow process-fork process-exec)
        (allow signal process-info* (target same-sandbox))
        (allow sysctl-read)
        (deny sysctl-read (sysctl-name-prefix "kern.procargs"))
        (allow ipc-posix-sem)
        (allow mach-lookup (global-name "com.apple.system.opendirectoryd.libinfo") (global-name "com.apple.system.logger"))
        (allow file-read-metadata)
        (allow file-read* (literal "/") (literal "/dev/random") (literal "/dev/urandom"))
        (allow file-read* file-write-data (literal "/dev/null") (literal "/dev/zero") (subpath "/dev/fd"))

        """;

    /// <param name="listed">Folders whose names alone may be read.</param>
    /// <param name="proxyPort">The port of the HTTP proxy on loopback, which is all of the network that the program has.</param>
    public static string Write(FileView files, StartupPaths startupPaths, IEnumerable<string> listed, string temporaryFolder, int proxyPort)
    {
        var profile = new StringBuilder(Base.ReplaceLineEndings("\n"));
        void Add(string rule, IEnumerable<string> filters)
        {
            foreach (var filter in filters)
            {
                profile.Append('(').Append(rule).Append(' ').Append(filter).Append(")\n");
            }
        }

        void Grant(List<FileGrant> grants)
        {
            Add("allow file-read* file-map-executable", grants.Select(grant => Subpath(grant.Path)));
            Add("allow file-write*", grants.Where(grant => grant.IsWritable).Select(grant => Subpath(grant.Path)));
        }

        Add("allow file-read-data", listed.Select(Literal));
        Grant(files.Grants.FindAll(grant => !files.Provided.Contains(grant)));
        Add("deny file-write*", files.ReadOnly.Select(Subpath));
        Add("deny file-write*", startupPaths.Fixed.Select(pattern => Regex($"^{Expression(pattern)}(/|$)")));
        Add("deny file-write*", startupPaths.InAnyFolder.Select(pattern => Regex($"/{Expression(pattern)}(/|$)")));

        // Otherwise a folder could be renamed, changed under its new name, and put back.
        var parents = files.Hidden.Concat(files.ReadOnly).SelectMany(PosixPath.Above).Distinct();
        Add("deny file-write-unlink", parents.Select(Literal));
        Add("deny file-read* file-write*", files.Hidden.Select(Subpath));
        Grant([.. files.Provided, new FileGrant(temporaryFolder, IsWritable: true)]);
        Add("allow file-read-metadata", files.Provided.SelectMany(grant => PosixPath.Above(grant.Path)).Distinct().Select(Literal));
        Add("allow network-bind network-outbound", [Subpath(temporaryFolder)]);
        Add("allow network-outbound", [$"(remote tcp \"localhost:{proxyPort}\")"]);
        return profile.ToString();
    }

    private static string Subpath(string path) => $"(subpath {Quote(path)})";

    private static string Literal(string path) => $"(literal {Quote(path)})";

    private static string Regex(string expression) => $"(regex {Quote(expression)})";

    private static string Quote(string text) => $"\"{text.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("\n", "\\n")}\"";

    // A Mac's disk usually ignores letter case, and its regular expressions have no flag for that.
    private static string Expression(string pattern) => string.Concat(pattern.Select(letter => letter switch
    {
        '*' => "[^/]*",
        '?' => "[^/]",
        _ when char.IsAsciiLetter(letter) => $"[{char.ToLowerInvariant(letter)}{char.ToUpperInvariant(letter)}]",
        _ when ".+()[]{}|^$\\".Contains(letter) => $"\\{letter}",
        _ => $"{letter}",
    }));
}
