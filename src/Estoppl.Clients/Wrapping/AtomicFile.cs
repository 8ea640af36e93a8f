using System.Diagnostics;
using Estoppl.Shared;

namespace Estoppl.Clients.Wrapping;

/// <summary>Writes beside a file and renames, so that a reader or a crash finds the old content or the new, never a part.</summary>
internal static class AtomicFile
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static void Write(string path, byte[] content, UnixFileMode mode = OwnerOnly)
    {
        using var draft = new Draft(path);
        Fill(draft.Path, content, mode);
        File.Move(draft.Path, path, overwrite: true);
    }

    /// <summary>Replaces a file, keeping its permissions and owner, unless it no longer holds <paramref name="expected"/>.</summary>
    public static bool TryReplace(string path, byte[] expected, byte[] content)
    {
        using var draft = new Draft(path);
        CopyOwner(path, draft.Path);
        Fill(draft.Path, content, OperatingSystem.IsWindows() ? default : File.GetUnixFileMode(path));
        if (!File.ReadAllBytes(path).AsSpan().SequenceEqual(expected))
        {
            return false;
        }

        File.Replace(draft.Path, path, destinationBackupFileName: null);
        return true;
    }

    public static void CreatePrivateFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else if (!Directory.Exists(path))
        {
            // The mode applies to the last folder only.
            CreatePrivateFolder(Path.GetDirectoryName(path)!);
            Directory.CreateDirectory(path, OwnerOnly | UnixFileMode.UserExecute);
        }
    }

    private static void Fill(string path, byte[] content, UnixFileMode mode)
    {
        var options = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        using var stream = new FileStream(path, options);
        stream.Write(content);
        stream.Flush(flushToDisk: true);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(stream.SafeFileHandle, mode);
        }
    }

    // Under sudo the new file would belong to root and its client could no longer write it. .NET has no call that sets an owner.
    private static void CopyOwner(string path, string staged)
    {
        if (Environment.IsPrivilegedProcess && File.Exists("/bin/cp"))
        {
            using var copy = Process.Start(new ProcessStartInfo("/bin/cp", ["-p", path, staged]) { RedirectStandardError = true })!;
            copy.WaitForExit();
        }
    }
}
