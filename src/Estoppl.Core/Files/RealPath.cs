namespace Estoppl.Core;

public static class RealPath
{
    private const int MaxLinks = 40;

    /// <summary>Follows every symbolic link in an absolute path, those among its folders too.</summary>
    public static string Of(string path)
    {
        var links = 0;
        return Resolve(path, ref links);
    }

    public static bool IsUnder(string path, string folder) => Path.IsPathRooted(path)
        && Of(path).StartsWith(Of(Path.TrimEndingDirectorySeparator(folder)) + Path.DirectorySeparatorChar, StringComparison.Ordinal);

    // A link's ".." counts from where the link really lies, which File.ResolveLinkTarget gets wrong inside a linked folder.
    private static string Resolve(string path, ref int links)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        var folder = Resolve(parent, ref links);
        var inFolder = Path.GetFullPath(Path.Combine(folder, Path.GetFileName(path)));
        if (new FileInfo(inFolder).LinkTarget is not { } target || links >= MaxLinks)
        {
            return inFolder;
        }

        links++;
        return Resolve(Path.Combine(folder, target), ref links);
    }
}
