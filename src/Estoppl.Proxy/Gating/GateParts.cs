using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What the steps of one Gate share: the ledger, and what this process remembers between calls.</summary>
internal sealed class GateParts : IDisposable
{
    public GateParts(EstopplConfig config, GateOptions options)
    {
        Options = options;
        Recorder = new Recorder(config, options);
        LaterResults = options.RecordResultsLater && !config.Ledger.FullDurability
            ? new ResultQueue(Recorder.AppendOrKeep, lull: TimeSpan.FromMilliseconds(1))
            : null;
        Sightings = new Sightings(this);
        Neighbours = new Neighbourhood(Pins);
    }

    public GateOptions Options { get; }

    public Recorder Recorder { get; }

    /// <summary>Null when results are recorded at once.</summary>
    public ResultQueue? LaterResults { get; }

    public Sightings Sightings { get; }

    public RecentSecrets RecentSecrets { get; } = new();

    public Moderator Moderator { get; } = new();

    public PinBook Pins { get; } = new();

    public ListedTools Listed { get; } = new();

    public Neighbourhood Neighbours { get; }

    public Baselines Baselines { get; } = new();

    public LoopWatch Loops { get; } = new();

    public Housekeeping Housekeeping { get; } = new();

    public void RecordPolicy(ActivePolicy policy) => policy.IsRecorded = policy.IsRecorded || Recorder.TryWrite(policy.RecordIn) is null;

    // The message of an exception may quote the text that caused it.
    public void ReportFault(string what, Exception failure) => Options.Notice(failure is OutOfMemoryException
        ? $"{what} ran out of memory. Give the proxy more, or lower max_message_bytes."
        : $"{what} failed: {failure.GetType().Name}. This is a fault in Estoppl.");

    public void Dispose()
    {
        LaterResults?.Dispose();
        Recorder.Dispose();
        Moderator.Dispose();
    }
}
