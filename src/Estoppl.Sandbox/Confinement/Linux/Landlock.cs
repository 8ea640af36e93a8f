using System.Buffers.Binary;

namespace Estoppl.Sandbox;

internal enum PathRights
{
    /// <summary>To see the names in a folder, and in those below it.</summary>
    List,
    Read,
    Write,
}

internal sealed record PathRule(string Path, PathRights Rights);

/// <summary>Confines a thread with Landlock, which needs no namespace and no privilege.</summary>
internal static unsafe class Landlock
{
    public const int AbiWithTruncation = 3;
    public const int AbiWithScopes = 6;

    private const int AbiWithMoves = 2;
    private const int AbiWithTcp = 4;
    private const int AbiWithDeviceControl = 5;

    private const long Execute = 1 << 0;
    private const long WriteFile = 1 << 1;
    private const long ReadFile = 1 << 2;
    private const long ReadFolder = 1 << 3;
    private const long MakeDevices = (1 << 6) | (1 << 11);
    private const long RightsOfFirstAbi = (1 << 13) - 1;
    private const long Move = 1 << 13;
    private const long Truncate = 1 << 14;
    private const long ControlDevice = 1 << 15;
    private const long RightsOfFiles = Execute | WriteFile | ReadFile | Truncate | ControlDevice;
    private const long ConnectTcp = 2;
    private const long AbstractSocketsAndSignals = 3;

    /// <summary>0 where the kernel has no Landlock, or has it switched off.</summary>
    public static int Abi => Math.Max(0, Kernel.Call(Syscall.LandlockCreateRuleset, 0, 0, 1));

    /// <summary>
    /// Landlock cannot close a path inside an open folder. So a folder with a closed path in it is not granted itself, and each of
    /// its other entries is.
    /// </summary>
    /// <param name="divided">Gets each folder that was to be writable, and in which no entry can therefore be made.</param>
    public static List<PathRule> RulesFor(FileView files, List<string> divided)
    {
        var rules = new List<PathRule>();
        void Add(string path, bool isWritable)
        {
            if (files.Hidden.Contains(path))
            {
                return;
            }

            isWritable &= !files.ReadOnly.Contains(path);
            var holdsHidden = files.Hidden.Exists(closed => PosixPath.IsBelow(closed, path));
            var holdsReadOnly = isWritable && files.ReadOnly.Exists(closed => PosixPath.IsBelow(closed, path));
            if (!holdsHidden && !holdsReadOnly)
            {
                rules.Add(new PathRule(path, isWritable ? PathRights.Write : PathRights.Read));
                return;
            }

            rules.Add(new PathRule(path, holdsHidden ? PathRights.List : PathRights.Read));
            if (isWritable)
            {
                divided.Add(path);
            }

            foreach (var entry in PosixPath.EntriesOf(path))
            {
                Add(entry, isWritable);
            }
        }

        files.Grants.ForEach(grant => Add(grant.Path, grant.IsWritable));
        return rules;
    }

    public static void Restrict(IEnumerable<PathRule> rules, int abi)
    {
        var handled = RightsOfFirstAbi | From(AbiWithMoves, Move) | From(AbiWithTruncation, Truncate);
        handled |= From(AbiWithDeviceControl, ControlDevice);
        var attributes = stackalloc long[] { handled, From(AbiWithTcp, ConnectTcp), From(AbiWithScopes, AbstractSocketsAndSignals) };
        using var ruleset = Kernel.Own(Kernel.Call(Syscall.LandlockCreateRuleset, (nint)attributes, 3 * sizeof(long)), "use Landlock");
        foreach (var rule in rules)
        {
            AddRule(ruleset.Number(), rule, handled);
        }

        _ = Kernel.prctl(Kernel.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
        Kernel.Check(Kernel.Call(Syscall.LandlockRestrictSelf, ruleset.Number()), "apply the Landlock rules");

        long From(int firstAbi, long rights) => abi >= firstAbi ? rights : 0;
    }

    private static void AddRule(int ruleset, PathRule rule, long handled)
    {
        using var entry = Kernel.OpenEntry(rule.Path);
        if (entry is null || FileStatus.Of(entry) is not { IsLink: false } status)
        {
            return;
        }

        var rights = rule.Rights switch
        {
            PathRights.List => ReadFolder,
            PathRights.Read => Execute | ReadFile | ReadFolder,
            _ => handled & ~MakeDevices,
        };
        rights &= status.IsFolder ? handled : RightsOfFiles;

        // The kernel's structure is packed.
        var beneath = stackalloc byte[sizeof(long) + sizeof(int)];
        BinaryPrimitives.WriteInt64LittleEndian(new Span<byte>(beneath, sizeof(long)), rights);
        BinaryPrimitives.WriteInt32LittleEndian(new Span<byte>(beneath + sizeof(long), sizeof(int)), entry.Number());
        if (rights != 0)
        {
            Kernel.Check(Kernel.Call(Syscall.LandlockAddRule, ruleset, 1, (nint)beneath), $"grant {rule.Path}");
        }
    }
}
