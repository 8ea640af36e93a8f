using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Estoppl.Clients.Launching;

/// <summary>A build of Estoppl on disk, and the files that it cannot start without.</summary>
/// <param name="Executable">A native or self-contained binary, or the <c>estoppl.dll</c> of a build that needs .NET.</param>
/// <param name="DotnetHost">The <c>dotnet</c> that runs it; null for a binary that needs none.</param>
public sealed record RunningProgram(string Executable, string? DotnetHost = null)
{
    private static readonly string[] NativeLibraries = ["e_sqlite3", "libe_sqlite3", "libsodium", "vcruntime140"];

    /// <summary>
    /// On Windows, the <c>.exe</c> that started a build that needs .NET. It holds the relative path of <c>estoppl.dll</c>, which for
    /// the .NET tool lies several folders below it.
    /// </summary>
    public string? AppHost { get; init; }

    public static RunningProgram Current
    {
        get
        {
            // A native binary has no runtime folder of its own. The others run from DOTNET_ROOT/shared/FRAMEWORK/VERSION.
            var runtime = RuntimeEnvironment.GetRuntimeDirectory();
            var assembly = Path.Combine(AppContext.BaseDirectory, "estoppl.dll");
            var process = Environment.ProcessPath!;
            if (!File.Exists(assembly) || runtime.StartsWith(AppContext.BaseDirectory, StringComparison.Ordinal))
            {
                return new RunningProgram(process);
            }

            var hasAppHost = OperatingSystem.IsWindows() && RealPath.IsUnder(assembly, Path.GetDirectoryName(process)!)
                && !Path.GetFileName(process).Equals("dotnet.exe", StringComparison.OrdinalIgnoreCase);
            var host = Path.GetFullPath(Path.Combine(runtime, "..", "..", "..", "dotnet"));
            return new RunningProgram(assembly, host) { AppHost = hasAppHost ? process : null };
        }
    }

    /// <summary>The folder that all of the build lies in.</summary>
    internal string Folder => Path.GetDirectoryName(AppHost ?? Executable)!;

    /// <summary>The file that is copied under the name <c>estoppl</c>; null if .NET must be asked to run the build.</summary>
    internal string? EntryPoint => DotnetHost is null ? Executable : AppHost;

    private string LibraryFolder => Path.GetDirectoryName(Executable)!;

    private bool CarriesRuntime =>
        File.Exists(Path.Combine(LibraryFolder, "estoppl.dll")) && File.Exists(Path.Combine(LibraryFolder, "System.Private.CoreLib.dll"));

    /// <summary>Paths relative to <see cref="Folder"/>. A native binary may lie among other files, so only its own count.</summary>
    internal List<string> Files()
    {
        var files = Directory.EnumerateFiles(LibraryFolder);
        if (DotnetHost is null && !CarriesRuntime)
        {
            files = files.Where(file => NativeLibraries.Contains(Path.GetFileNameWithoutExtension(file)));
        }
        else
        {
            files = files.Where(file => Path.GetExtension(file) is ".dll" or ".json" or ".so" or ".dylib" or ".exe")
                .Concat(RuntimeFolders().SelectMany(folder => Directory.EnumerateFiles(folder, "*", SearchOption.AllDirectories)));
        }

        files = files.Append(EntryPoint ?? Executable);
        return [.. files.Select(file => Path.GetRelativePath(Folder, file)).Distinct().Order(StringComparer.Ordinal)];
    }

    /// <summary>Differs between any two builds, even of one version.</summary>
    internal string Fingerprint()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var name in Files())
        {
            using var file = File.OpenRead(Path.Combine(Folder, name));
            hash.AppendData(SHA256.HashData(file));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, 8);
    }

    private static string SystemName()
    {
        if (OperatingSystem.IsWindows())
        {
            return "win";
        }

        return OperatingSystem.IsMacOS() ? "osx" : "linux";
    }

    // A portable build carries libraries for every system. Only those for this one are copied.
    private IEnumerable<string> RuntimeFolders()
    {
        var system = SystemName();
        var processor = RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();
        return new[] { RuntimeInformation.RuntimeIdentifier, $"{system}-{processor}", system, "unix" }
            .Distinct()
            .Select(runtime => Path.Combine(LibraryFolder, "runtimes", runtime))
            .Where(Directory.Exists);
    }
}
