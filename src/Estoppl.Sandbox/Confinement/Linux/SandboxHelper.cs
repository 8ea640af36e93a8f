using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>
/// The Estoppl process that confines itself and then starts the server. With Landlock it becomes the server. In namespaces it stays
/// as their first process, with whose end the kernel ends all others. It is idle then: no byte of the server's passes through it.
/// </summary>
public static unsafe class SandboxHelper
{
    /// <summary>The first argument that makes Estoppl run as this helper. It is no public command.</summary>
    public const string Verb = "__confine";

    internal const string SocketName = "/plan";

    private const int CannotRun = 126;
    private const int BrokenPipeSignal = 13;
    private const int ListenBacklog = 1024;
    private const int OwnerOnly = 0b111_000_000;

    /// <param name="runFolder">Holds the socket at which the proxy waits.</param>
    public static int Run(string runFolder)
    {
        try
        {
            return Start(Confine(runFolder));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            Fail(failure.Message);
            return CannotRun;
        }
    }

    private static HelperPlan Confine(string runFolder)
    {
        using var proxy = Connect(runFolder);
        using var reader = new BinaryReader(proxy);
        using var writer = new BinaryWriter(proxy);
        var plan = HelperPlan.Read(reader);
        var filter = plan.Filter.Build(Kernel.IsArm);
        LoadAssemblies();

        // The order is that of LinuxSandbox, which takes a copy of each.
        List<SafeFileHandle> handedOver = [];
        if (plan.Filter.InNamespaces)
        {
            handedOver.AddRange(OpenNetwork());
            new MountTree(plan, runFolder).Enter();
            new Covers(plan).StartKeeping(Fail);
        }
        else
        {
            _ = Kernel.chdir(plan.Folder);
            Landlock.Restrict(plan.Rules, plan.LandlockAbi);
        }

        handedOver.Insert(0, Kernel.OpenEntry(plan.TemporaryFolder) ?? throw new IOException("Cannot open the temporary folder"));
        DropCapabilities();

        // Only now, so that a link which the server left in its home leads nowhere that it could not write itself.
        plan.HomeLinks.ForEach(MakeLink);
        var listener = Kernel.Check(SeccompFilter.Install(filter, plan.Filter.HasBroker), "install the seccomp filter");
        if (plan.Filter.HasBroker)
        {
            handedOver.Insert(0, new SafeFileHandle(listener, ownsHandle: true));
            handedOver.ForEach(handle => writer.Write(handle.Number()));
            reader.ReadBoolean();
        }

        handedOver.ForEach(handle => handle.Dispose());
        return plan;
    }

    private static void Fail(string cause)
    {
        var line = Encoding.UTF8.GetBytes($"estoppl: The sandbox failed. {cause.TrimEnd('.')}. Run 'estoppl doctor'.\n");
        _ = Kernel.write(2, line, line.Length);
        Kernel._exit(CannotRun);
    }

    private static FileStream Connect(string runFolder)
    {
        using var folder = Kernel.OpenEntry(runFolder) ?? throw new IOException($"Cannot open {runFolder}");
        var socket = Kernel.Own(Kernel.socket(Kernel.AF_UNIX, Kernel.SOCK_STREAM | Kernel.O_CLOEXEC, 0), "make a socket");
        var address = SocketAddresses.OfPath(SocketAddresses.PathThrough(folder.Number(), SocketName));
        Kernel.Check(Kernel.connect(socket.Number(), address, address.Length), "reach the proxy");
        return new FileStream(socket, FileAccess.ReadWrite, bufferSize: 0);
    }

    // The .NET tool and the debug build load an assembly at its first use, and its file is out of reach by then.
    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A native build never gets there.")]
    private static void LoadAssemblies()
    {
        if (RuntimeFeature.IsDynamicCodeSupported)
        {
            Assembly[] own = [typeof(SandboxHelper).Assembly, typeof(FileStatus).Assembly];
            foreach (var name in own.SelectMany(assembly => assembly.GetReferencedAssemblies()))
            {
                Assembly.Load(name);
            }
        }
    }

