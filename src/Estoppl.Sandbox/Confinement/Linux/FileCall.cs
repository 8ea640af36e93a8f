namespace Estoppl.Sandbox;

internal enum FileEffect
{
    /// <summary>Reads or writes, as its flags say.</summary>
    Opens,
    Runs,
    Writes,
    MakesFolder,
    Moves,

    /// <summary>Makes a link to something that has content already.</summary>
    Places,
    Removes,
}

/// <summary>A system call that names a file.</summary>
/// <param name="IsRelative">The argument before the path is the folder that the path starts at.</param>
internal sealed record FileCall(Syscall Syscall, FileEffect Effect, int PathIndex, bool IsRelative = false)
{
    public const uint WritingFlags = Kernel.O_ACCMODE | Kernel.O_CREAT | Kernel.O_TRUNC;

    public static readonly FileCall[] All =
    [
        new(Syscall.Open, FileEffect.Opens, 0),
        new(Syscall.OpenAt, FileEffect.Opens, 1, IsRelative: true),
        new(Syscall.Execve, FileEffect.Runs, 0),
        new(Syscall.Creat, FileEffect.Writes, 0),
        new(Syscall.Truncate, FileEffect.Writes, 0),
        new(Syscall.Mknod, FileEffect.Writes, 0),
        new(Syscall.MknodAt, FileEffect.Writes, 1, IsRelative: true),
        new(Syscall.Mkdir, FileEffect.MakesFolder, 0),
        new(Syscall.MkdirAt, FileEffect.MakesFolder, 1, IsRelative: true),
        new(Syscall.Rename, FileEffect.Moves, 1),
        new(Syscall.RenameAt, FileEffect.Moves, 3, IsRelative: true),
        new(Syscall.RenameAt2, FileEffect.Moves, 3, IsRelative: true),
        new(Syscall.Link, FileEffect.Places, 1),
        new(Syscall.LinkAt, FileEffect.Places, 3, IsRelative: true),
        new(Syscall.Symlink, FileEffect.Places, 1),
        new(Syscall.SymlinkAt, FileEffect.Places, 2, IsRelative: true),
        new(Syscall.Unlink, FileEffect.Removes, 0),
        new(Syscall.UnlinkAt, FileEffect.Removes, 1, IsRelative: true),
        new(Syscall.Rmdir, FileEffect.Removes, 0),
    ];

    /// <summary>What it puts at its path may be a whole folder or lead to one, as a file named <c>.git</c> does.</summary>
    public bool BringsContent => Effect is not (FileEffect.MakesFolder or FileEffect.Removes);

    /// <summary>For a call that opens.</summary>
    public int FlagsIndex => PathIndex + 1;
}
