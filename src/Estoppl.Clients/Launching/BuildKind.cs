namespace Estoppl.Clients.Launching;

/// <summary>Tells the portable build, which .NET compiles at each start, from a native one, without starting either.</summary>
internal static class BuildKind
{
    private const string Assembly = "estoppl.dll";
    private const int MaxScriptBytes = 16 * 1024;

    /// <summary>False too for a program that is missing or cannot be read.</summary>
    public static bool IsPortable(string program)
    {
        try
        {
            var file = new FileInfo(File.ResolveLinkTarget(program, returnFinalTarget: true)?.FullName ?? program);
            var folder = file.DirectoryName!;
            return File.Exists(Path.Combine(folder, Assembly)) || HasAssemblyInToolStore(folder) || IsScriptForAssembly(file);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    // The portable .NET tool's launcher lies beside the store that holds its assembly.
    private static bool HasAssemblyInToolStore(string folder)
    {
        var store = Path.Combine(folder, ".store", "estoppl");
        return Directory.Exists(store) && Directory.EnumerateFiles(store, Assembly, SearchOption.AllDirectories).Any();
    }

    private static bool IsScriptForAssembly(FileInfo file) =>
        file.Length <= MaxScriptBytes && File.ReadAllText(file.FullName).Contains(Assembly, StringComparison.Ordinal);
}
