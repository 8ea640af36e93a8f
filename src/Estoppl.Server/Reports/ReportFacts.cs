using Estoppl.Ledger;

namespace Estoppl.Server.Reports;

/// <summary>What a report tells, gathered in one pass over the calls and one verification.</summary>
internal sealed class ReportFacts
{
    private readonly HtmlReportOptions options;

    public ReportFacts(LedgerPaths paths, HtmlReportOptions options, DateTimeOffset now)
    {
        this.options = options;
        Now = now;
        try
        {
            Statistics = ReadCalls(paths);
        }
        catch (LedgerException failure) when (failure.SuggestsTampering)
        {
            Verification = new VerificationReport { Fault = new Fault(null, null, failure.Message) };
            return;
        }

        // Verifying comes second, so that it covers every call that was counted.
        Verification = LedgerVerifier.Verify(paths, new VerificationOptions { Progress = options.VerifyingProgress });
    }

    public DateTimeOffset Now { get; }

    /// <summary>Null when the ledger is too damaged to be read.</summary>
    public CallStatistics? Statistics { get; }

    public VerificationReport Verification { get; }

    public Queue<CallRecord> Stopped { get; } = [];

    /// <summary>Held calls, and the reviews of held results.</summary>
    public Queue<CallRecord> Held { get; } = [];

    public long ReviewCount { get; private set; }

    public Queue<CallRecord> Notices { get; } = [];

    public Queue<CallRecord> WithFindings { get; } = [];

    /// <summary>How many calls of the verdict API have each <see cref="Enforcement"/> status.</summary>
    public Dictionary<string, long> Verdicts { get; } = [];

    private CallStatistics ReadCalls(LedgerPaths paths)
    {
        using var reader = LedgerReader.Open(paths, options.Notice);
        var statistics = new CallStatistics(Now);
        var listing = new CallListing(reader, Now) { Progress = options.ReadingProgress };
        foreach (var call in listing.OldestFirst(options.Filter))
        {
            statistics.Add(call);
            AddToLists(call);
        }

        return statistics;
    }

    private void AddToLists(CallRecord call)
    {
        if (call.Decision == PolicyDecision.HumanRequired)
        {
            ReviewCount++;
            KeepNewest(Held, call);
        }

        if (RecordKinds.Notice.HasFlag(call.Kind))
        {
            KeepNewest(Notices, call);
        }

        if (call.Kind != RecordKinds.Call)
        {
            return;
        }

        if (Enforcement.Of(call) is { } status)
        {
            Verdicts[status] = Verdicts.GetValueOrDefault(status) + 1;
        }

        if (CountedDecision.IsStopped(call.OutcomeAt(Now)))
        {
            KeepNewest(Stopped, call);
        }

        if (call.Findings.Any())
        {
            KeepNewest(WithFindings, call);
        }
    }

    private void KeepNewest(Queue<CallRecord> list, CallRecord call)
    {
        list.Enqueue(call);
        if (list.Count > options.MaxListed)
        {
            list.Dequeue();
        }
    }
}
