using System.Diagnostics;

namespace Estoppl.Core;

/// <summary>
/// Finds the programs that Estoppl starts by itself, such as the notifier, the browser, git and npm. The working folder may be a
/// stranger's project, or an agent may have written to it, so it is never searched. Given a bare name, .NET would look there first.
/// </summary>
public static class HelperProgram
{
    private static readonly string[] WindowsExtensions = [".exe", ".com", ".cmd", ".bat"];

    /// <summary>
    /// Variables that keep a helper's own searches out of the working folder too: npm looks for node, and xdg-open for a dozen tools.
    /// </summary>
    public static Dictionary<string, string> Variables => new()
    {
        ["PATH"] = string.Join(Path.PathSeparator, SearchPath),
        ["NoDefaultCurrentDirectoryInExePath"] = "1",
    };

    private static List<string> SearchPath => SafeFolders(Environment.GetEnvironmentVariable("PATH"), WorkingFolder);

    private static string[] SystemFolders => OperatingSystem.IsWindows()
        ? [Environment.SystemDirectory, Path.Combine(Environment.SystemDirectory, "WindowsPowerShell", "v1.0")]
        : ["/usr/bin", "/bin"];

    private static string? WorkingFolder
    {
        get
        {
            try
            {
                return Environment.CurrentDirectory;
            }
            catch (IOException)
            {
                // It was deleted, so nothing can be found in it.
                return null;
            }
        }
    }

    /// <summary>The program's full path, or null when it is not installed. A name that is a path already is not searched for.</summary>
    public static string? Find(string name)
    {
        if (Path.GetFileName(name) != name)
        {
            return Path.GetFullPath(name);
        }

        var fileNames = FileNamesOf(name);
        return SearchPath.SelectMany(folder => fileNames.Select(file => Path.Combine(folder, file))).FirstOrDefault(IsExecutable);
    }

    /// <summary>The names that a program's file may have, in the order in which the system tries them.</summary>
    public static string[] FileNamesOf(string name) =>
        OperatingSystem.IsWindows() && !Path.HasExtension(name) ? Array.ConvertAll(WindowsExtensions, ending => name + ending) : [name];

    /// <summary>Starts the helper that <see cref="ProcessStartInfo.FileName"/> names. Null when it is not installed.</summary>
    /// <exception cref="System.ComponentModel.Win32Exception">It cannot be run.</exception>
    public static Process? Start(ProcessStartInfo start)
    {
        if (Find(start.FileName) is not { } program)
        {
            return null;
        }

        start.FileName = program;
        foreach (var (name, value) in Variables)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start);
    }

    /// <summary>Never empty, since an empty PATH means the working folder.</summary>
    internal static List<string> SafeFolders(string? searchPath, string? workingFolder)
    {
        var folders = (searchPath ?? "").Split(Path.PathSeparator)
            .Select(entry => OperatingSystem.IsWindows() ? entry.Trim('"') : entry)
            .Where(entry => Path.IsPathFullyQualified(entry) && !BelongsToProject(entry, workingFolder))
            .ToList();
        return folders.Count > 0 ? folders : [.. SystemFolders];
    }

    // npx and npm run put the project's node_modules/.bin first on PATH, and that of every folder above it.
    private static bool BelongsToProject(string entry, string? workingFolder)
    {
        var folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(entry));
        return folder.Equals(workingFolder, OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase)
            || folder.EndsWith(Path.Combine("node_modules", ".bin"), StringComparison.Ordinal);
    }

    private static bool IsExecutable(string path)
    {
        const UnixFileMode AnyExecute = UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;
        try
        {
            return File.Exists(path) && (OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & AnyExecute) != 0);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // A link that leads nowhere.
            return false;
        }
    }
}
