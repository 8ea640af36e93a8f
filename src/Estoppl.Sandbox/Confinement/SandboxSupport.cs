namespace Estoppl.Sandbox;

public enum SandboxLevel
{
    None,
    Landlock,
    Namespaces,
    Seatbelt,
}

/// <summary>The strongest confinement that a system gives, and what that leaves open.</summary>
public sealed record SandboxSupport(SandboxLevel Level)
{
    /// <summary>Lists kernel features to do without, so that an older system can be imitated.</summary>
    public const string MaskVariable = "ESTOPPL_SANDBOX_WITHOUT";

    internal const string SeatbeltProgram = "/usr/bin/sandbox-exec";

    private static readonly Lazy<SandboxSupport> Detected = new(Detect);

    public static SandboxSupport OfThisSystem => Detected.Value;

    /// <summary>0 where the kernel has no Landlock.</summary>
    public int LandlockAbi { get; init; }

    /// <summary>Why Estoppl cannot make connections on a server's behalf here, and what would let it. Null when it can.</summary>
    public string? BrokerProblem { get; init; }

    /// <summary>Why there is no stronger level, and how to get one. Null at the strongest level of a system.</summary>
    public string? Remedy { get; init; }

    public string Name => Level switch
    {
        SandboxLevel.Namespaces => "namespaces and seccomp",
        SandboxLevel.Landlock => $"Landlock (ABI {LandlockAbi}) and seccomp",
        SandboxLevel.Seatbelt => "Seatbelt",
        _ => "none",
    };

    /// <summary>What a server can do here that it could not in namespaces. Each item goes on from "A server can".</summary>
    public IReadOnlyList<string> LeftOpen
    {
        get
        {
            List<string> open = [];
            if (Level == SandboxLevel.Landlock)
            {
                open.Add("see whether a file exists, and change the permissions and times of your files");
                open.Add("read the command lines of other processes");
            }

            if (Level == SandboxLevel.Landlock && LandlockAbi < Landlock.AbiWithScopes)
            {
                open.Add("send signals to your other processes");
            }

            if (Level == SandboxLevel.Seatbelt)
            {
                open.Add("see whether a file exists");
            }

            if (BrokerProblem is not null && Level != SandboxLevel.None)
            {
                open.Add("create a start-up file, such as .mcp.json, where a folder that it may write has none");
            }

            return open;
        }
    }

    private static SandboxSupport Detect()
    {
        if (OperatingSystem.IsLinux())
        {
            return KernelProbe.Run(Environment.GetEnvironmentVariable(MaskVariable) ?? "");
        }

        if (OperatingSystem.IsMacOS() && File.Exists(SeatbeltProgram))
        {
            return new SandboxSupport(SandboxLevel.Seatbelt);
        }

        var remedy = OperatingSystem.IsWindows()
            ? "Estoppl has no sandbox on Windows. Run the server in a container, or run Estoppl and the server on Linux."
            : $"This system has no {SeatbeltProgram}. Run the server in a container.";
        return new SandboxSupport(SandboxLevel.None) { Remedy = remedy };
    }
}
