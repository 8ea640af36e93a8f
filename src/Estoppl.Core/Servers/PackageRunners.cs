using System.Buffers;

namespace Estoppl.Core;

/// <summary>How one runner is started, and how it reads its options.</summary>
/// <param name="Words">The program and its subcommands.</param>
/// <param name="PackageFlags">Each names a package. The first plain word is then a program of those packages.</param>
/// <param name="ExtraFlags">Each names a package that is installed beside the main one.</param>
/// <param name="ValueFlags">The other flags that take the next word as their value.</param>
internal sealed record PackageRunner(string[] Words, string Ecosystem, string[] PackageFlags, string[] ExtraFlags, string[] ValueFlags);

/// <summary>The programs that fetch a package and run it.</summary>
internal static class PackageRunners
{
    private static readonly SearchValues<char> ContainerSwitchLetters = SearchValues.Create("itdqPD");

    private static readonly string[] NpmFlags =
    [
        "--registry", "--cache", "--prefix", "--userconfig", "--globalconfig", "--loglevel", "--node-options", "-c", "--call", "-w",
        "--workspace", "--shell", "--script-shell", "--before", "--tag", "--proxy", "--https-proxy", "--cafile", "--omit", "--include",
        "-C", "--dir", "--reporter", "--allow-build",
    ];

    private static readonly string[] UvFlags =
    [
        "-p", "--python", "--index", "--index-url", "-i", "--default-index", "--extra-index-url", "-f", "--find-links", "--directory",
        "--project", "--env-file", "--cache-dir", "--refresh-package", "-c", "--constraints", "--constraint", "--overrides",
        "--with-requirements", "--exclude-newer", "--index-strategy", "--keyring-provider", "--resolution", "--prerelease", "-P",
        "--upgrade-package", "--reinstall-package", "--link-mode", "--config-file", "--color", "--allow-insecure-host", "-C",
        "--config-setting", "--python-preference", "--python-platform", "-b", "--build-constraints", "--no-binary-package",
        "--no-build-package", "--fork-strategy",
    ];

    private static readonly string[] PipxFlags = ["--python", "--index-url", "-i", "--pip-args", "--backend"];
    private static readonly string[] DnxFlags = ["--version", "--source", "--add-source", "--configfile", "-v", "--verbosity"];

    // Most of Docker's flags take a value, so this lists those that do not.
    private static readonly string[] ContainerSwitches =
    [
        "--rm", "--interactive", "--tty", "--init", "--detach", "--privileged", "--read-only", "--quiet", "--publish-all", "--sig-proxy",
        "--no-healthcheck", "--oom-kill-disable", "--disable-content-trust", "--use-api-socket", "--replace", "--debug", "--tls",
        "--tlsverify", "--remote",
    ];

    private static readonly string[] NpmRunners = ["npx", "bunx", "pnpx", "npm exec", "npm x", "pnpm dlx", "yarn dlx", "bun x"];

    private static readonly string[] ContainerRunners =
        ["docker run", "docker container run", "podman run", "podman container run", "nerdctl run"];

    private static readonly string[] UvExtraFlags = ["--with", "-w", "--with-editable"];

    private static readonly PackageRunner[] All =
    [
        .. Named(NpmRunners, PackageEcosystem.Npm, ["-p", "--package"], [], NpmFlags),
        .. Named(["uvx", "uv tool run"], PackageEcosystem.PyPI, ["--from"], UvExtraFlags, UvFlags),
        .. Named(["pipx run"], PackageEcosystem.PyPI, ["--spec"], ["--with"], PipxFlags),
        .. Named(["dnx", "dotnet dnx", "dotnet tool exec"], PackageEcosystem.NuGet, [], [], DnxFlags),
        .. Named(ContainerRunners, PackageEcosystem.Docker, [], [], []),
    ];

    public static bool IsProgram(string program) => All.Any(runner => runner.Words[0] == program);

    public static IEnumerable<PackageRunner> Of(string program) => All.Where(runner => runner.Words[0] == program);

    public static bool TakesValue(PackageRunner runner, string flag)
    {
        if (runner.Ecosystem == PackageEcosystem.Docker)
        {
            var isSwitch = ContainerSwitches.Contains(flag) || !flag.AsSpan(1).ContainsAnyExcept(ContainerSwitchLetters);
            var holdsValue = flag is ['-', not '-', _, ..] && !"itdqP".Contains(flag[1]);
            return !isSwitch && !holdsValue;
        }

        var isScopeRegistry = runner.Ecosystem == PackageEcosystem.Npm && flag.EndsWith(":registry", StringComparison.Ordinal);
        return isScopeRegistry || runner.PackageFlags.Concat(runner.ExtraFlags).Concat(runner.ValueFlags).Contains(flag);
    }

    private static IEnumerable<PackageRunner> Named(
        string[] names, string ecosystem, string[] packageFlags, string[] extraFlags, string[] valueFlags) =>
        names.Select(name => new PackageRunner(name.Split(' '), ecosystem, packageFlags, extraFlags, valueFlags));
}
