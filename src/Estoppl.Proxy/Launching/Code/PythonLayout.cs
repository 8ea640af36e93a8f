using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>Reads a virtual environment of Python.</summary>
internal sealed class PythonLayout(string environment)
{
    /// <summary>What an installer writes beside a package's own metadata. It differs from one install to the next.</summary>
    private static readonly string[] InstallersFiles =
        ["RECORD", "INSTALLER", "REQUESTED", "direct_url.json", "uv_cache.json", "uv_build.json"];

    public string Programs => Path.Combine(environment, OperatingSystem.IsWindows() ? "Scripts" : "bin");

    public string Python => Path.Combine(Programs, OperatingSystem.IsWindows() ? "python.exe" : "python");

    public string SitePackages
    {
        get
        {
            if (OperatingSystem.IsWindows())
            {
                return Path.Combine(environment, "Lib", "site-packages");
            }

            return Path.Combine(Directory.GetDirectories(Path.Combine(environment, "lib")).First(), "site-packages");
        }
    }

    /// <summary>Null unless every package that the runner names is installed.</summary>
    /// <param name="root">The folder that the manifest's paths start from.</param>
    public InstalledPackages? Read(RunnerCommand runner, string root)
    {
        var records = Directory.GetDirectories(SitePackages, "*.dist-info").Order(StringComparer.Ordinal).ToList();
        var named = runner.Packages.Select(package => records.Find(record => NameOf(record) == package.Name)).OfType<string>().ToList();
        if (named.Count < runner.Packages.Count)
        {
            return null;
        }

        return new InstalledPackages(named.ConvertAll(PartOf), new Lazy<CodeManifest>(() => new CodeManifest(records.ConvertAll(PartOf))
        {
            Program = ProgramOf(runner) is { } program ? Path.GetRelativePath(root, program) : null,
            OwnPaths =
            [
                .. FilesOf(named[0]).Select(file => file.Split('/')[0]).Distinct()
                    .Select(top => Path.GetRelativePath(root, Path.Combine(SitePackages, top))),
            ],
        }));
    }

    private static string NameOf(string record) => PackageSpec.Normalise(PackageEcosystem.PyPI, NameAndVersion(record)[0]);

    private static string[] NameAndVersion(string record) => Path.GetFileNameWithoutExtension(record).Split('-', 2);

    private string? ProgramOf(RunnerCommand runner)
    {
        var asWritten = runner.Packages[0].Text.Split(['[', '@', '=', '<', '>', '~', '!', ' '])[0];
        string[] names = runner.Program is null ? [asWritten, runner.Packages[0].Name] : [runner.Program];
        return names.Select(name => Path.Combine(Programs, OperatingSystem.IsWindows() ? $"{name}.exe" : name)).FirstOrDefault(File.Exists);
    }

    /// <summary>The package's files inside site-packages. The scripts outside it are made from its metadata, and name the folder.</summary>
    private IEnumerable<string> FilesOf(string record)
    {
        var metadata = Path.GetFileName(record);
        foreach (var line in File.ReadLines(Path.Combine(record, "RECORD")))
        {
            // A line is the path, a hash and a length, and only the path can hold a comma.
            var path = string.Join(',', line.Split(',').SkipLast(2)).Trim('"');
            var isInstallers = InstallersFiles.Any(name => path == $"{metadata}/{name}") || path.Contains("__pycache__/");
            var isInside = !path.Split('/').Contains("..") && !Path.IsPathRooted(path);
            if (!isInstallers && isInside && File.Exists(Path.Combine(SitePackages, path)))
            {
                yield return path;
            }
        }
    }

    // uv keeps no hash of a wheel, and the hashes in its RECORD are only the author's word, so the files themselves are hashed.
    private CodePart PartOf(string record)
    {
        var site = SitePackages;
        var lines = FilesOf(record).Order(StringComparer.Ordinal).Select(path => $"{FolderHash.OfFile(Path.Combine(site, path))} {path}\n");
        var hash = Digest.Of(Encoding.UTF8.GetBytes(string.Concat(lines)));
        return new CodePart(NameOf(record), NameAndVersion(record)[^1], $"sha256:{hash}");
    }
}
