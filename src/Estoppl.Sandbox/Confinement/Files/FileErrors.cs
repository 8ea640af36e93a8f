namespace Estoppl.Sandbox;

/// <summary>The system does not report a refused file, so it is read out of the error that the server makes of it.</summary>
internal static class FileErrors
{
    private const int MaxTextLength = 8192;
    private const int MaxPaths = 3;

    private static readonly string[] DeniedWords =
        ["EACCES", "EPERM", "EROFS", "permission denied", "operation not permitted", "read-only file system", "is denied"];

    /// <summary>In a mount namespace, a file that is not listed is not there at all.</summary>
    private static readonly string[] MissingWords =
        ["ENOENT", "no such file", "does not exist", "could not find", "not found", "cannot find"];

    private static readonly string[] WritingWords = ["EROFS", "read-only file system", "mkdir", "rename", "unlink", "write"];

    public static IEnumerable<Attempt> Find(string text, FileView files)
    {
        text = text[..Math.Min(text.Length, MaxTextLength)];
        var saysDenied = Mentions(text, DeniedWords);
        if (!saysDenied && !Mentions(text, MissingWords))
        {
            return [];
        }

        var paths = PathsIn(text).Distinct().ToList();
        var saysWrite = Mentions(paths.Aggregate(text, (rest, path) => rest.Replace(path, "")), WritingWords);
        return paths.Select(path => Judge(PosixPath.Real(path), files, saysWrite, saysDenied)).OfType<Attempt>().Take(MaxPaths);
    }

    /// <summary>An absolute path ends at its closing quote. Without quotes it ends at a space.</summary>
    internal static IEnumerable<string> PathsIn(string text)
    {
        // An indented line belongs to a stack trace, which names the server's own code.
        foreach (var line in text.Split('\n').Where(each => !each.StartsWith("  ", StringComparison.Ordinal)))
        {
            for (var start = line.IndexOf('/'); start >= 0; start = line.IndexOf('/', start + 1))
            {
                var before = start == 0 ? ' ' : line[start - 1];
                if (before is not (' ' or '\'' or '"' or '`'))
                {
                    continue;
                }

                var end = line.IndexOf(before, start);
                var path = end < 0 ? line[start..] : line[start..end];
                start += path.Length - 1;
                if (path.Length > 1 && !path.Any(char.IsControl))
                {
                    yield return before == ' ' ? path.TrimEnd('.', ',', ':', ')') : path;
                }
            }
        }
    }

    private static bool Mentions(string text, string[] words) => words.Any(word => text.Contains(word, StringComparison.OrdinalIgnoreCase));

    private static Attempt? Judge(string path, FileView files, bool saysWrite, bool saysDenied)
    {
        if (PosixPath.IsInside(path, "/proc") || PosixPath.IsInside(path, "/dev"))
        {
            return null;
        }

        var exists = Path.Exists(path);
        var folder = PosixPath.ParentOf(path);
        var read = files.Judge(path, writes: false);

        // A file that is missing for everyone is no refusal, unless the server tried to make it.
        var isNew = (saysWrite || saysDenied) && folder != "/" && Directory.Exists(folder);
        if (!exists && !isNew)
        {
            return null;
        }

        var attempt = read;
        if (saysWrite || !exists || (read is null && saysDenied))
        {
            attempt = files.Judge(path, writes: true);
        }

        if (attempt is not { WasRefused: true })
        {
            return null;
        }

        // Only what exists can be granted, so a new file needs its folder.
        return !exists && attempt.Reason is null && !FileView.HoldsUserHome(folder) ? attempt with { Target = folder } : attempt;
    }
}
