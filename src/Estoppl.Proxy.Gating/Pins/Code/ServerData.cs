namespace Estoppl.Proxy;

/// <summary>
/// The files that a server keeps beside its code, as <c>server-memory</c> does unless it is given a path. They are no part of a
/// pin, and follow the server from one copy of its package to the next.
/// </summary>
public static class ServerData
{
    private static readonly string[] Extensions = [".jsonl", ".ndjson", ".log", ".db", ".db-wal", ".db-shm", ".sqlite", ".sqlite3"];

    /// <summary>No runtime loads such a file. What a package brings is made read-only, so a writable one is the server's own.</summary>
    public static bool IsOne(string path) =>
        Extensions.Contains(Path.GetExtension(path)) && !File.GetAttributes(path).HasFlag(FileAttributes.ReadOnly);

    public static IEnumerable<string> In(string folder)
    {
        var entries = Directory.Exists(folder) ? FolderHash.Walk(folder) : [];
        return entries.Where(entry => !entry.IsLink && IsOne(entry.Path)).Select(entry => entry.Path);
    }

    /// <summary>Brings each such file to the same place in another folder, unless one is there.</summary>
    public static void Carry(string from, string to, bool keepOriginal)
    {
        foreach (var file in In(from).ToList())
        {
            var target = Path.Combine(to, Path.GetRelativePath(from, file));
            if (Path.Exists(target) || !Directory.Exists(Path.GetDirectoryName(target)))
            {
                continue;
            }

            if (keepOriginal)
            {
                File.Copy(file, target);
            }
            else
            {
                SharedFile.Move(file, target, overwrite: false);
            }
        }
    }
}
