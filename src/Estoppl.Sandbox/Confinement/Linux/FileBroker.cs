namespace Estoppl.Sandbox;

/// <summary>
/// Reports the files that an observed server opens, and refuses a new start-up file in a folder that may be written. Mounts and
/// Landlock hold everything else. This check reads a path that the server can still change, so it is no boundary by itself.
/// </summary>
/// <param name="importFolders">Python lists these by itself.</param>
internal sealed class FileBroker(
    SandboxPlan plan, FileView files, HelperPlan helperPlan, List<string> importFolders, DividedFolders divided)
{
    private const int MaxRememberedInTmp = 1024;

    /// <summary>Every sandbox has its own, so a profile need not list them.</summary>
    private static readonly string[] Unreported =
        ["/proc", "/dev", "/sys", "/etc/resolv.conf", "/etc/hosts", "/etc/host.conf", "/etc/nsswitch.conf", "/etc/gai.conf"];

    private readonly BoundedMap<string, string> ownInTmp = new(MaxRememberedInTmp);

    public void Answer(WaitingCall call)
    {
        const int Exclusive = 0x80;
        var kind = Array.Find(FileCall.All, each => call.Is(each.Syscall))!;
        var flags = kind.Effect == FileEffect.Opens ? call[kind.FlagsIndex] : 0;
        if ((flags & Kernel.O_PATH) != 0)
        {
            call.LetThrough();
            return;
        }

        var writes = kind.Effect is not (FileEffect.Opens or FileEffect.Runs) || (flags & FileCall.WritingFlags) != 0;
        var followsLastLink = kind.Effect is FileEffect.Opens or FileEffect.Runs or FileEffect.Writes
            && (flags & (Kernel.O_NOFOLLOW | Exclusive)) == 0;
        var path = call.PathIn(kind.PathIndex, kind.IsRelative, followsLastLink);

        // A process that hides its memory must not get round the check that way.
        var isOpen = path is not null && IsOpen(path, kind, writes);
        if (!isOpen && writes)
        {
            call.Finish(Kernel.EACCES);
        }
        else if (!isOpen || !divided.TryCarryOut(call, kind, path!))
        {
            call.LetThrough();
        }
    }

    /// <summary>False for Estoppl's own files and for start-up files. Whether a path is listed is left to the kernel.</summary>
    private bool IsOpen(string path, FileCall kind, bool writes)
    {
        var attempt = files.Judge(path, writes, kind.BringsContent);
        if (attempt is null || (PosixPath.IsInside(path, helperPlan.TemporaryFolder) && !files.IsWritableByList(path)))
        {
            return true;
        }

        // A program that makes sure of a folder must still be told that it exists.
        var exists = Path.Exists(path);
        if (exists && kind.Effect == FileEffect.MakesFolder)
        {
            return true;
        }

        if (attempt.Reason is not null)
        {
            plan.Report(attempt);
            return false;
        }

        if (plan.Observes)
        {
            Observe(attempt, kind.Effect, exists);
        }

        return true;
    }

    private void Observe(Attempt attempt, FileEffect effect, bool exists)
    {
        var path = attempt.Target;
        var folder = PosixPath.ParentOf(path);
        var writes = attempt.Access == AccessKind.Write;

        // What the server itself puts in /tmp will be in its private one.
        if (writes && !exists && folder == "/tmp" && helperPlan.Filter.InNamespaces)
        {
            ownInTmp.Put(path, "");
        }

        var isOwn = PosixPath.AtAndAbove(path).Any(each => ownInTmp.Find(each) is not null);
        var isOfRuntime = path.Contains("/__pycache__", StringComparison.Ordinal) || (!writes && importFolders.Contains(path));
        if (isOwn || isOfRuntime || (!exists && !writes) || Unreported.Any(each => PosixPath.IsInside(path, each)))
        {
            return;
        }

        // To make, move or remove a file, a server needs its folder. But no profile should get the whole home that way.
        var makesFile = !exists && effect != FileEffect.MakesFolder;
        var needsFolder = makesFile || effect is FileEffect.Moves or FileEffect.Places or FileEffect.Removes;
        plan.Report(needsFolder && !FileView.HoldsUserHome(folder) ? attempt with { Target = folder } : attempt);
    }
}
