using System.Text.Json;

namespace Estoppl.Core;

/// <summary>A server that was installed with npm is started by a path or a program's name, and is a package all the same.</summary>
public static class InstalledPackage
{
    private const string NodeModules = "/node_modules/";
    private const int MaxManifestBytes = 1 << 20;

    /// <summary>The package that a file belongs to, also through a link such as those in <c>.bin</c>. Null for any other file.</summary>
    /// <param name="file">An absolute path.</param>
    public static PackageSpec? OfFile(string file)
    {
        try
        {
            var path = RealPath.Of(file).Replace('\\', '/');
            var start = path.LastIndexOf(NodeModules, StringComparison.Ordinal) + NodeModules.Length;
            if (start < NodeModules.Length)
            {
                return null;
            }

            var folders = path[start..].Split('/');
            var folder = path[..start] + string.Join('/', folders.Take(folders[0].StartsWith('@') ? 2 : 1));
            if (new FileInfo(Path.Combine(folder, "package.json")) is not { Exists: true, Length: > 0 and <= MaxManifestBytes } manifest)
            {
                return null;
            }

            var json = JsonElement.Parse(SharedFile.ReadAllText(manifest.FullName));
            return new PackageSpec(PackageEcosystem.Npm, json.GetProperty("name").ToString(), json.GetProperty("version").ToString());
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException or JsonException
            or KeyNotFoundException or InvalidOperationException)
        {
            // The path is all that is known of it.
            return null;
        }
    }

    /// <summary>The package of a program that is named without a folder, and found on this process's <c>PATH</c>.</summary>
    public static PackageSpec? OfProgram(string name)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Where(Path.IsPathFullyQualified);
        return folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists) is { } file ? OfFile(file) : null;
    }
}
