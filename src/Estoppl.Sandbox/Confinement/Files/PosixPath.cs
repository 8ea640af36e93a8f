namespace Estoppl.Sandbox;

/// <summary>A symbolic link, with its target as it is written.</summary>
internal sealed record Link(string Path, string Target);

/// <summary>Follows the symbolic links in a POSIX path, as the kernel would.</summary>
internal static class PosixPath
{
    private const int MaxLinks = 40;

    /// <summary>The path without links. What does not exist stays as it is written.</summary>
    /// <param name="followed">Gets each link that was followed.</param>
    /// <param name="targetOf">Reads a link as another process sees it.</param>
    public static string Real(string path, List<Link>? followed = null, Func<string, string?>? targetOf = null)
    {
        targetOf ??= TargetOf;
        var remaining = new Stack<string>(StepsOf(path).AsEnumerable().Reverse());
        var current = "/";
        var links = 0;
        while (remaining.TryPop(out var step))
        {
            if (step is "." or "..")
            {
                current = step == "." ? current : ParentOf(current);
                continue;
            }

            var next = Path.Join(current, step);
            if (links == MaxLinks || targetOf(next) is not { } target)
            {
                current = next;
                continue;
            }

            links++;
            followed?.Add(new Link(next, target));
            current = target.StartsWith('/') ? "/" : current;
            foreach (var inner in StepsOf(target).AsEnumerable().Reverse())
            {
                remaining.Push(inner);
            }
        }

        return current;
    }

    /// <summary>As <see cref="Real"/>, but a link in the last place is not followed.</summary>
    public static string RealEntry(string path, Func<string, string?> targetOf)
    {
        var trimmed = path.TrimEnd('/');
        var name = Path.GetFileName(trimmed);
        if (name is "" or "." or "..")
        {
            return Real(path, targetOf: targetOf);
        }

        return Path.Join(Real(ParentOf(trimmed), targetOf: targetOf), name);
    }

    /// <summary>Whether the path is that folder or lies in it.</summary>
    public static bool IsInside(string path, string folder, StringComparison comparison = StringComparison.Ordinal) =>
        path.StartsWith(folder, comparison) && (path.Length == folder.Length || folder == "/" || path[folder.Length] == '/');

    public static bool IsBelow(string path, string folder) => path.Length > folder.Length && IsInside(path, folder);

    public static string ParentOf(string path) => path[..Math.Max(1, path.LastIndexOf('/'))];

    /// <summary>The folders above a path, the nearest first, without <c>/</c>.</summary>
    public static IEnumerable<string> Above(string path)
    {
        for (var folder = ParentOf(path); folder != "/"; folder = ParentOf(folder))
        {
            yield return folder;
        }
    }

    public static IEnumerable<string> AtAndAbove(string path) => Above(path).Prepend(path);

    public static string[] StepsOf(string path) => path.Split('/', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The paths of what a folder holds; none if it is missing or closed.</summary>
    public static string[] EntriesOf(string folder, string pattern = "*")
    {
        try
        {
            var options = new EnumerationOptions { AttributesToSkip = 0, MatchCasing = MatchCasing.CaseInsensitive };
            return Directory.Exists(folder) ? Directory.GetFileSystemEntries(folder, pattern, options) : [];
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    public static string? TargetOf(string link)
    {
        try
        {
            return FileStatus.OfEntry(link) is { IsLink: true } ? new FileInfo(link).LinkTarget : null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
