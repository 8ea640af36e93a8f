using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>Mounts by handle, as Linux can from 5.12. A mount gets its limits before it is attached, and follows no link.</summary>
internal static unsafe class Mounts
{
    public const long ReadOnly = 1;
    public const long NoDevices = 4;

    private const long NoSetUser = 2;
    private const long Unbindable = 1 << 17;
    private const int Recursive = 0x8000;
    private const int CloneTree = 1;
    private const int CloseOnExec = 1;
    private const int SetString = 1;
    private const int Create = 6;
    private const int BothByHandle = 0x44;
    private const long IsMountRootBit = 0x2000;

    public static bool AreSupported => Kernel.Call(Syscall.MountSetAttr, -1) >= 0 || Kernel.LastError != Kernel.ENOSYS;

    /// <summary>Shows an entry, with the mounts below it, in a second place.</summary>
    public static void Bind(SafeFileHandle source, string target, long limits)
    {
        byte empty = 0;
        var flags = CloneTree | Kernel.O_CLOEXEC | Kernel.AT_EMPTY_PATH | Recursive;
        using var copy = Kernel.Own(Kernel.Call(Syscall.OpenTree, source.Number(), (nint)(&empty), flags), $"bind {target}");
        Change(copy, limits | NoSetUser, propagation: 0, Recursive);
        Attach(copy, target);
    }

    /// <summary>Mounts a new file system, and returns its root.</summary>
    /// <param name="mode">In octal digits, for a <c>tmpfs</c>.</param>
    public static SafeFileHandle New(string type, string target, string? mode, long limits = 0)
    {
        var action = $"mount a {type} on {target}";
        fixed (byte* name = FileStatus.NativePath(type), key = "mode\0"u8, value = FileStatus.NativePath(mode ?? ""))
        {
            using var context = Kernel.Own(Kernel.Call(Syscall.FsOpen, (nint)name, CloseOnExec), action);
            if (mode is not null)
            {
                Kernel.Check(Kernel.Call(Syscall.FsConfig, context.Number(), SetString, (nint)key, (nint)value), action);
            }

            Kernel.Check(Kernel.Call(Syscall.FsConfig, context.Number(), Create), action);
            var attributes = (nint)(limits | NoSetUser | NoDevices);
            var mount = Kernel.Own(Kernel.Call(Syscall.FsMount, context.Number(), CloseOnExec, attributes), action);
            Attach(mount, target);
            return mount;
        }
    }

    /// <summary>Leaves the mounts below it as they are.</summary>
    public static void MakeReadOnly(SafeFileHandle mount) => Change(mount, ReadOnly, propagation: 0, flags: 0);

    /// <summary>A bind of a folder above it then leaves it out.</summary>
    public static void MakeUnbindable(SafeFileHandle mount) => Change(mount, limits: 0, Unbindable, flags: 0);

    public static bool IsMountRoot(SafeFileHandle entry)
    {
        var status = stackalloc long[32];
        return Kernel.statx(entry.Number(), "", Kernel.AT_EMPTY_PATH, 0, status) == 0 && (status[1] & IsMountRootBit) != 0;
    }

    private static void Change(SafeFileHandle mount, long limits, long propagation, int flags)
    {
        byte empty = 0;
        var change = stackalloc long[] { limits, 0, propagation, 0 };
        var result = Kernel.Call(
            Syscall.MountSetAttr, mount.Number(), (nint)(&empty), Kernel.AT_EMPTY_PATH | flags, (nint)change, 4 * sizeof(long));
        Kernel.Check(result, "limit a mount");
    }

    private static void Attach(SafeFileHandle mount, string target)
    {
        byte empty = 0;
        using var place = Kernel.OpenEntry(target) ?? throw new IOException($"Cannot mount on {target}: it is gone");
        var result = Kernel.Call(Syscall.MoveMount, mount.Number(), (nint)(&empty), place.Number(), (nint)(&empty), BothByHandle);
        Kernel.Check(result, $"mount on {target}");
    }
}
