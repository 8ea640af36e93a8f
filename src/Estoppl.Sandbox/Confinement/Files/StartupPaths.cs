using System.IO.Enumeration;

namespace Estoppl.Sandbox;

/// <summary>
/// Files whose content is run later, outside the sandbox: git hooks, shell profiles and clients' configs. They are never writable.
/// Letter case does not count, <c>*</c> and <c>?</c> stay inside one name, and a folder covers all that is in it.
/// </summary>
/// <param name="Fixed">Absolute patterns.</param>
/// <param name="InAnyFolder">Relative paths, such as <c>.git/hooks</c>.</param>
public sealed record StartupPaths(IReadOnlyList<string> Fixed, IReadOnlyList<string> InAnyFolder)
{
    private readonly string[][] fixedSteps = [.. Fixed.Select(PosixPath.StepsOf)];
    private readonly string[][] relativeSteps = [.. InAnyFolder.Select(PosixPath.StepsOf)];

    /// <param name="orParent">A folder on the way to one counts too, since what is moved or linked there brings its content.</param>
    internal bool Include(string path, bool orParent = false)
    {
        var steps = PosixPath.StepsOf(path);
        if (fixedSteps.Any(pattern => Match(pattern, steps, orParent)))
        {
            return true;
        }

        return Enumerable.Range(0, steps.Length).Any(start => relativeSteps.Any(pattern => Match(pattern, steps.AsSpan(start), orParent)));
    }

    /// <summary>Those of the fixed places that exist.</summary>
    internal IEnumerable<string> FindFixed()
    {
        var listings = new Dictionary<string, string[]>();
        return fixedSteps.SelectMany(pattern => Expand("/", pattern, listings));
    }

    /// <summary>Those that exist and that start at this entry of a folder, such as <c>.git</c>.</summary>
    internal IEnumerable<string> FindAt(string entry)
    {
        var name = Path.GetFileName(entry);
        var patterns = relativeSteps.Where(pattern => pattern[0].Equals(name, StringComparison.OrdinalIgnoreCase)).ToList();
        if (patterns.Count == 0)
        {
            return [];
        }

        // In a worktree or a submodule, .git is a file that says where the hooks are.
        var listings = new Dictionary<string, string[]>();
        return File.Exists(entry) ? [entry] : patterns.SelectMany(pattern => Expand(entry, pattern[1..], listings));
    }

    private static bool Match(string[] pattern, ReadOnlySpan<string> steps, bool orParent)
    {
        // A pattern's * must not make every name in a folder count as the parent of one.
        if (steps.Length < pattern.Length && (!orParent || steps.IsEmpty || pattern[steps.Length - 1] == "*"))
        {
            return false;
        }

        for (var index = 0; index < Math.Min(pattern.Length, steps.Length); index++)
        {
            if (!FileSystemName.MatchesSimpleExpression(pattern[index], steps[index]))
            {
                return false;
            }
        }

        return true;
    }

    private static List<string> Expand(string start, string[] pattern, Dictionary<string, string[]> listings)
    {
        string[] Listing(string folder)
        {
            if (!listings.TryGetValue(folder, out var entries))
            {
                entries = PosixPath.EntriesOf(folder);
                listings[folder] = entries;
            }

            return entries;
        }

        List<string> found = [start];
        foreach (var step in pattern)
        {
            found = [.. found.SelectMany(Listing).Where(entry => FileSystemName.MatchesSimpleExpression(step, Path.GetFileName(entry)))];
        }

        return found;
    }
}
