using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Exports over OTLP for as long as it lives, if the config says so. It shares only files with the calls, so no collector slows one.
/// </summary>
public sealed class BackgroundExport : IDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan TickWhileOff = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan MaxPause = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(1);

    private readonly Func<EstopplConfig> config;
    private readonly bool isAskedFor;
    private readonly NoticesOnce notices;
    private readonly CancellationTokenSource ending = new();
    private readonly CancellationTokenSource stop = new();
    private readonly Task running;
    private OtlpExporter? exporter;
    private long? sentUpTo;
    private int failures;

    /// <param name="config">Gives the config in force.</param>
    /// <param name="notice">Called once for each kind of trouble. It must not block.</param>
    public BackgroundExport(Func<EstopplConfig> config, Action<string> notice)
        : this(config, notice, isAskedFor: false)
    {
    }

    private BackgroundExport(Func<EstopplConfig> config, Action<string> notice, bool isAskedFor)
    {
        this.config = config;
        this.isAskedFor = isAskedFor;
        notices = new NoticesOnce(notice);
        running = RunAsync();
    }

    /// <summary>For a command that asks for the export, so that the config need not.</summary>
    public static BackgroundExport AskedFor(EstopplConfig config, Action<string> notice) => new(() => config, notice, isAskedFor: true);

    /// <summary>Call it once the ledger is closed: it sends the last entries, unless that would take long.</summary>
    public void Dispose()
    {
        // A request that is under way may finish, since one that is broken off is sent twice.
        stop.CancelAfter(!IsOn(config()) || failures > 0 ? TimeSpan.Zero : ShutdownTimeout);
        ending.Cancel();
        running.Wait(ShutdownTimeout * 2);
        exporter?.Dispose();
    }

    // The variables alone turn nothing on: they are often set for the agent's own telemetry.
    private bool IsOn(EstopplConfig current) => isAskedFor || current.Export.IsOn;

    private async Task RunAsync()
    {
        // The ledger is the queue, so noticing late that the export was switched on loses nothing.
        var pause = IsOn(config()) ? Tick : TickWhileOff;
        var isLast = false;
        while (!isLast)
        {
            await Task.Delay(pause, ending.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            isLast = ending.IsCancellationRequested;
            if (!isLast || failures == 0)
            {
                pause = await StepAsync();
            }
        }
    }

    /// <summary>Returns the pause before the next step. No failure ends the loop.</summary>
    private async Task<TimeSpan> StepAsync()
    {
        try
        {
            var current = config();
            if (!IsOn(current))
            {
                return TickWhileOff;
            }

            var flushed = Checkpoints.Stored(ConfiguredLedger.PathsOf(current))?.Size;
            if (flushed == sentUpTo)
            {
                return Tick;
            }

            exporter ??= new OtlpExporter(notices.Tell);
            if (await exporter.SendAsync(current, stop.Token) is not null)
            {
                if (failures > 0)
                {
                    notices.TellRecovery("The collector has all events again.");
                }

                sentUpTo = flushed;
                failures = 0;
            }

            return Tick;
        }
        catch (Exception failure)
        {
            if (!stop.IsCancellationRequested)
            {
                notices.Tell(failure is ExportException or LedgerException or IOException or UnauthorizedAccessException
                    ? failure.Message
                    : $"Exporting failed: {failure.GetType().Name}. This is a fault in Estoppl.");
            }

            var jitter = 1 + (Random.Shared.NextDouble() / 4);
            var backoff = Math.Min(MaxPause.TotalSeconds, Math.Pow(2, failures)) * jitter;
            failures++;
            var asked = Math.Min(MaxRetryAfter.TotalSeconds, (failure as ExportException)?.RetryAfter?.TotalSeconds ?? 0);
            return TimeSpan.FromSeconds(Math.Max(backoff, asked));
        }
    }
}
