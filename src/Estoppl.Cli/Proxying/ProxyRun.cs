using System.Runtime.InteropServices;
using Estoppl.Cli.Frame;
using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Server.Inventories;

namespace Estoppl.Cli.Proxying;

/// <summary>What every running proxy has: a Gate, a stderr that never blocks, and the signals that ask it to end.</summary>
internal sealed class ProxyRun : IDisposable
{
    private static readonly TimeSpan CodeCheckGrace = TimeSpan.FromSeconds(5);

    private readonly TaskCompletionSource stopped = new();
    private readonly PosixSignalRegistration[] signals;
    private readonly BackgroundSync sync;
    private readonly BackgroundExport export;

    /// <param name="projectFolder">See <see cref="GateOptions.ProjectFolder"/>.</param>
    public ProxyRun(string? configFlag, string? projectFolder = null)
    {
        DeferredSuspend.Enable();
        IdleMemory.Start();
        var config = ConfigChoice.FindOrCreate(configFlag);
        Gate = new Gate(config, new GateOptions { Notice = Notice, RecordResultsLater = true, ProjectFolder = projectFolder });
        Errors.MasksSecretsOf = Gate;
        foreach (var warning in Gate.Config.Warnings)
        {
            Notice($"warning: {warning}");
        }

        sync = new BackgroundSync(() => Gate.Config, Notice, InventoryCollector.Collect);
        export = new BackgroundExport(() => Gate.Config, Notice);
        signals =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop),
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop),
            PosixSignalRegistration.Create(PosixSignal.SIGHUP, Stop),
        ];
    }

    public ErrorOutput Errors { get; } = new(StandardStreams.Error());

    public Gate Gate { get; }

    public Task Stopped => stopped.Task;

    public void Notice(string text) => Errors.Notice(SafeText.Lines(text));

    public void Dispose()
    {
        // A short session would otherwise never record what it ran, or learn of a new version.
        Task.WaitAny([Gate.Code.FinishAsync(), Stopped], CodeCheckGrace);
        Gate.Dispose();
        sync.Dispose();
        export.Dispose();
        Errors.Dispose();
        foreach (var signal in signals)
        {
            signal.Dispose();
        }
    }

    // A second signal ends the process at once.
    private void Stop(PosixSignalContext signal) => signal.Cancel = stopped.TrySetResult();
}
