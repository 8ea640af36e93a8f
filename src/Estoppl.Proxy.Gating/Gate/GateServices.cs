using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The parts of one Gate, wired together. Each part gets only those that it needs, and no entrance sees any of them.</summary>
internal sealed class GateServices : IDisposable
{
    public GateServices(EstopplConfig config, GateOptions options)
    {
        Notices = new Notices(options.Notice);
        Recorder = new Recorder(config, options);
        if (options.RecordResultsLater && !config.Ledger.FullDurability)
        {
            LaterResults = new ResultQueue(Recorder.AppendOrKeep, TimeSpan.FromMilliseconds(1));
        }

        Code = new CodeLedger(ConfiguredLedger.PathsOf(config), Recorder, Pins, Notices);
        ListedTools = new ListedTools(Pins);
        OtherServers = new OtherServersTools(Pins);
        ServerFindings = new ServerFindingRecorder(Recorder, RecentSecrets, options);
        Definitions = new DefinitionInspector(Recorder, Pins, ListedTools, ServerFindings, Moderator, RecentSecrets, Origins, Notices);
        Results = new ResultInspector(Recorder, LaterResults, Moderator, OtherServers, Baselines, RecentSecrets, Origins, Notices);
    }

    public Notices Notices { get; }

    public Recorder Recorder { get; }

    /// <summary>Null when results are recorded at once.</summary>
    public ResultQueue? LaterResults { get; }

    public ResultInspector Results { get; }

    public DefinitionInspector Definitions { get; }

    public ServerFindingRecorder ServerFindings { get; }

    public ListedTools ListedTools { get; }

    public OtherServersTools OtherServers { get; }

    public RecentSecrets RecentSecrets { get; } = new();

    public ServerSecrets ServerSecrets { get; } = new();

    public Moderator Moderator { get; } = new();

    public PinBook Pins { get; } = new();

    public CodeLedger Code { get; }

    public Baselines Baselines { get; } = new();

    public OriginMemory Origins { get; } = new();

    public LoopWatch Loops { get; } = new();

    public Housekeeping Housekeeping { get; } = new();

    public void Dispose()
    {
        LaterResults?.Dispose();
        Recorder.Dispose();
        Moderator.Dispose();
        Code.Store.Dispose();
    }
}
