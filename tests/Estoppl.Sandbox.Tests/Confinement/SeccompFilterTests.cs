namespace Estoppl.Sandbox.Tests;

/// <summary>Runs the filters in a small interpreter, so that Arm's is tested on x64 too.</summary>
public class SeccompFilterTests
{
    private const uint Allowed = BpfProgram.Allow;
    private const uint Notified = BpfProgram.Notify;
    private const uint NotPermitted = 0x00050001;
    private const uint Refused = 0x0005000D;
    private const uint Missing = 0x00050026;

    [Theory]
    [InlineData("read", 0, 63, Allowed, Allowed)]
    [InlineData("connect", 42, 203, Notified, Notified)]
    [InlineData("listen", 50, 201, Allowed, Notified)]
    [InlineData("socket: TCP, non-blocking", 41, 198, Allowed, Allowed, 2, 0x801, 6)]
    [InlineData("socket: UDP", 41, 198, Allowed, Refused, 10, 2, 0)]
    [InlineData("socket: MPTCP", 41, 198, Refused, Refused, 2, 1, 262)]
    [InlineData("socket: ping", 41, 198, Refused, Refused, 2, 2, 1)]
    [InlineData("socket: raw", 41, 198, Refused, Refused, 2, 3, 0)]
    [InlineData("socket: vsock", 41, 198, Refused, Refused, 40, 1, 0)]
    [InlineData("socket: unix datagrams", 41, 198, Refused, Refused, 1, 2, 0)]
    [InlineData("socketpair: stream", 53, 199, Allowed, Allowed, 1, 0x80001, 0)]
    [InlineData("socketpair: datagrams", 53, 199, Refused, Refused, 1, 2, 0)]
    [InlineData("sendmsg: fast open", 46, 211, Allowed, Refused, 3, 0, 0x20000000)]
    [InlineData("setsockopt: source route", 54, 208, Allowed, Refused, 3, 0, 4)]
    [InlineData("clone: thread", 56, 220, Allowed, Allowed, 0x3D0F00)]
    [InlineData("clone: user namespace", 56, 220, NotPermitted, NotPermitted, 0x10000011)]
    [InlineData("clone3", 435, 435, Missing, Missing)]
    [InlineData("io_uring_setup", 425, 425, Missing, Missing)]
    [InlineData("ptrace", 101, 117, NotPermitted, NotPermitted)]
    [InlineData("keyctl", 250, 219, NotPermitted, NotPermitted)]
    [InlineData("shmget", 29, 194, Allowed, NotPermitted)]
    [InlineData("ioctl: TIOCSTI", 16, 29, NotPermitted, NotPermitted, 0, 0x5412)]
    [InlineData("seccomp: a listener", 317, 277, NotPermitted, NotPermitted, 1, 8)]
    [InlineData("openat: read", 257, 56, Allowed, Allowed, -100, 0, 0x80000)]
    [InlineData("openat: create", 257, 56, Notified, Notified, -100, 0, 0x241)]
    [InlineData("renameat2", 316, 276, Notified, Notified)]
    public void A_call_gets_the_same_answer_on_both_processors(
        string call, int x64, int arm64, uint inNamespaces, uint withLandlock, params int[] arguments)
    {
        foreach (var (isInNamespaces, expected) in new[] { (true, inNamespaces), (false, withLandlock) })
        {
            var filter = new SeccompFilter(isInNamespaces, HasBroker: true) { WatchesWrites = true };
            Assert.Equal((call, expected), (call, Run(filter.Build(isArm: false), BpfProgram.ArchitectureX64, x64, arguments)));
            Assert.Equal((call, expected), (call, Run(filter.Build(isArm: true), BpfProgram.ArchitectureArm64, arm64, arguments)));
        }
    }

    [Fact]
    public void The_32_bit_interfaces_are_closed()
    {
        const uint I386 = 0x40000003;
        var program = new SeccompFilter(InNamespaces: true, HasBroker: true).Build(isArm: false);
        Assert.Equal(BpfProgram.Kill, Run(program, I386, 102, []));
        Assert.Equal(Missing, Run(program, BpfProgram.ArchitectureX64, 0x40000000 + 42, []));
    }

    private static uint Run(BpfInstruction[] program, uint architecture, int number, int[] arguments)
    {
        var data = new uint[16];
        data[0] = (uint)number;
        data[1] = architecture;
        foreach (var (index, argument) in arguments.Index())
        {
            data[4 + (index * 2)] = (uint)argument;
        }

        var register = 0u;
        for (var next = 0; ; next++)
        {
            var (code, ifTrue, ifFalse, value) = program[next];
            switch (code)
            {
                case BpfProgram.Load:
                    register = data[value / sizeof(uint)];
                    break;
                case BpfProgram.And:
                    register &= value;
                    break;
                case BpfProgram.JumpIfEqual:
                    next += register == value ? ifTrue : ifFalse;
                    break;
                case BpfProgram.JumpIfAtLeast:
                    next += register >= value ? ifTrue : ifFalse;
                    break;
                default:
                    Assert.Equal(BpfProgram.Return, code);
                    return value;
            }
        }
    }
}
