using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>The Linux calls that .NET does not offer. Constants are the same on x64 and Arm unless they say otherwise.</summary>
internal static unsafe partial class Kernel
{
    public const int EPERM = 1;
    public const int ENOENT = 2;
    public const int EINTR = 4;
    public const int ENOEXEC = 8;
    public const int EBADF = 9;
    public const int EACCES = 13;
    public const int EINVAL = 22;
    public const int EMFILE = 24;
    public const int ENOSYS = 38;
    public const int EISCONN = 106;
    public const int ECONNREFUSED = 111;
    public const int EHOSTUNREACH = 113;
    public const int EINPROGRESS = 115;

    public const int AF_UNIX = 1;
    public const int AF_INET = 2;
    public const int AF_INET6 = 10;
    public const int AF_NETLINK = 16;
    public const int SOCK_STREAM = 1;
    public const int SOCK_DGRAM = 2;
    public const int SOCK_SEQPACKET = 5;

    public const int O_ACCMODE = 3;
    public const int O_CREAT = 0x40;
    public const int O_TRUNC = 0x200;
    public const int O_CLOEXEC = 0x80000;
    public const int O_PATH = 0x200000;
    public const int AT_FDCWD = -100;
    public const int AT_EMPTY_PATH = 0x1000;

    public const int RESOLVE_NO_XDEV = 1;
    public const int RESOLVE_NO_SYMLINKS = 4;
    public const int RESOLVE_BENEATH = 8;

    public const short POLLIN = 1;
    public const short POLLPRI = 2;

    public const int PR_SET_DUMPABLE = 4;
    public const int PR_CAPBSET_DROP = 24;
    public const int PR_SET_NO_NEW_PRIVS = 38;

    private const string Library = "libc";

    public static bool IsArm => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    public static int LastError => Marshal.GetLastPInvokeError();

    public static int O_DIRECTORY => IsArm ? 0x4000 : 0x10000;

    public static int O_NOFOLLOW => IsArm ? 0x8000 : 0x20000;

    /// <summary>Negative if the call failed.</summary>
    public static int Call(Syscall call, nint a = 0, nint b = 0, nint c = 0, nint d = 0, nint e = 0, nint f = 0) =>
        (int)syscall(call.NumberOn(IsArm), a, b, c, d, e, f);

    /// <param name="action">Goes on from "Cannot".</param>
    /// <exception cref="IOException">The result is negative.</exception>
    public static int Check(int result, string action)
    {
        if (result < 0)
        {
            throw new IOException($"Cannot {action}: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        return result;
    }

    /// <inheritdoc cref="Check"/>
    public static SafeFileHandle Own(int descriptor, string action) => new(Check(descriptor, action), ownsHandle: true);

    public static SafeFileHandle? OwnOrNull(int descriptor) => descriptor < 0 ? null : new SafeFileHandle(descriptor, ownsHandle: true);

    public static int Number(this SafeHandle handle) => (int)handle.DangerousGetHandle();

    /// <summary>
    /// A handle of the entry itself, or null. No link on the way is followed: one that appeared after the path was checked may be a
    /// running server's.
    /// </summary>
    public static SafeFileHandle? OpenEntry(string path, int folder = AT_FDCWD, int limits = 0) =>
        Open(path, O_PATH, mode: 0, folder, limits);

    /// <summary>Null if it fails. It follows no link.</summary>
    public static SafeFileHandle? Open(string path, int flags, int mode, int folder = AT_FDCWD, int limits = 0)
    {
        var how = stackalloc long[] { flags | O_CLOEXEC | O_NOFOLLOW, mode, RESOLVE_NO_SYMLINKS | limits };
        fixed (byte* name = FileStatus.NativePath(path))
        {
            return OwnOrNull(Call(Syscall.OpenAt2, folder, (nint)name, (nint)how, 3 * sizeof(long)));
        }
    }

    /// <summary>A copy of another process's descriptor, or null.</summary>
    public static SafeFileHandle? Borrow(int process, int descriptor)
    {
        using var handle = OwnOrNull(Call(Syscall.PidfdOpen, process));
        return handle is null ? null : OwnOrNull(Call(Syscall.PidfdGetfd, handle.Number(), descriptor));
    }

    [LibraryImport(Library, SetLastError = true)]
    public static partial int prctl(int option, nint first, nint second, nint third, nint fourth);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int ioctl(int descriptor, nuint request, void* argument);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int poll(ref PollRequest request, nuint count, int timeout);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int socket(int family, int type, int protocol);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int bind(int socket, ReadOnlySpan<byte> address, int length);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int connect(int socket, ReadOnlySpan<byte> address, int length);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int listen(int socket, int backlog);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int getsockname(int socket, Span<byte> address, ref int length);

    [LibraryImport(Library)]
    public static partial int getpeername(int socket, Span<byte> address, ref int length);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int getsockopt(int socket, int level, int option, void* value, ref int length);

    [LibraryImport(Library)]
    public static partial int setsockopt(int socket, int level, int option, in int value, int length);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int mkdir(string path, int mode);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int symlink(string target, string path);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int chdir(string path);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int umount2(string path, int flags);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int statx(int folder, string path, int flags, uint fields, void* status);

    [LibraryImport(Library)]
    public static partial nint write(int descriptor, ReadOnlySpan<byte> bytes, nint count);

    [LibraryImport(Library)]
    public static partial nint signal(int signal, nint handler);

    [LibraryImport(Library)]
    public static partial uint getuid();

    [LibraryImport(Library)]
    public static partial uint getgid();

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int execve(string path, nint[] arguments, nint[] environment);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int posix_spawn(
        out int process, string path, nint actions, nint attributes, nint[] arguments, nint[] environment);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitpid(int process, out int status, int options);

    [LibraryImport(Library)]
    public static partial void _exit(int code);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint syscall(nint number, nint a, nint b, nint c, nint d, nint e, nint f);

    public record struct PollRequest(int Descriptor, short Events, short Returned = 0);
}
