using System.Net;
using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>The proxy's side of a sandbox on Linux: it gives the <see cref="SandboxHelper"/> its plan, and runs the broker.</summary>
internal sealed class LinuxSandbox : IDisposable
{
    private const int MaxFoldersInAWarning = 3;

    private readonly SandboxPlan plan;
    private readonly FileView files;
    private readonly FileBroker fileBroker;
    private readonly HelperPlan helperPlan;
    private readonly RunFolder runFolder = new(PrivateFolders.Root);
    private readonly RunFolder? temporaryFolder;
    private readonly SafeFileHandle runFolderHandle;
    private readonly Socket door = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private readonly NetworkRelay network;
    private Socket? relayListener;

    public LinuxSandbox(
        SandboxPlan plan, SandboxSupport support, RuntimeFiles runtime, FileView files, Dictionary<string, string> variables)
    {
        this.plan = plan;
        this.files = files;
        network = new NetworkRelay(plan);
        var inNamespaces = support.Level == SandboxLevel.Namespaces;
        temporaryFolder = inNamespaces ? null : new RunFolder(parent: null);

        // Where the user's /tmp is granted, it takes the place of the private one.
        var sharesTmp = files.Grants.Exists(grant => grant.Path == "/tmp");
        variables["TMPDIR"] = temporaryFolder?.Path ?? (sharesTmp ? "/dev/shm" : "/tmp");
        var dividedPaths = new List<string>();
        var rules = inNamespaces ? [] : Landlock.RulesFor(files, dividedPaths);
        var divided = new DividedFolders(files, dividedPaths);
        helperPlan = new HelperPlan
        {
            Program = runtime.Program,
            Arguments = [.. plan.Command],
            Variables = variables,
            Folder = PosixPath.Real(plan.Folder),
            TemporaryFolder = variables["TMPDIR"],
            HomeLinks = [.. files.HomeLinks],
            Filter = new SeccompFilter(inNamespaces, HasBroker: support.BrokerProblem is null)
            {
                WatchesWrites = files.Opened.Exists(grant => grant.IsWritable),
                WatchesAllFiles = plan.Observes || divided.NeedReads,
                RefusesTruncation = !inNamespaces && support.LandlockAbi < Landlock.AbiWithTruncation,
            },
        };
        fileBroker = new FileBroker(plan, files, helperPlan, runtime.ImportFolders, divided);
        if (inNamespaces)
        {
            PlanNamespaces();
        }
        else
        {
            PlanLandlock(support.LandlockAbi, runtime, rules, dividedPaths);
        }

        runFolderHandle = Kernel.OpenEntry(runFolder.Path) ?? throw new IOException($"Cannot open {runFolder.Path}");
        door.Bind(new UnixDomainSocketEndPoint(SocketAddresses.PathThrough(runFolderHandle.Number(), SandboxHelper.SocketName)));
        door.Listen();
        new Thread(Serve) { IsBackground = true, Name = "Sandbox broker" }.Start();
    }

    /// <summary>The helper runs unconfined at first, so it gets none of the server's variables, such as <c>LD_PRELOAD</c>.</summary>
    public static Dictionary<string, string> HelperVariables(SandboxPlan plan)
    {
        var variables = plan.Environment.Where(each => each.Key.StartsWith("DOTNET_ROOT", StringComparison.Ordinal)).ToDictionary();
        variables["DOTNET_EnableDiagnostics"] = "0";
        return variables;
    }

    public List<string> CommandFor(IReadOnlyList<string> ownProgram)
    {
        List<string> helper = [.. ownProgram, SandboxHelper.Verb, runFolder.Path];
        return helperPlan.Filter.InNamespaces ? [KernelProbe.Unshare!, .. KernelProbe.UnshareOptions, "--", .. helper] : helper;
    }

    public void Dispose()
    {
        door.Dispose();
        network.Dispose();
        relayListener?.Dispose();
        runFolderHandle.Dispose();
        runFolder.Dispose();
        temporaryFolder?.Dispose();
    }

    private static unsafe int ProcessAt(Socket peer)
    {
        const int SocketLevel = 1;
        const int PeerCredentials = 17;
        var credentials = stackalloc int[3];
        var length = 3 * sizeof(int);
        Kernel.Check(Kernel.getsockopt(peer.SafeHandle.Number(), SocketLevel, PeerCredentials, credentials, ref length), "find the helper");
        return credentials[0];
    }

