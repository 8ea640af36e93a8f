using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>A system call of a confined thread, which waits for the broker's answer.</summary>
internal sealed unsafe class WaitingCall
{
    private const nuint ReceiveRequest = 0xC0502100;
    private const nuint SendRequest = 0xC0182101;
    private const nuint IsValidRequest = 0x40082102;
    private const nuint AddDescriptorRequest = 0x40182103;
    private const nuint SetFlagsRequest = 0x40082104;
    private const long Continue = 1;
    private const int PageSize = 4096;

    // The kernel's struct seccomp_notif, as 64-bit words.
    private const int Words = 10;
    private const int IdWord = 0;
    private const int ThreadWord = 1;
    private const int NumberWord = 2;
    private const int FirstArgumentWord = 4;

    private readonly SafeFileHandle listener;
    private readonly long[] words;

    private WaitingCall(SafeFileHandle listener, long[] words)
    {
        this.listener = listener;
        this.words = words;
    }

    /// <summary>The calling thread's folder in <c>/proc</c>.</summary>
    public string ProcFolder => $"/proc/{Thread}";

    private int Thread => (int)words[ThreadWord];

    public long this[int argument] => words[FirstArgumentWord + argument];

    /// <summary>Has the kernel answer a call on the caller's processor, which spares two wake-ups. Linux before 6.6 ignores it.</summary>
    public static void PreferCallersProcessor(SafeFileHandle listener)
    {
        const int SyncWakeUp = 1;
        _ = Kernel.ioctl(listener.Number(), SetFlagsRequest, (void*)SyncWakeUp);
    }

    /// <summary>Null if the thread was interrupted meanwhile.</summary>
    public static WaitingCall? Receive(SafeFileHandle listener)
    {
        var words = new long[Words];
        fixed (long* start = words)
        {
            return Kernel.ioctl(listener.Number(), ReceiveRequest, start) < 0 ? null : new WaitingCall(listener, words);
        }
    }

    public bool Is(Syscall call) => (int)words[NumberWord] == call.NumberOn(Kernel.IsArm);

    /// <summary>A copy of the thread's memory. It is shorter where that ends.</summary>
    public byte[] Read(long address, int length)
    {
        var bytes = new byte[length];
        var onFirstPage = (int)Math.Min(length, PageSize - (address & (PageSize - 1)));
        fixed (byte* start = bytes)
        {
            // In two parts, since a part that runs into unmapped memory may fail whole.
            var local = stackalloc long[] { (long)start, length };
            var remote = stackalloc long[] { address, onFirstPage, address + onFirstPage, length - onFirstPage };
            var count = Kernel.Call(Syscall.ProcessVmReadv, Thread, (nint)local, 1, (nint)remote, 2);
            return bytes[..Math.Max(0, count)];
        }
    }

    /// <summary>Null if there is no such text.</summary>
    public string? ReadPath(long address)
    {
        var bytes = Read(address, PageSize);
        var end = Array.IndexOf(bytes, (byte)0);
        return end < 0 ? null : Encoding.UTF8.GetString(bytes, 0, end);
    }

    /// <summary>The absolute path that an argument names, without links. Null if it cannot be read.</summary>
    /// <param name="isRelative">The argument before it is the folder that it starts at.</param>
    public string? PathIn(int argument, bool isRelative, bool followsLastLink)
    {
        if (ReadPath(this[argument]) is not { } path)
        {
            return null;
        }

        if (!path.StartsWith('/'))
        {
            var descriptor = isRelative ? (int)this[argument - 1] : Kernel.AT_FDCWD;
            var start = PosixPath.TargetOf(descriptor == Kernel.AT_FDCWD ? $"{ProcFolder}/cwd" : $"{ProcFolder}/fd/{descriptor}");
            if (start is not ['/', ..])
            {
                return null;
            }

            path = $"{start}/{path}";
        }

        return followsLastLink ? PosixPath.Real(path, targetOf: TargetOf) : PosixPath.RealEntry(path, TargetOf);
    }

    /// <summary>The broker's own copy of a descriptor of the thread, or null.</summary>
    public SafeFileHandle? Borrow(int descriptor)
    {
        var copy = ProcessOfThread() is { } process ? Kernel.Borrow(process, descriptor) : null;

        // If the thread has died, its number may be another process's by now.
        var id = words[IdWord];
        if (Control(IsValidRequest, &id) < 0)
        {
            copy?.Dispose();
            return null;
        }

        return copy;
    }

    /// <summary>Ends the call without running it.</summary>
    /// <param name="error">0 for success.</param>
    public void Finish(int error) => Send((uint)-error);

    /// <summary>Ends a call that opens, with the thread's own copy of a file that the broker opened.</summary>
    public void FinishWith(SafeFileHandle file, int descriptorFlags)
    {
        var request = stackalloc long[] { words[IdWord], (long)file.Number() << 32, (long)descriptorFlags << 32 };
        var descriptor = Control(AddDescriptorRequest, request);
        if (descriptor < 0)
        {
            Finish(Kernel.EMFILE);
            return;
        }

        Send(errorAndFlags: 0, descriptor);
    }

    /// <summary>Has the kernel run the call. The thread may have changed its arguments since, so nothing may rest on them.</summary>
    public void LetThrough() => Send(Continue << 32);

    /// <summary>Reads a symbolic link as the thread would. To this process, <c>/proc/self</c> would be itself.</summary>
    private string? TargetOf(string link)
    {
        var own = Array.Find(["/proc/self", "/proc/thread-self"], folder => PosixPath.IsInside(link, folder));
        return PosixPath.TargetOf(own is null ? $"{ProcFolder}/root{link}" : ProcFolder + link[own.Length..]);
    }

    private void Send(long errorAndFlags, long result = 0)
    {
        var response = stackalloc long[] { words[IdWord], result, errorAndFlags };
        _ = Control(SendRequest, response);
    }

    private int Control(nuint request, void* argument) => listener.IsClosed ? -1 : Kernel.ioctl(listener.Number(), request, argument);

    private int? ProcessOfThread()
    {
        const string Label = "Tgid:";
        try
        {
            var line = File.ReadLines($"{ProcFolder}/status").FirstOrDefault(each => each.StartsWith(Label, StringComparison.Ordinal));
            return int.TryParse(line?[Label.Length..], out var process) ? process : null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
