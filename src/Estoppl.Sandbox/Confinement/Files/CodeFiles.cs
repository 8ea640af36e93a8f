namespace Estoppl.Sandbox;

/// <summary>
/// The code that belongs to a script or an assembly. A project's folder also holds its <c>.env</c>, keys and data, so it is never
/// taken whole: only files with the endings of code, and folders that by convention hold code.
/// </summary>
internal sealed class CodeFiles(string userHome)
{
    private const int MaxFilesOfAFolder = 600;
    private const string Modules = "node_modules";

    private static readonly string[] NodeEndings = [".js", ".mjs", ".cjs", ".ts", ".mts", ".cts", ".node", ".wasm"];
    private static readonly string[] NodeParts = ["package.json", "tsconfig.json", "dist", "build", "lib", "out", "src", "bin"];
    private static readonly string[] PythonEndings = [".py", ".pyc", ".so"];
    private static readonly string[] DotnetEndings = [".dll", ".so", ".dylib", ".deps.json", ".runtimeconfig.json", "/appsettings.json"];

    /// <param name="script">Without links. A file, or a package's folder.</param>
    public IEnumerable<string> OfNode(string script)
    {
        var installed = script.IndexOf($"/{Modules}/", StringComparison.Ordinal);
        if (installed >= 0)
        {
            return [script[..(installed + 1 + Modules.Length)]];
        }

        var isFolder = Directory.Exists(script);
        var folder = isFolder ? script : PosixPath.ParentOf(script);
        List<string> paths = [.. WithEndings(folder, NodeEndings), .. ModulesAround(folder)];
        if (!isFolder)
        {
            paths.Add(script);
        }

        var package = PosixPath.AtAndAbove(folder).FirstOrDefault(above => File.Exists(Path.Join(above, "package.json")));
        if (package is not null)
        {
            var parts = IsShared(package) ? NodeParts[..1] : NodeParts;
            paths.AddRange(parts.Select(part => Path.Join(package, part)).Where(IsNoLink));
        }

        return paths;
    }

    /// <summary>The folders in which Node looks for packages from this one.</summary>
    public static IEnumerable<string> ModulesAround(string folder) =>
        PosixPath.AtAndAbove(folder).Select(above => Path.Join(above, Modules));

    /// <summary>What Python can import from a folder on its path.</summary>
    public IEnumerable<string> OfPythonFolder(string folder)
    {
        var packages = IsShared(folder) ? [] : PosixPath.EntriesOf(folder).Where(entry => File.Exists(Path.Join(entry, "__init__.py")));
        return WithEndings(folder, PythonEndings).Concat(packages.Where(IsNoLink));
    }

    public IEnumerable<string> OfDotnet(string assembly)
    {
        var folder = PosixPath.ParentOf(assembly);
        string[] beside = [Path.ChangeExtension(assembly, ".runtimeconfig.json"), Path.ChangeExtension(assembly, ".deps.json")];
        return [assembly, .. beside, Path.Join(folder, "runtimes"), .. WithEndings(folder, DotnetEndings)];
    }

    /// <summary>The user's home, a folder above it, or one such as <c>/tmp</c>: what lies there side by side is unrelated.</summary>
    public bool IsShared(string folder) => PosixPath.IsInside(userHome, folder) || FileStatus.Of(folder) is { IsSticky: true };

    // A link with the name of code can lead to anything.
    private static bool IsNoLink(string path) => FileStatus.OfEntry(path) is { IsLink: false };

    private IEnumerable<string> WithEndings(string folder, string[] endings)
    {
        var entries = IsShared(folder) ? [] : PosixPath.EntriesOf(folder);
        return entries.Where(entry => endings.Any(ending => entry.EndsWith(ending, StringComparison.Ordinal)))
            .Where(entry => !Path.GetFileName(entry).StartsWith('.') && FileStatus.OfEntry(entry) is { IsFile: true })
            .Take(MaxFilesOfAFolder);
    }
}
