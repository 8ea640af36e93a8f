namespace Estoppl.Policy;

/// <summary>
/// Puts the <c>estoppl.toml</c> of a project on top of the user's config. The file may come from a cloned repository, so it is
/// untrusted input: it can only make a decision stricter.
/// </summary>
public static class ProjectConfigs
{
    /// <summary>
    /// Where a file would apply to the calls made in a folder: in it and above it, outermost first. All of them count, so that a file
    /// in a subfolder cannot hide another. The search ends below the home folder, and below a shared one such as <c>/tmp</c>.
    /// </summary>
    public static List<string> PathsFor(string folder)
    {
        var home = Path.TrimEndingDirectorySeparator(FileSystemPaths.Instance.Home);
        var start = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        List<string> paths = [Path.Combine(start, ConfigFile.Name)];
        var current = start;
        while (!IsBoundary(current, home) && Path.GetDirectoryName(current) is { } parent && !IsBoundary(parent, home))
        {
            paths.Insert(0, Path.Combine(parent, ConfigFile.Name));
            current = parent;
        }

        return paths;
    }

    /// <summary>
    /// The user's config with those of these files on top that exist. It throws for none of them: one that cannot be used
    /// makes the result block every call, with the cause.
    /// </summary>
    public static EstopplConfig Apply(EstopplConfig user, IEnumerable<string> paths) => Apply(user, paths, _ => null);

    /// <param name="draftOf">Gives an unsaved text to use in the place of a file's own, or null.</param>
    /// <inheritdoc cref="Apply(EstopplConfig, IEnumerable{string})"/>
    public static EstopplConfig Apply(EstopplConfig user, IEnumerable<string> paths, Func<string, string?> draftOf)
    {
        var config = user;
        var reader = new ProjectReader();
        foreach (var path in paths.Where(path => Path.Exists(path) && !IsSameFile(path, user.Path)))
        {
            try
            {
                config = config.With(reader.Read(path, draftOf(path)));
            }
            catch (ConfigException mistake)
            {
                return config.With(ProjectLayer.Broken(path, mistake));
            }
        }

        return config;
    }

    internal static bool IsSameFile(string one, string other) =>
        string.Equals(one, other, PathWalk.ComparisonFor(FileSystemPaths.Instance))
        || FileStatus.Of(one)?.IsSameFile(FileStatus.Of(other)) == true;

    private static bool IsBoundary(string folder, string home) =>
        Path.GetDirectoryName(folder) is null || IsSameFile(folder, home) || FileStatus.Of(folder)?.IsSticky == true;
}
