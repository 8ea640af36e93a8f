using System.IO.Enumeration;
using System.Security.Cryptography;
using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>The files and links of a folder in the store, and their hash.</summary>
public sealed class FolderHash
{
    /// <summary>The coarsest clock of a file system. A file that changed less long ago could change again and keep its time.</summary>
    private static readonly TimeSpan ClockTick = TimeSpan.FromSeconds(2);

    private readonly string folder;
    private readonly List<(string Path, bool IsLink)> entries;

    public FolderHash(string folder)
    {
        this.folder = folder;
        entries = [.. Walk(folder).Where(entry => entry.IsLink || !ServerData.IsOne(entry.Path))];
        entries.Sort((one, other) => string.CompareOrdinal(one.Path, other.Path));
    }

    /// <summary>Every file and link below a folder. No link is followed.</summary>
    public static IEnumerable<(string Path, bool IsLink)> Walk(string folder)
    {
        var options = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = 0, IgnoreInaccessible = false };
        return new FileSystemEnumerable<(string, bool)>(folder, (ref entry) => (entry.ToFullPath(), IsLink(ref entry)), options)
        {
            ShouldRecursePredicate = (ref entry) => !IsLink(ref entry),
            ShouldIncludePredicate = (ref entry) => !entry.IsDirectory || IsLink(ref entry),
        };
    }

    /// <summary>Such as <c>sha256:HEX</c>.</summary>
    public static string OfFile(string path)
    {
        // A pipe or a device has no length, and reading one might never end.
        if (FileStatus.Of(path) is { IsFile: false })
        {
            throw new IOException($"{path} is not a regular file.");
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        return $"sha256:{Convert.ToHexStringLower(SHA256.HashData(file))}";
    }

    /// <summary>Reads every file.</summary>
    public string OfContent() =>
        HashOf(entries.Select(entry => entry.IsLink ? $"link:{new FileInfo(entry.Path).LinkTarget}" : OfFile(entry.Path)));

    /// <summary>Changes whenever the content does, and reads no file. Null where the file system cannot promise that.</summary>
    public string? OfStatus()
    {
        var settledBefore = (DateTime.UtcNow - ClockTick - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;
        var statuses = new List<string>();
        foreach (var (path, _) in entries)
        {
            if (FileStatus.OfEntry(path) is not { } status || status.ChangedNanoseconds > settledBefore)
            {
                return null;
            }

            statuses.Add($"{status.Inode} {status.Length} {status.ChangedNanoseconds}");
        }

        return HashOf(statuses);
    }

    private static bool IsLink(ref FileSystemEntry entry) => entry.Attributes.HasFlag(FileAttributes.ReparsePoint);

    private string HashOf(IEnumerable<string> values)
    {
        var text = new StringBuilder();
        foreach (var (entry, value) in entries.Zip(values))
        {
            text.Append(entry.Path.AsSpan(folder.Length)).Append('\0').Append(value).Append('\0');
        }

        return Digest.Of(Encoding.UTF8.GetBytes(text.ToString())).ToString();
    }
}
