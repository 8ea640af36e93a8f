using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

public enum StoredState
{
    Intact,
    Missing,
    Altered,
}

/// <summary>
/// The fetched packages of one ledger, in a folder beside it. Each fetch goes to a new folder, which counts only once a signed entry
/// names it with its hash. A fetch that is killed therefore leaves nothing that can run.
/// </summary>
public sealed class CodeStore(LedgerPaths paths) : IDisposable
{
    /// <summary>Of one server's trusted versions. An older one is fetched again when an entry asks for it.</summary>
    private const int MaxKeptVersions = 3;

    private const string UseSuffix = ".use";
    private const string StampSuffix = ".checked";

    private readonly ConcurrentDictionary<string, FileStream> inUse = new();

    public string Root { get; } = RootOf(paths);

    public static string RootOf(LedgerPaths paths) => Path.ChangeExtension(Path.GetFullPath(paths.Database), ".code");

    public string PathOf(string folder) => Path.Combine(Root, Path.GetFileName(folder));

    /// <summary>Makes an empty folder, which is in use until it is released.</summary>
    public string Create()
    {
        StateFolder.CreatePrivate(Root);
        var folder = RandomNumberGenerator.GetHexString(12, lowercase: true);
        Use(folder);
        OwnedFiles.CreateFolder(PathOf(folder), isPrivate: true);
        return folder;
    }

    /// <summary>Makes a folder's files read-only, and gives their hash.</summary>
    public StoredCode Seal(string folder, bool needsBuild)
    {
        SetReadOnly(PathOf(folder), isReadOnly: true);
        return new StoredCode(folder, new FolderHash(PathOf(folder)).OfContent(), needsBuild);
    }

    /// <summary>Compares a folder with its signed hash, and keeps it from being removed until it is released.</summary>
    public StoredState UseAndCheck(StoredCode stored)
    {
        var path = PathOf(stored.Folder);
        if (!Directory.Exists(path))
        {
            return StoredState.Missing;
        }

        try
        {
            Use(stored.Folder);

            // Reading every file would slow each start, so that is done only when the status of one has changed.
            var files = new FolderHash(path);
            var stamp = files.OfStatus() is { } status ? $"{stored.Hash} {status}" : null;
            if (stamp is not null && File.Exists(path + StampSuffix) && File.ReadAllText(path + StampSuffix) == stamp)
            {
                return StoredState.Intact;
            }

            if (files.OfContent() != stored.Hash)
            {
                return StoredState.Altered;
            }

            if (stamp is not null)
            {
                AtomicFile.Write(path + StampSuffix, Encoding.UTF8.GetBytes(stamp));
            }

            return StoredState.Intact;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return Directory.Exists(path) ? StoredState.Altered : StoredState.Missing;
        }
    }

    public void Release(string folder)
    {
        if (inUse.TryRemove(folder, out var use))
        {
            use.Dispose();
        }
    }

    public void Dispose()
    {
        foreach (var folder in inUse.Keys)
        {
            Release(folder);
        }
    }

    /// <summary>Lets one process at a time fetch for a server.</summary>
    /// <param name="purpose">A check for a new version has a lock of its own, so that no start waits for it.</param>
    /// <exception cref="FileLockedException">It was not free in time.</exception>
    public IDisposable Lock(string server, string purpose, TimeSpan timeout)
    {
        StateFolder.CreatePrivate(Root);
        var name = Digest.Of(Encoding.UTF8.GetBytes(server)).ToString()[..12];
        return ProcessLock.Take(Path.Combine(Root, $"{name}.{purpose}.lock"), timeout);
    }

    /// <summary>Removes every folder that no pin needs and no process uses. It never throws for a folder that stays.</summary>
    /// <param name="readPins">Called for each folder that might go, since a fetch may have been recorded meanwhile.</param>
    public void RemoveUnneeded(Func<IEnumerable<CodePin>> readPins)
    {
        if (!Directory.Exists(Root))
        {
            return;
        }

        var folders = Directory.GetDirectories(Root).Select(path => Path.GetFileName(path));
        foreach (var folder in folders.Except(readPins().SelectMany(NeededFolders)))
        {
            try
            {
                using var alone = ProcessLock.Take(PathOf(folder) + UseSuffix, TimeSpan.Zero);
                var pins = readPins().ToList();

                // What a server wrote into its last version's folder is carried over when the next version first runs.
                var wasRun = pins.SelectMany(pin => pin.Trusted).Any(version => version.Stored?.Folder == folder);
                if (!pins.SelectMany(NeededFolders).Contains(folder) && !(wasRun && ServerData.In(PathOf(folder)).Any()))
                {
                    Remove(PathOf(folder));
                }
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                // A server still runs from it, or a fetch is under way. A later start removes it.
            }
        }
    }

    public static void SetReadOnly(string path, bool isReadOnly)
    {
        foreach (var (file, _) in FolderHash.Walk(path).Where(entry => !entry.IsLink))
        {
            new FileInfo(file).IsReadOnly = isReadOnly;
        }
    }

    private static IEnumerable<string> NeededFolders(CodePin pin)
    {
        var newest = pin.Trusted.Where(version => version.Stored is not null).DistinctBy(version => version.Request).Take(MaxKeptVersions);
        return newest.Append(pin.Pending).Select(version => version?.Stored?.Folder).OfType<string>();
    }

    private static void Remove(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            SetReadOnly(path, isReadOnly: false);
        }

        Directory.Delete(path, recursive: true);
        File.Delete(path + StampSuffix);
        File.Delete(path + UseSuffix);
    }

    // A shared lock, which the system releases when the process dies.
    private void Use(string folder)
    {
        var use = new FileStream(PathOf(folder) + UseSuffix, FileMode.OpenOrCreate, FileAccess.Read, FileShare.Read);
        if (!inUse.TryAdd(folder, use))
        {
            use.Dispose();
        }
    }
}
