namespace Estoppl.Sandbox;

/// <summary>What every program may read of the system: programs, libraries, certificates and time zones. Nothing of the user's.</summary>
internal static class SystemFiles
{
    // Not all of /usr, /etc or /opt, which also hold applications with their settings and keys.
    private const string Shared = """
        /bin /sbin /lib /lib32 /lib64 /usr/bin /usr/sbin /usr/lib /usr/lib32 /usr/lib64 /usr/libexec /usr/share /usr/include
        /usr/local/bin /usr/local/sbin /usr/local/lib /usr/local/lib64 /usr/local/libexec /usr/local/share /usr/local/include
        /nix/store /gnu/store /etc/localtime /etc/timezone /etc/services /etc/protocols /etc/mime.types /etc/ssl/certs
        /etc/ssl/cert.pem /etc/ssl/openssl.cnf /etc/dotnet /etc/passwd /etc/group /etc/locale.alias
        """;

    private const string OnLinux = """
        /etc/ld.so.cache /etc/alternatives /etc/os-release /etc/fonts /etc/ca-certificates /etc/crypto-policies /etc/pki/ca-trust
        /etc/pki/tls/certs /etc/pki/tls/cert.pem /etc/pki/tls/openssl.cnf /run/current-system/sw
        /sys/devices/system/cpu /sys/fs/cgroup /sys/kernel/mm/transparent_hugepage
        """;

    private const string OnMac = """
        /System/Library /System/Cryptexes /System/Volumes/Preboot/Cryptexes /Library/Apple /Library/Frameworks /Library/Java
        /Library/Developer/CommandLineTools /private/var/db/timezone /private/var/db/dyld /private/var/select
        """;

    private const string InHomebrew = "bin lib opt Cellar share etc/openssl@3 etc/ca-certificates";

    public static IEnumerable<string> All()
    {
        var isMac = OperatingSystem.IsMacOS();
        string[] homebrew = isMac ? ["/opt/homebrew", "/usr/local"] : ["/home/linuxbrew/.linuxbrew"];
        return
        [
            .. Words(Shared),
            .. Words(isMac ? OnMac : OnLinux),
            .. homebrew.Where(Directory.Exists).SelectMany(prefix => Words(InHomebrew).Select(part => Path.Join(prefix, part))),
            .. PosixPath.EntriesOf("/etc").Where(IsSettingsOfRuntime),
        ];
    }

    // Debian keeps parts of Python and Java there, and links to them.
    private static bool IsSettingsOfRuntime(string path) =>
        path.StartsWith("/etc/python3", StringComparison.Ordinal) || path.StartsWith("/etc/java", StringComparison.Ordinal);

    private static string[] Words(string text) => text.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
}
