using static Estoppl.Sandbox.ArgumentTest;
using static Estoppl.Sandbox.Kernel;

namespace Estoppl.Sandbox;

/// <summary>The system calls that a confined program may not make, and those that the <see cref="Broker"/> answers.</summary>
internal sealed record SeccompFilter(bool InNamespaces, bool HasBroker)
{
    private const int SetModeFilter = 1;
    private const uint NewListener = 8;
    private const uint WaitKillable = 32;
    private const uint NewNamespaces = 0x7E020000;
    private const uint SocketTypeMask = 0xF;
    private const uint FastOpen = 0x20000000;
    private const int Tcp = 6;
    private const int Udp = 17;
    private const int NetlinkRoute = 0;

    private static readonly uint Forbid = BpfProgram.Fail(EPERM);
    private static readonly uint Refuse = BpfProgram.Fail(EACCES);

    /// <summary>The broker is asked before a file is made, changed or removed.</summary>
    public bool WatchesWrites { get; init; }

    /// <summary>The broker is also asked before a file is read or run.</summary>
    public bool WatchesAllFiles { get; init; }

    /// <summary>For a Landlock that cannot refuse it.</summary>
    public bool RefusesTruncation { get; init; }

    /// <summary>Confines the calling thread and all that it starts.</summary>
    /// <returns>The descriptor for the broker, or 0 without one. Negative if the filter was refused.</returns>
    public static unsafe int Install(BpfInstruction[] program, bool withListener)
    {
        _ = prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
        fixed (BpfInstruction* first = program)
        {
            var header = stackalloc nint[] { program.Length, (nint)first };
            if (!withListener)
            {
                return Call(Syscall.Seccomp, SetModeFilter, 0, (nint)header);
            }

            // From Linux 5.19, a signal no longer interrupts a call that the broker has begun to answer.
            var listener = Call(Syscall.Seccomp, SetModeFilter, (nint)(NewListener | WaitKillable), (nint)header);
            return listener < 0 && LastError == EINVAL ? Call(Syscall.Seccomp, SetModeFilter, (nint)NewListener, (nint)header) : listener;
        }
    }

    public BpfInstruction[] Build(bool isArm)
    {
        var program = new BpfProgram(isArm);
        AddFileRules(program);
        AddSocketRules(program);
        foreach (var call in Syscall.Forbidden.Concat(InNamespaces ? [] : Syscall.Ipc))
        {
            program.Add(call, Forbid);
        }

        foreach (var call in Syscall.Opaque)
        {
            program.Add(call, BpfProgram.Fail(ENOSYS));
        }

        program.Add(Syscall.Clone, Forbid, HasAny(0, NewNamespaces));

        // A listener of the program's own could answer in the broker's place once the proxy has died.
        program.Add(Syscall.Seccomp, Forbid, HasAny(1, NewListener));

        // TIOCSTI and TIOCLINUX type into a terminal.
        program.Add(Syscall.Ioctl, Forbid, Is(1, 0x5412));
        program.Add(Syscall.Ioctl, Forbid, Is(1, 0x541C));
        if (!InNamespaces)
        {
            program.Add(Syscall.PrLimit, Forbid, HasAny(0, uint.MaxValue));
        }

        return program.Build();
    }

    private static void AllowSocket(BpfProgram program, int type, int protocol)
    {
        foreach (var family in new[] { AF_INET, AF_INET6 })
        {
            program.Add(Syscall.Socket, BpfProgram.Allow, Is(0, family), Is(1, type, SocketTypeMask), Is(2, 0));
            program.Add(Syscall.Socket, BpfProgram.Allow, Is(0, family), Is(1, type, SocketTypeMask), Is(2, protocol));
        }
    }

    private void AddSocketRules(BpfProgram program)
    {
        if (InNamespaces || HasBroker)
        {
            AllowSocket(program, SOCK_STREAM, Tcp);
        }

        // A datagram needs no connect, so only an empty network namespace can hold it.
        if (InNamespaces)
        {
            AllowSocket(program, SOCK_DGRAM, Udp);
        }

        if (HasBroker)
        {
            program.Add(Syscall.Socket, BpfProgram.Allow, Is(0, AF_UNIX), Is(1, SOCK_STREAM, SocketTypeMask));
            program.Add(Syscall.Connect, BpfProgram.Notify);
        }

        // Programs list the network interfaces through this.
        program.Add(Syscall.Socket, BpfProgram.Allow, Is(0, AF_NETLINK), Is(2, NetlinkRoute));
        program.Add(Syscall.Socket, Refuse);
        program.Add(Syscall.SocketPair, BpfProgram.Allow, Is(0, AF_UNIX), Is(1, SOCK_STREAM, SocketTypeMask));
        program.Add(Syscall.SocketPair, BpfProgram.Allow, Is(0, AF_UNIX), Is(1, SOCK_SEQPACKET, SocketTypeMask));
        program.Add(Syscall.SocketPair, Refuse);
        if (InNamespaces)
        {
            return;
        }

        // On the machine's own network, each of these would reach a host without a connect.
        program.Add(Syscall.Listen, HasBroker ? BpfProgram.Notify : Refuse);
        program.Add(Syscall.SendTo, Refuse, HasAny(3, FastOpen));
        program.Add(Syscall.SendMsg, Refuse, HasAny(2, FastOpen));
        program.Add(Syscall.SendMmsg, Refuse, HasAny(3, FastOpen));

        // IP_OPTIONS, IPV6_RTHDR and IPV6_2292PKTOPTIONS can name a first hop of the program's choice.
        program.Add(Syscall.SetSockOpt, Refuse, Is(1, 0), Is(2, 4));
        program.Add(Syscall.SetSockOpt, Refuse, Is(1, 41), Is(2, 57));
        program.Add(Syscall.SetSockOpt, Refuse, Is(1, 41), Is(2, 6));
    }

    private void AddFileRules(BpfProgram program)
    {
        if (RefusesTruncation)
        {
            program.Add(Syscall.Truncate, Refuse);
            foreach (var call in FileCall.All.Where(each => each.Effect == FileEffect.Opens))
            {
                // The access modes 0 and 3 ask for no right to write, and still truncate.
                program.Add(call.Syscall, Refuse, Is(call.FlagsIndex, O_TRUNC, O_TRUNC | O_ACCMODE));
                program.Add(call.Syscall, Refuse, Is(call.FlagsIndex, O_TRUNC | O_ACCMODE, O_TRUNC | O_ACCMODE));
            }
        }

        foreach (var call in HasBroker ? FileCall.All : [])
        {
            if (WatchesAllFiles || (WatchesWrites && call.Effect is not (FileEffect.Opens or FileEffect.Runs)))
            {
                program.Add(call.Syscall, BpfProgram.Notify);
            }
            else if (WatchesWrites && call.Effect == FileEffect.Opens)
            {
                program.Add(call.Syscall, BpfProgram.Notify, HasAny(call.FlagsIndex, FileCall.WritingFlags));
            }
        }
    }
}
