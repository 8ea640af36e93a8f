using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>
/// Landlock cannot grant a folder that holds a closed file, so a server could make no file beside its project's <c>.git</c>. In such
/// a folder the broker carries the call out itself. It uses only the path that it checked, and follows no link on the way.
/// </summary>
/// <param name="folders">Those that the lists make writable, and that Landlock does not.</param>
internal sealed unsafe class DividedFolders(FileView files, List<string> folders)
{
    private const int Permissions = 0b111_111_111;
    private const int WriteOnly = 1;
    private const int RemoveFolder = 0x200;
    private const int NoReplace = 1;
    private const int EXDEV = 18;

    // O_EXCL, O_APPEND, O_DSYNC and O_SYNC.
    private const int OtherOpenFlags = 0x80 | 0x400 | 0x101000;

    // O_NONBLOCK and O_NOCTTY, in case a pipe or a terminal takes the file's place after the check.
    private const int WithoutWaiting = 0x800 | 0x100;

    /// <summary>Landlock cannot even let a new file be read in a folder that holds a hidden one.</summary>
    public bool NeedReads => folders.Exists(folder => files.Hidden.Exists(closed => PosixPath.IsBelow(closed, folder)));

    /// <summary>False if the call is left to the kernel.</summary>
    /// <param name="path">Without links, and already found to be open to the server.</param>
    public bool TryCarryOut(WaitingCall call, FileCall kind, string path)
    {
        if (!folders.Exists(folder => PosixPath.IsBelow(path, folder)) || !IsPlainlyOpen(path))
        {
            return false;
        }

        if (kind.Effect == FileEffect.Opens)
        {
            return TryOpen(call, path, (int)call[kind.FlagsIndex], (int)call[kind.FlagsIndex + 1]);
        }

        if (call.Is(Syscall.Creat))
        {
            return TryOpen(call, path, WriteOnly | Kernel.O_CREAT | Kernel.O_TRUNC, (int)call[1]);
        }

        if (kind.Effect == FileEffect.Runs)
        {
            return false;
        }

        using var folder = Kernel.OpenEntry(PosixPath.ParentOf(path));
        if (folder is null || Change(call, kind, folder, path) is not { } error)
        {
            return false;
        }

        call.Finish(error);
        return true;
    }

    private static int ErrorOf(int result) => result < 0 ? Kernel.LastError : 0;

    private static bool TryOpen(WaitingCall call, string path, int flags, int mode)
    {
        // Landlock lets every folder here be listed, and decides by itself about a pipe or a device.
        if ((flags & Kernel.O_DIRECTORY) != 0 || FileStatus.OfEntry(path) is { IsFile: false })
        {
            return false;
        }

        var kept = (flags & ((int)FileCall.WritingFlags | OtherOpenFlags)) | WithoutWaiting;
        using var file = Kernel.Open(path, kept, (flags & Kernel.O_CREAT) != 0 ? mode & Permissions : 0);
        if (file is null)
        {
            call.Finish(Kernel.LastError);
        }
        else
        {
            call.FinishWith(file, flags & Kernel.O_CLOEXEC);
        }

        return true;
    }

    /// <summary>It compares files and not names, since a disk may ignore letter case.</summary>
    private bool IsPlainlyOpen(string path)
    {
        if (path.Contains('\uFFFD') || ClosedPathSearch.HasOwnName(path) || !files.IsWritableByList(path))
        {
            return false;
        }

        var hidden = files.Hidden.Select(FileStatus.Of).OfType<FileStatus>().ToList();
        return !PosixPath.AtAndAbove(path).Select(FileStatus.OfEntry).Any(step => hidden.Exists(closed => closed.IsSameFile(step)));
    }

    private bool HoldsClosed(string path) =>
        files.Hidden.Concat(files.ReadOnly).Any(closed => PosixPath.IsInside(closed, path, StringComparison.OrdinalIgnoreCase));

    /// <returns>The error number or 0. Null for a call that is not carried out here, such as one for a hard link.</returns>
    private int? Change(WaitingCall call, FileCall kind, SafeFileHandle folder, string path)
    {
        if (HoldsClosed(path) && kind.Effect != FileEffect.MakesFolder)
        {
            return Kernel.EACCES;
        }

        fixed (byte* name = FileStatus.NativePath(Path.GetFileName(path)))
        {
            switch (kind.Effect)
            {
                case FileEffect.MakesFolder:
                    var mode = (nint)call[kind.PathIndex + 1] & Permissions;
                    return ErrorOf(Kernel.Call(Syscall.MkdirAt, folder.Number(), (nint)name, mode));
                case FileEffect.Removes:
                    var isFolder = call.Is(Syscall.Rmdir) || (kind.IsRelative && (call[2] & RemoveFolder) != 0);
                    return ErrorOf(Kernel.Call(Syscall.UnlinkAt, folder.Number(), (nint)name, isFolder ? RemoveFolder : 0));
                case FileEffect.Moves:
                    return Move(call, kind, folder, name);
                case FileEffect.Places when call.Is(Syscall.Symlink) || call.Is(Syscall.SymlinkAt):
                    fixed (byte* target = FileStatus.NativePath(call.ReadPath(call[0]) ?? ""))
                    {
                        return ErrorOf(Kernel.Call(Syscall.SymlinkAt, (nint)target, folder.Number(), (nint)name));
                    }

                default:
                    return null;
            }
        }
    }

    private int Move(WaitingCall call, FileCall kind, SafeFileHandle folder, byte* name)
    {
        var flags = call.Is(Syscall.RenameAt2) ? (int)call[4] : 0;
        if (flags is not (0 or NoReplace))
        {
            return Kernel.EINVAL;
        }

        // Told that the source is on another disk, a program copies it with its own rights.
        if (call.PathIn(kind.IsRelative ? 1 : 0, kind.IsRelative, followsLastLink: false) is not { } source || !IsPlainlyOpen(source))
        {
            return EXDEV;
        }

        if (HoldsClosed(source) || files.Judge(source, writes: true, bringsContent: true)?.Reason is not null)
        {
            return Kernel.EACCES;
        }

        using var from = Kernel.OpenEntry(PosixPath.ParentOf(source));
        if (from is null)
        {
            return Kernel.ENOENT;
        }

        fixed (byte* oldName = FileStatus.NativePath(Path.GetFileName(source)))
        {
            return ErrorOf(Kernel.Call(Syscall.RenameAt2, from.Number(), (nint)oldName, folder.Number(), (nint)name, flags));
        }
    }
}
