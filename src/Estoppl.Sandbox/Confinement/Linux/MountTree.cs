using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>Builds a root folder that holds only what is granted, each at its usual path, and moves the process into it.</summary>
internal sealed class MountTree(HelperPlan plan, string runFolder)
{
    public static readonly string[] Devices = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

    private const int FolderMode = 0b111_101_101;
    private const int Detach = 2;

    private readonly string root = runFolder + "/root";

    /// <summary>They hold only mount points. Once read-only, a write to an unlisted path fails instead of being lost.</summary>
    private readonly List<SafeFileHandle> scaffolds = [];

    public void Enter()
    {
        Directory.CreateDirectory(root);
        scaffolds.Add(Mounts.New("tmpfs", root, "755"));
        Mounts.MakeUnbindable(scaffolds[0]);
        MountSystemFolders();

        var inHidden = plan.Grants.FindAll(grant => plan.Hidden.Exists(closed => PosixPath.IsInside(grant.Path, closed)));
        foreach (var grant in plan.Grants.Except(inHidden))
        {
            Bind(grant.Path, grant.Path, grant.IsWritable);
        }

        scaffolds.AddRange(new Covers(plan).ApplyAll(root));
        inHidden.ForEach(grant => Bind(grant.Path, grant.Path, grant.IsWritable));
        plan.Links.ForEach(MakeLink);
        MountWrittenFiles();
        MakeFolders(plan.Folder);
        foreach (var scaffold in scaffolds)
        {
            Mounts.MakeReadOnly(scaffold);
            scaffold.Dispose();
        }

        Pivot();
    }

    private void MountSystemFolders()
    {
        foreach (var folder in new[] { "/tmp", "/dev/shm", "/proc" })
        {
            Directory.CreateDirectory(root + folder);
        }

        Mounts.New("tmpfs", root + "/tmp", "1777").Dispose();
        Mounts.New("tmpfs", root + "/dev/shm", "1777").Dispose();

        // Read-only, since a server that root started owns the kernel's settings there even without capabilities.
        Mounts.New("proc", root + "/proc", mode: null, Mounts.ReadOnly).Dispose();
        foreach (var device in Devices)
        {
            Bind(device, device, isWritable: false);
        }

        MakeLink(new Link("/dev/fd", "/proc/self/fd"));
        MakeLink(new Link("/dev/stdin", "/proc/self/fd/0"));
        MakeLink(new Link("/dev/stdout", "/proc/self/fd/1"));
        MakeLink(new Link("/dev/stderr", "/proc/self/fd/2"));
    }

    private void MountWrittenFiles()
    {
        var folder = Directory.CreateDirectory(runFolder + "/etc").FullName;
        using var memory = Mounts.New("tmpfs", folder, "755");
        foreach (var (path, text) in plan.WrittenFiles)
        {
            var source = Path.Join(folder, Path.GetFileName(path));
            File.WriteAllText(source, text);

            // Where all of /etc is granted, a file that it lacks must not be made there.
            if (FileStatus.OfEntry(root + path) is not null || !IsGranted(path))
            {
                Bind(source, path, isWritable: false);
            }
        }
    }

    private bool IsGranted(string path) => plan.Grants.Exists(grant => PosixPath.IsInside(path, grant.Path));

    private void Bind(string source, string path, bool isWritable)
    {
        using var entry = Kernel.OpenEntry(source);
        if (entry is null || FileStatus.Of(entry) is not { IsLink: false } status)
        {
            return;
        }

        MakeFolders(status.IsFolder ? path : PosixPath.ParentOf(path), isMountPoint: status.IsFolder);
        if (FileStatus.OfEntry(root + path) is null)
        {
            File.WriteAllBytes(root + path, []);
        }

        var limits = isWritable ? 0 : Mounts.ReadOnly;
        Mounts.Bind(entry, root + path, PosixPath.IsInside(path, "/dev") ? limits : limits | Mounts.NoDevices);
    }

    private void MakeLink(Link link)
    {
        if (FileStatus.OfEntry(root + link.Path) is null && !IsGranted(link.Path))
        {
            MakeFolders(PosixPath.ParentOf(link.Path));
            Kernel.Check(Kernel.symlink(link.Target, root + link.Path), $"link {link.Path}");
        }
    }

    private void MakeFolders(string path, bool isMountPoint = false)
    {
        foreach (var folder in PosixPath.Above(path).Reverse().Append(path))
        {
            if (FileStatus.OfEntry(root + folder) is not null)
            {
                continue;
            }

            Kernel.Check(Kernel.mkdir(root + folder, FolderMode), $"make the folder {folder}");
            if (PosixPath.ParentOf(folder) == "/tmp" && !(isMountPoint && folder == path))
            {
                scaffolds.Add(Mounts.New("tmpfs", root + folder, "755"));
            }
        }
    }

    private unsafe void Pivot()
    {
        Kernel.Check(Kernel.chdir(root), "enter the new root");
        fixed (byte* here = ".\0"u8)
        {
            // This stacks the old root on the new one, from where it is taken off.
            Kernel.Check(Kernel.Call(Syscall.PivotRoot, (nint)here, (nint)here), "change the root");
        }

        Kernel.Check(Kernel.umount2(".", Detach), "leave the old root");
        if (Kernel.chdir(plan.Folder) < 0)
        {
            // It lies in a hidden folder.
            Kernel.Check(Kernel.chdir("/"), "enter the new root");
        }
    }
}