    /// <summary>Makes the sockets at which the proxy serves the namespace: one for connections, and one for names.</summary>
    private static SafeFileHandle[] OpenNetwork()
    {
        const nuint SetInterfaceFlags = 0x8914;
        const int FlagsOffset = 16;
        var relay = Kernel.Own(Kernel.socket(Kernel.AF_INET, Kernel.SOCK_STREAM | Kernel.O_CLOEXEC, 0), "make a socket");
        var names = Kernel.Own(Kernel.socket(Kernel.AF_INET, Kernel.SOCK_DGRAM | Kernel.O_CLOEXEC, 0), "make a socket");
        var request = new byte[40];
        "lo"u8.CopyTo(request);
        request[FlagsOffset] = 1;
        fixed (byte* start = request)
        {
            Kernel.Check(Kernel.ioctl(names.Number(), SetInterfaceFlags, start), "bring up the loopback interface");
        }

        Bind(relay, port: 0);
        Kernel.Check(Kernel.listen(relay.Number(), ListenBacklog), "listen in the namespace");
        Bind(names, DnsStub.Port);
        return [relay, names];
    }

    private static void Bind(SafeFileHandle socket, int port)
    {
        var address = SocketAddresses.Of(new IPEndPoint(IPAddress.Loopback, port));
        Kernel.Check(Kernel.bind(socket.Number(), address, address.Length), "bind a socket in the namespace");
    }

    // Without the right to gain privileges, which the filter takes, not even root gets them back by running a program.
    private static void DropCapabilities()
    {
        const int Version = 0x20080522;
        for (var capability = 0; capability < 64; capability++)
        {
            _ = Kernel.prctl(Kernel.PR_CAPBSET_DROP, capability, 0, 0, 0);
        }

        var header = stackalloc int[] { Version, 0 };
        var none = stackalloc int[] { 0, 0, 0, 0, 0, 0 };
        Kernel.Check(Kernel.Call(Syscall.CapSet, (nint)header, (nint)none), "drop the capabilities");
    }

    private static void MakeLink(Link link)
    {
        // Most exist from an earlier start.
        foreach (var folder in PosixPath.Above(link.Path).Reverse())
        {
            _ = Kernel.mkdir(folder, OwnerOnly);
        }

        _ = Kernel.symlink(link.Target, link.Path);
    }

    private static int Start(HelperPlan plan)
    {
        const int CloseOnExec = 4;
        Kernel.Check(Kernel.Call(Syscall.CloseRange, 3, int.MaxValue, CloseOnExec), "close the inherited descriptors");
        _ = Kernel.signal(BrokenPipeSignal, 0);

        // Another thread keeps its capabilities, so the server must not reach this process's memory.
        Kernel.Check(Kernel.prctl(Kernel.PR_SET_DUMPABLE, 0, 0, 0, 0), "protect the first process");
        var (server, error) = Launch(plan, plan.Program, plan.Arguments);
        if (error == Kernel.ENOEXEC)
        {
            // A script without a #! line, which execvp would hand to the shell.
            (server, error) = Launch(plan, "/bin/sh", ["sh", plan.Program, .. plan.Arguments.Skip(1)]);
        }

        if (error != 0)
        {
            throw new IOException(
                $"Cannot run {plan.Program}: {Marshal.GetPInvokeErrorMessage(error)}. Check that it is executable, "
                + "and add the folder of its interpreter or libraries to read");
        }

        return WaitFor(server);
    }

    private static (int Process, int Error) Launch(HelperPlan plan, string program, List<string> arguments)
    {
        nint[] argumentList = [.. arguments.Select(Marshal.StringToCoTaskMemUTF8), 0];
        nint[] environment = [.. plan.Variables.Select(variable => Marshal.StringToCoTaskMemUTF8($"{variable.Key}={variable.Value}")), 0];
        if (!plan.Filter.InNamespaces)
        {
            _ = Kernel.execve(program, argumentList, environment);
            return (0, Kernel.LastError);
        }

        var error = Kernel.posix_spawn(out var process, program, 0, 0, argumentList, environment);
        return (process, error);
    }

    /// <summary>Orphans come to the first process too, and are reaped here.</summary>
    private static int WaitFor(int server)
    {
        while (true)
        {
            var ended = Kernel.waitpid(-1, out var status, 0);
            if (ended == server)
            {
                var signal = status & 0x7F;
                return signal == 0 ? (status >> 8) & 0xFF : 128 + signal;
            }

            if (ended < 0 && Kernel.LastError != Kernel.EINTR)
            {
                return CannotRun;
            }
        }
    }
}
