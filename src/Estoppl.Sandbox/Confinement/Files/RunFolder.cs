namespace Estoppl.Sandbox;

/// <summary>A private folder for one run. Those that killed proxies left behind are removed when the next one is made.</summary>
public sealed class RunFolder : IDisposable
{
    private const string Prefix = "estoppl-run-";
    private const string LockName = "lock";

    /// <summary>A folder is without its lock for a moment while it is made.</summary>
    private static readonly TimeSpan MinAgeOfLeftover = TimeSpan.FromMinutes(1);

    private readonly FileStream held;
    private readonly string folder;

    /// <param name="parent">Null for the system's temporary folder.</param>
    public RunFolder(string? parent)
    {
        if (parent is null)
        {
            folder = Directory.CreateTempSubdirectory(Prefix).FullName;
        }
        else
        {
            folder = System.IO.Path.Join(parent, Prefix + System.IO.Path.GetRandomFileName());
            OwnedFiles.CreateFolder(folder, isPrivate: true);
        }

        held = Hold(folder, FileMode.CreateNew);
        Path = PosixPath.Real(Directory.CreateDirectory(System.IO.Path.Join(folder, "files")).FullName);
        foreach (var other in PosixPath.EntriesOf(PosixPath.ParentOf(folder), Prefix + "*").Where(IsLeftover))
        {
            Remove(other);
        }
    }

    /// <summary>Empty at first, and without links.</summary>
    public string Path { get; }

    public void Dispose()
    {
        held.Dispose();
        Remove(folder);
    }

    private static FileStream Hold(string folder, FileMode mode) =>
        new(System.IO.Path.Join(folder, LockName), mode, FileAccess.ReadWrite, FileShare.None);

    private static void Remove(string folder)
    {
        try
        {
            using (Hold(folder, FileMode.OpenOrCreate))
            {
                Directory.Delete(folder, recursive: true);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // Its proxy still runs, or it is gone already.
        }
    }

    private bool IsLeftover(string other) =>
        FileStatus.OfEntry(other) is { IsFolder: true } status
        && status.User == FileStatus.Of(folder)?.User
        && DateTime.UtcNow - Directory.GetLastWriteTimeUtc(other) > MinAgeOfLeftover;
}
