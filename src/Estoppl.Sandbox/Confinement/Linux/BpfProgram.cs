namespace Estoppl.Sandbox;

/// <summary>The kernel's <c>struct sock_filter</c>. A jump counts the instructions that it skips.</summary>
internal readonly record struct BpfInstruction(ushort Code, byte IfTrue, byte IfFalse, uint Value);

/// <summary>Holds when the masked lower half of a system call's argument has a value, or when it has any other.</summary>
internal readonly record struct ArgumentTest(int Index, uint Mask, uint Value, bool WantsEqual)
{
    public static ArgumentTest Is(int index, int value, uint mask = uint.MaxValue) => new(index, mask, (uint)value, WantsEqual: true);

    public static ArgumentTest HasAny(int index, uint bits) => new(index, bits, 0, WantsEqual: false);
}

/// <summary>Assembles a seccomp filter. The first rule whose tests all hold decides, and a call that none decides is allowed.</summary>
internal sealed class BpfProgram
{
    public const uint Allow = 0x7FFF0000;
    public const uint Notify = 0x7FC00000;
    public const uint Kill = 0x80000000;

    internal const ushort Load = 0x20;
    internal const ushort And = 0x54;
    internal const ushort JumpIfEqual = 0x15;
    internal const ushort JumpIfAtLeast = 0x35;
    internal const ushort Return = 0x06;
    internal const uint ArchitectureX64 = 0xC000003E;
    internal const uint ArchitectureArm64 = 0xC00000B7;

    private const uint NumberOffset = 0;
    private const uint ArchitectureOffset = 4;
    private const uint ArgumentsOffset = 16;
    private const uint FirstX32Call = 0x40000000;
    private const int TestLength = 3;

    private readonly List<BpfInstruction> instructions;
    private readonly bool isArm;

    public BpfProgram(bool isArm)
    {
        this.isArm = isArm;

        // The 32-bit interfaces number their calls differently, and would pass every rule.
        instructions =
        [
            new(Load, 0, 0, ArchitectureOffset),
            new(JumpIfEqual, 1, 0, isArm ? ArchitectureArm64 : ArchitectureX64),
            new(Return, 0, 0, Kill),
            new(Load, 0, 0, NumberOffset),
            new(JumpIfAtLeast, 0, 1, FirstX32Call),
            new(Return, 0, 0, Fail(Kernel.ENOSYS)),
        ];
    }

    public static uint Fail(int error) => 0x00050000 | (uint)error;

    public void Add(Syscall call, uint action, params ArgumentTest[] tests)
    {
        var number = call.NumberOn(isArm);
        if (number == Syscall.Absent)
        {
            return;
        }

        var remaining = (tests.Length * TestLength) + 1;
        instructions.Add(new(Load, 0, 0, NumberOffset));
        instructions.Add(new(JumpIfEqual, 0, (byte)remaining, (uint)number));
        foreach (var test in tests)
        {
            remaining -= TestLength;
            var toNextRule = (byte)remaining;
            instructions.Add(new(Load, 0, 0, ArgumentsOffset + (uint)(test.Index * sizeof(long))));
            instructions.Add(new(And, 0, 0, test.Mask));
            instructions.Add(test.WantsEqual ? new(JumpIfEqual, 0, toNextRule, test.Value) : new(JumpIfEqual, toNextRule, 0, test.Value));
        }

        instructions.Add(new(Return, 0, 0, action));
    }

    public BpfInstruction[] Build() => [.. instructions, new(Return, 0, 0, Allow)];
}
