namespace Estoppl.Sandbox;

/// <summary>Looks through the listed folders, the upper levels first, for start-up files and for other configs and ledgers.</summary>
internal sealed class ClosedPathSearch
{
    /// <summary>The search runs at each start, and a listed folder may be a whole disk.</summary>
    public const int MaxDepth = 3;
    public const int MaxFolders = 500;

    private const string ConfigName = "estoppl.toml";

    private static readonly string[] SkippedFolders = ["node_modules", "__pycache__"];

    private readonly StartupPaths startupPaths;

    public ClosedPathSearch(StartupPaths startupPaths, List<FileGrant> folders)
    {
        this.startupPaths = startupPaths;
        if (folders.Exists(folder => folder.IsWritable))
        {
            AddStartupFiles(startupPaths.FindFixed());
        }

        foreach (var folder in folders)
        {
            // The list may name a start-up file itself, or the folder that holds one.
            AddStartupFiles(startupPaths.Include(folder.Path) ? [folder.Path] : startupPaths.FindAt(folder.Path));
        }

        var waiting = new Queue<(FileGrant Folder, int Depth)>(folders.Select(folder => (folder, 1)));
        for (var count = 0; count < MaxFolders + folders.Count && waiting.TryDequeue(out var next); count++)
        {
            foreach (var inner in Search(next.Folder, findsFolders: next.Depth < MaxDepth))
            {
                waiting.Enqueue((next.Folder with { Path = inner }, next.Depth + 1));
            }
        }
    }

    public List<string> OwnFiles { get; } = [];

    /// <summary>A link is here both as itself and as its target.</summary>
    public List<string> StartupFiles { get; } = [];

    public static bool HasOwnName(string path) => PosixPath.StepsOf(path).Any(IsOwnName);

    private static bool IsOwnName(string name) => name.ToLowerInvariant() is StateFolder.Name or ConfigName;

    // Only what exists can be closed, and git runs the hooks of a folder that the server would make.
    private static void EnsureHooksFolder(string gitFolder)
    {
        try
        {
            if (File.Exists(Path.Join(gitFolder, "HEAD")) && FileStatus.OfEntry(gitFolder) is { IsFolder: true })
            {
                Directory.CreateDirectory(Path.Join(gitFolder, "hooks"));
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // Then the server cannot make it either.
        }
    }

    private List<string> Search(FileGrant folder, bool findsFolders)
    {
        var folders = new List<string>();
        foreach (var entry in PosixPath.EntriesOf(folder.Path))
        {
            var name = Path.GetFileName(entry);
            if (IsOwnName(name))
            {
                OwnFiles.Add(entry);
                continue;
            }

            if (folder.IsWritable && name == ".git")
            {
                EnsureHooksFolder(entry);
            }

            if (folder.IsWritable)
            {
                AddStartupFiles(startupPaths.FindAt(entry));
            }

            var isSkipped = !findsFolders || name.StartsWith('.') || SkippedFolders.Contains(name);
            if (!isSkipped && FileStatus.OfEntry(entry) is { IsFolder: true })
            {
                folders.Add(entry);
            }
        }

        return folders;
    }

    private void AddStartupFiles(IEnumerable<string> paths)
    {
        foreach (var path in paths)
        {
            var links = new List<Link>();
            StartupFiles.Add(PosixPath.Real(path, links));
            StartupFiles.AddRange(links.Select(link => link.Path));
        }
    }
}
