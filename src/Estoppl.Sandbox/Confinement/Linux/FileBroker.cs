namespace Estoppl.Sandbox;

/// <summary>
/// Reports the files that an observed server opens, and refuses a new start-up file in a folder that may be written. Mounts and
/// Landlock hold everything else. This check reads a path that the server can still change, so it is no boundary by itself.
/// </summary>
internal sealed class FileBroker(SandboxPlan plan, FileView files, HelperPlan helperPlan)
{
    /// <summary>Every sandbox has its own, so a profile need not list them.</summary>
    private static readonly string[] Unreported =
        ["/proc", "/dev", "/sys", "/etc/resolv.conf", "/etc/hosts", "/etc/host.conf", "/etc/nsswitch.conf", "/etc/gai.conf"];

    public bool Allows(WaitingCall call)
    {
        var kind = Array.Find(FileCall.All, each => call.Is(each.Syscall))!;
        var flags = kind.Effect == FileEffect.Opens ? call[kind.FlagsIndex] : 0;
        if ((flags & Kernel.O_PATH) != 0)
        {
            return true;
        }

        var writes = kind.Effect is not (FileEffect.Opens or FileEffect.Runs) || (flags & FileCall.WritingFlags) != 0;
        if (PathOf(call, kind) is not { } path)
        {
            // A process that hides its memory must not get round the check that way.
            return !writes;
        }

        var attempt = files.Judge(path, writes, bringsContent: kind.Effect == FileEffect.Places);
        if (attempt is null || (PosixPath.IsInside(path, helperPlan.TemporaryFolder) && !files.IsWritableByList(path)))
        {
            return true;
        }

        // The check for a folder that is there already must still get "it exists".
        var exists = Path.Exists(path);
        if (exists && kind.Effect == FileEffect.MakesFolder)
        {
            return true;
        }

        if (attempt.Reason is not null)
        {
            plan.Report(attempt);
            return !writes;
        }

        if (plan.Observes && (exists || writes) && !Unreported.Any(folder => PosixPath.IsInside(path, folder)))
        {
            // To make, move or remove an entry, a server needs its folder.
            var needsFolder = !exists || kind.Effect is FileEffect.Places or FileEffect.Removes;
            var isNewFolder = kind.Effect == FileEffect.MakesFolder;
            plan.Report(needsFolder && !isNewFolder ? attempt with { Target = PosixPath.ParentOf(path) } : attempt);
        }

        return true;
    }

    private static string? PathOf(WaitingCall call, FileCall kind)
    {
        if (call.ReadPath(call[kind.PathIndex]) is not { } path)
        {
            return null;
        }

        if (!path.StartsWith('/'))
        {
            var descriptor = kind.IsRelative ? (int)call[kind.PathIndex - 1] : Kernel.AT_FDCWD;
            var start = PosixPath.TargetOf(descriptor == Kernel.AT_FDCWD ? $"{call.ProcFolder}/cwd" : $"{call.ProcFolder}/fd/{descriptor}");
            if (start is not ['/', ..])
            {
                return null;
            }

            path = $"{start}/{path}";
        }

        // To this process, /proc/self would be itself.
        if (path.StartsWith("/proc/self/", StringComparison.Ordinal))
        {
            var rest = path["/proc/self/".Length..].Split('/');
            var steps = rest[0] == "fd" ? 2 : 1;
            if (PosixPath.TargetOf(Path.Join([call.ProcFolder, .. rest.Take(steps)])) is ['/', ..] target)
            {
                path = Path.Join([target, .. rest.Skip(steps)]);
            }
        }

        var root = $"{call.ProcFolder}/root";
        var followsLastLink = kind.Effect is FileEffect.Opens or FileEffect.Runs or FileEffect.Writes;
        return followsLastLink ? PosixPath.Real(path, root: root) : PosixPath.RealEntry(path, root);
    }
}
