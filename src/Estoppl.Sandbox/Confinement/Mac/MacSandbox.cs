using System.Net;
using System.Net.Sockets;

namespace Estoppl.Sandbox;

/// <summary>A sandbox on macOS. Seatbelt knows no host names, so the program reaches its hosts only through an HTTP proxy.</summary>
internal sealed class MacSandbox : IDisposable
{
    private readonly RunFolder temporaryFolder = new(parent: null);
    private readonly Socket listener = NetworkRelay.ListenOnLoopback();
    private readonly NetworkRelay network;

    public MacSandbox(SandboxPlan plan, RuntimeFiles runtime, FileView files, Dictionary<string, string> variables)
    {
        network = new NetworkRelay(plan);
        network.Serve(listener, servesStrangers: true);
        var proxy = (IPEndPoint)listener.LocalEndPoint!;
        HttpProxyFront.Announce(variables, proxy);
        variables["NODE_USE_ENV_PROXY"] = "1";
        variables["TMPDIR"] = temporaryFolder.Path;
        foreach (var link in files.HomeLinks)
        {
            MakeLink(link);
        }

        var listed = runtime.ImportFolders.Append(PosixPath.Real(plan.Folder));
        var profile = SeatbeltProfile.Write(files, plan.StartupPaths, listed, temporaryFolder.Path, proxy.Port);
        Command = [SandboxSupport.SeatbeltProgram, "-p", profile, runtime.Program, .. plan.Command.Skip(1)];
    }

    public List<string> Command { get; }

    public void Dispose()
    {
        network.Dispose();
        listener.Dispose();
        temporaryFolder.Dispose();
    }

    // This process is not confined, so it must not follow a link that the server left in its home.
    private static void MakeLink(Link link)
    {
        var folder = PosixPath.ParentOf(link.Path);
        if (PosixPath.Real(folder) == folder && FileStatus.OfEntry(link.Path) is null && !PosixPath.Above(link.Path).Any(File.Exists))
        {
            Directory.CreateDirectory(folder);
            File.CreateSymbolicLink(link.Path, link.Target);
        }
    }
}
