using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>The mounts that close a path inside a granted folder.</summary>
internal sealed class Covers(HelperPlan plan)
{
    /// <summary>A hidden file that is newly made changes no mount, so nothing announces it.</summary>
    private const int LookIntervalMs = 1000;

    /// <returns>The empty folders that stand in for hidden ones. They are still writable, so that a grant can be put in one.</returns>
    public List<SafeFileHandle> ApplyAll(string root)
    {
        // A mount point cannot be renamed. Otherwise the server could move a folder away with its cover, and make a new one.
        var parents = plan.Hidden.SelectMany(PosixPath.Above).Concat(plan.ReadOnly.Select(PosixPath.ParentOf).Where(IsDotFolder));
        foreach (var folder in parents.Distinct().Where(CanBeRenamed).OrderBy(path => path.Length))
        {
            BindOnItself(root + folder, limits: 0);
        }

        plan.ReadOnly.ForEach(path => BindOnItself(root + path, Mounts.ReadOnly));
        return [.. plan.Hidden.Select(path => Hide(root + path, limits: 0)).OfType<SafeFileHandle>()];
    }

    /// <summary>
    /// When a program outside replaces a covered file, as editors and git do, the kernel drops its cover. This thread puts it back,
    /// so it must be started while the process still has its capabilities.
    /// </summary>
    public void StartKeeping(Action<string> fail)
    {
        if (plan.Hidden.Count + plan.ReadOnly.Count == 0)
        {
            return;
        }

        var table = File.OpenHandle("/proc/self/mountinfo");
        new Thread(() => Keep(table, fail), 256 * 1024) { IsBackground = true }.Start();
    }

    private static bool IsDotFolder(string path) => Path.GetFileName(path).StartsWith('.');

    private static bool IsUncovered(string path)
    {
        using var entry = Kernel.OpenEntry(path);
        return entry is not null && !Mounts.IsMountRoot(entry);
    }

    private static void BindOnItself(string path, long limits)
    {
        using var entry = Kernel.OpenEntry(path);
        if (entry is not null)
        {
            Mounts.Bind(entry, path, limits);
        }
    }

    private static SafeFileHandle? Hide(string path, long limits)
    {
        if (FileStatus.OfEntry(path) is not { } status)
        {
            return null;
        }

        if (status.IsFolder)
        {
            return Mounts.New("tmpfs", path, "111", limits);
        }

        // A device on a mount that allows none can be neither read nor written.
        using var device = Kernel.OpenEntry("/dev/null") ?? throw new IOException("Cannot open /dev/null");
        Mounts.Bind(device, path, Mounts.ReadOnly | Mounts.NoDevices);
        return null;
    }

    private bool CanBeRenamed(string folder) => plan.Grants.Exists(grant => grant.IsWritable && PosixPath.IsBelow(folder, grant.Path));

    private void Keep(SafeFileHandle table, Action<string> fail)
    {
        const int MaxFailuresInARow = 100;
        for (var failures = 0; ;)
        {
            try
            {
                foreach (var path in plan.Hidden.Where(IsUncovered))
                {
                    Hide(path, Mounts.ReadOnly)?.Dispose();
                }

                foreach (var path in plan.ReadOnly.Where(IsUncovered))
                {
                    BindOnItself(path, Mounts.ReadOnly);
                }

                failures = 0;
                var request = new Kernel.PollRequest(table.Number(), Kernel.POLLPRI);
                _ = Kernel.poll(ref request, 1, LookIntervalMs);
                GC.KeepAlive(table);
            }
            catch (IOException failure)
            {
                // A file that is replaced again at this moment makes one try fail.
                if (++failures == MaxFailuresInARow)
                {
                    fail(failure.Message);
                }
            }
        }
    }
}
