using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Estoppl.Clients.Launching;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Inventories;

namespace Estoppl.Cli.Team;

/// <summary>
/// Keeps a machine in step with its team when only hooks run there. A hook ends with its call and may not wait for the server, so it
/// leaves a process behind that syncs as a proxy would, and that ends when the calls do.
/// </summary>
internal static class HookSync
{
    /// <summary>The hidden flag of <c>sync</c> that runs that process.</summary>
    public const string Flag = "--after-hook";

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan SignOfLife = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(60);

    /// <summary>It never throws, since the call's answer must not depend on it.</summary>
    public static void StartIfNeeded(EstopplConfig config)
    {
        var files = new TeamFiles(config);
        try
        {
            if (!files.IsLinked || IsFresh(files.TurnPath) || IsFresh(files.HookSyncPath))
            {
                return;
            }

            // Before the start, so that the hooks of the next moments start no second one.
            PrivateFiles.Open(files.HookSyncPath, FileMode.OpenOrCreate, FileShare.ReadWrite).Dispose();
            File.SetLastWriteTimeUtc(files.HookSyncPath, DateTime.UtcNow);
            Start(config.Path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or Win32Exception)
        {
            // The entries wait for a later hook, a proxy or 'estoppl sync'.
        }
    }

    /// <summary>Syncs until nothing was recorded or sent for a while, or the machine is disconnected.</summary>
    public static void Run(EstopplConfig config, CancellationToken stop)
    {
        var files = new TeamFiles(config);
        using var sync = new BackgroundSync(() => config, _ => { }, InventoryCollector.Collect);
        var idle = Stopwatch.StartNew();
        (long, long)? progress = null;
        while (idle.Elapsed < IdleTime && !stop.WaitHandle.WaitOne(Tick))
        {
            if (!File.Exists(files.HookSyncPath) || TeamSync.Status(config) is not { } status)
            {
                return;
            }

            File.SetLastWriteTimeUtc(files.HookSyncPath, DateTime.UtcNow);
            if (progress != (status.Entries, status.Backlog))
            {
                progress = (status.Entries, status.Backlog);
                idle.Restart();
            }
        }

        SharedFile.Delete(files.HookSyncPath);
    }

    private static bool IsFresh(string path) =>
        new FileInfo(path) is { Exists: true } file && (DateTime.UtcNow - file.LastWriteTimeUtc).Duration() < SignOfLife;

    // The client waits until the hook's output is closed, so the new process must not share it.
    private static void Start(string config)
    {
        var program = RunningProgram.Current;
        string[] arguments = ["sync", Flag, "--config", config];
        var start = program.DotnetHost is { } dotnet
            ? new ProcessStartInfo(dotnet, [program.Executable, .. arguments])
            : new ProcessStartInfo(program.Executable, arguments);
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        start.CreateNoWindow = true;
        if (OperatingSystem.IsWindows())
        {
            KeepStandardHandles();
        }

        Process.Start(start)?.Dispose();
    }

    // On Windows a child inherits every handle that allows it, whatever its own streams are.
    private static void KeepStandardHandles()
    {
        const int InputHandle = -10;
        const int ErrorHandle = -12;
        const uint Inherit = 1;
        for (var stream = InputHandle; stream >= ErrorHandle; stream--)
        {
            _ = SetHandleInformation(GetStdHandle(stream), Inherit, 0);
        }
    }

    [DllImport("kernel32")]
    private static extern nint GetStdHandle(int stream);

    [DllImport("kernel32")]
    private static extern int SetHandleInformation(nint handle, uint mask, uint flags);
}
