using System.Runtime.InteropServices;
using Estoppl.Shared;

namespace Estoppl.Ledger;

/// <summary>Files that only their owner can read, and that a crash leaves either whole or as they were.</summary>
public static partial class PrivateFiles
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static void CreateFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else if (!Directory.Exists(path))
        {
            // The mode applies to the last folder only.
            CreateFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
            Directory.CreateDirectory(path, OwnerOnly | UnixFileMode.UserExecute);
        }
    }

    public static FileStream Open(string path, FileMode mode, FileShare share = FileShare.Read)
    {
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.Write, Share = share, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        return new FileStream(path, options);
    }

    public static void Replace(string path, ReadOnlySpan<byte> content)
    {
        var bytes = content.ToArray();
        ReplaceWith(path, file => file.Write(bytes));
    }

    public static void ReplaceWith(string path, Action<Stream> write)
    {
        using var draft = new Draft(path);
        using (var file = Open(draft.Path, FileMode.CreateNew))
        {
            write(file);
            file.Flush(flushToDisk: true);
        }

        File.Move(draft.Path, path, overwrite: true);
        FlushFolderOf(path);
    }

    internal static void WriteIfAbsent(string path, ReadOnlySpan<byte> content)
    {
        using var turn = FileLock.Take(Path.Combine(Path.GetDirectoryName(path)!, ".lock"));
        if (!File.Exists(path))
        {
            Replace(path, content);
        }
    }

    internal static void Restrict(string path)
    {
        if (!OperatingSystem.IsWindows() && File.Exists(path))
        {
            File.SetUnixFileMode(path, File.GetUnixFileMode(path) & OwnerOnly);
        }
    }

    /// <summary>Makes a rename in the file's folder survive a power cut.</summary>
    internal static void FlushFolderOf(string path)
    {
        // .NET does not open folders, and Windows journals the rename by itself.
        if (!OperatingSystem.IsWindows() && OpenDescriptor(Path.GetDirectoryName(Path.GetFullPath(path))!, 0) is >= 0 and var descriptor)
        {
            using var folder = new Microsoft.Win32.SafeHandles.SafeFileHandle(descriptor, ownsHandle: true);
            RandomAccess.FlushToDisk(folder);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OpenDescriptor(string path, int flags);
}