    private static Socket SocketOf(SafeFileHandle handle)
    {
        var socket = new Socket(new SafeSocketHandle(handle.DangerousGetHandle(), ownsHandle: true));
        handle.SetHandleAsInvalid();
        return socket;
    }

    private void PlanNamespaces()
    {
        helperPlan.Grants = files.Grants;
        helperPlan.Hidden = files.Hidden;
        helperPlan.ReadOnly = files.ReadOnly;
        helperPlan.Links = files.Links;
        var user = helperPlan.Variables.GetValueOrDefault("USER") ?? Environment.UserName;
        helperPlan.WrittenFiles = new()
        {
            ["/etc/resolv.conf"] = "nameserver 127.0.0.1\n",
            ["/etc/hosts"] = $"127.0.0.1 localhost {Dns.GetHostName()}\n",
            ["/etc/nsswitch.conf"] = "passwd: files\ngroup: files\nhosts: files dns\n",
            ["/etc/passwd"] = $"{user}:x:{Kernel.getuid()}:{Kernel.getgid()}::{helperPlan.Variables["HOME"]}:/bin/sh\n",
            ["/etc/group"] = $"{user}:x:{Kernel.getgid()}:\n",
        };
    }

    private void PlanLandlock(int abi, RuntimeFiles runtime, List<PathRule> rules, List<string> divided)
    {
        helperPlan.LandlockAbi = abi;
        helperPlan.Rules =
        [
            .. rules,
            .. MountTree.Devices.Append(helperPlan.TemporaryFolder).Select(path => new PathRule(path, PathRights.Write)),
            .. runtime.ImportFolders.Where(folder => !FileView.HoldsUserHome(folder)).Select(path => new PathRule(path, PathRights.List)),
            new PathRule("/proc", PathRights.Read),
        ];
        if (divided.Count > 0 && !helperPlan.Filter.HasBroker)
        {
            var more = divided.Count > MaxFoldersInAWarning ? $" and {divided.Count - MaxFoldersInAWarning} more" : "";
            var folders = string.Join(", ", divided.Take(MaxFoldersInAWarning));
            plan.Warn(
                $"The server cannot add, replace or remove entries directly in {folders}{more}. "
                + "On this system, that is the only way to keep the start-up files and Estoppl's files there closed. "
                + "List a folder below, or see 'estoppl doctor'.");
        }

        // There is no UDP here, and the C library can ask for names over TCP.
        helperPlan.Variables["RES_OPTIONS"] = "use-vc";
        helperPlan.Variables["LOCALDOMAIN"] = ".";
        relayListener = NetworkRelay.ListenOnLoopback();
        if (!runtime.IsKnownRuntime)
        {
            // A program with a resolver of its own, such as one in Go, cannot. It leaves the name to a proxy.
            HttpProxyFront.Announce(helperPlan.Variables, (IPEndPoint)relayListener.LocalEndPoint!);
        }
    }

    private void Serve()
    {
        try
        {
            using var broker = HandOver();
            broker?.Run();
        }
        catch (Exception failure) when (failure is IOException or SocketException or ObjectDisposedException)
        {
            // The helper has failed and said why on its stderr, or the server has ended. Without a broker, no connection is made.
        }
    }

    private Broker? HandOver()
    {
        using var helper = door.Accept();
        using var stream = new NetworkStream(helper);
        using var reader = new BinaryReader(stream);
        using var writer = new BinaryWriter(stream);
        door.Dispose();
        helperPlan.Write(writer);
        if (!helperPlan.Filter.HasBroker)
        {
            return null;
        }

        var process = ProcessAt(helper);
        SafeFileHandle Take() => Kernel.Borrow(process, reader.ReadInt32()) ?? throw new IOException("The helper has ended");

        var listener = Take();
        var temporary = Take();
        if (helperPlan.Filter.InNamespaces)
        {
            relayListener = SocketOf(Take());
            network.ServeNames(SocketOf(Take()));
        }

        network.Serve(relayListener!, servesStrangers: false);
        writer.Write(true);
        var sockets = new SocketBroker(plan, network, helperPlan, temporary);
        return new Broker(listener, sockets, fileBroker);
    }
}
