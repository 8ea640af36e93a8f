namespace Estoppl.Policy;

/// <summary>Finds a few folders that hold the paths that were used. It never widens to a root, a top folder or the home.</summary>
internal static class FolderSet
{
    public const string AbsolutePath = @"^(/|~/|[A-Za-z]:[/\\])";

    private const int MaxFoldersInRule = 8;

    /// <summary>The folder that a path stands for; null for anything but a plain absolute path.</summary>
    public static string? Around(string text, bool isFolder, IPathResolver paths)
    {
        var isAbsolute = text is ['/', ..] or ['~', '/', ..] or [_, ':', '/' or '\\', ..];
        if (!isAbsolute || text.Length > PathArgument.MaxLength || text.Contains('*') || text.Any(char.IsControl))
        {
            return null;
        }

        var path = text[0] == '~' ? Path.Join(paths.Home, text.AsSpan(2)) : text;
        if (!Path.IsPathFullyQualified(path))
        {
            return null;
        }

        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        return isFolder || (!Path.HasExtension(path) && Directory.Exists(path)) ? path : Wider(path, paths) ?? path;
    }

    /// <summary>Null when they are too scattered for a rule that a person would read.</summary>
    public static List<string>? Cover(IEnumerable<string> seen, IPathResolver paths)
    {
        var folders = Outermost(seen);
        while (folders.Count > MaxFoldersInRule)
        {
            var widenable = folders.FindAll(folder => Wider(folder, paths) is not null);
            if (widenable.Count == 0)
            {
                return null;
            }

            // Only the deepest move up, so that a folder on its own stays as narrow as it can.
            var depth = widenable.Max(Depth);
            folders = Outermost(folders.Select(folder => Depth(folder) == depth ? Wider(folder, paths) ?? folder : folder));
        }

        return folders;
    }

    private static int Depth(string folder) => folder.AsSpan().Count(Path.DirectorySeparatorChar);

    private static string? Wider(string path, IPathResolver paths) =>
        Path.GetDirectoryName(path) is { } parent && Depth(parent) > 1 && !Holds(parent, paths.Home) ? parent : null;

    public static bool Holds(string folder, string path) =>
        path.StartsWith(folder, StringComparison.Ordinal)
        && (path.Length == folder.Length || path[folder.Length] == Path.DirectorySeparatorChar || Path.EndsInDirectorySeparator(folder));

    public static List<string> Outermost(IEnumerable<string> folders)
    {
        var kept = new List<string>();
        foreach (var folder in folders.Distinct().Order(StringComparer.Ordinal))
        {
            if (!kept.Exists(outer => Holds(outer, folder)))
            {
                kept.Add(folder);
            }
        }

        return kept;
    }
}
