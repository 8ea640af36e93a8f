namespace Estoppl.Ledger;

/// <summary>Sums up any number of calls in bounded memory. It needs no payloads.</summary>
/// <param name="now">The moment at which open reviews are judged to have expired or not.</param>
public sealed class CallStatistics(DateTimeOffset now)
{
    /// <summary>The name of the group that takes the calls past <see cref="CallGroups{TName}.MostNames"/>.</summary>
    public const string Others = "(others)";

    private const string ResourceRead = "resources/read";

    public CallCounts Total { get; } = new();

    /// <summary>How many records were notices. They are in no other count, apart from <see cref="Findings"/>.</summary>
    public long Notices { get; private set; }

    public DateTimeOffset? First { get; private set; }

    public DateTimeOffset? Last { get; private set; }

    /// <summary>All of a server's resources count as one tool, since each has a name of its own.</summary>
    public CallGroups<(string Server, string Tool)> Tools { get; } = new((Others, Others));

    public CallGroups<string> Servers { get; } = new(Others);

    public CallGroups<string> Agents { get; } = new(Others);

    public CallGroups<string> Outcomes { get; } = new(Others);

    /// <summary>The rules that blocked or held a call, or would have.</summary>
    public CallGroups<string> Rules { get; } = new(Others);

    /// <summary>A call or a notice counts once under each kind of finding that it has.</summary>
    public CallGroups<(string Guard, string Rule, string Severity)> Findings { get; } = new((Others, Others, ""));

    public CallTimeline Timeline { get; } = new();

    public void Add(CallRecord call)
    {
        var kind = call.Kind;
        if (kind == RecordKinds.Call)
        {
            AddCall(call);
        }
        else if (RecordKinds.Notice.HasFlag(kind))
        {
            Notices++;
            AddFindings(call, Counted(call));
        }
    }

    private CountedCall Counted(CallRecord call)
    {
        var outcome = call.OutcomeAt(now);
        var decision = CountedDecision.Of(call.Decision, outcome);
        return new CountedCall(decision, call.Call.Text(EntryField.ObservedDecision), outcome, call.Findings.Any(), call.Latency);
    }

    private void AddFindings(CallRecord call, CountedCall counted)
    {
        if (!counted.HasFindings)
        {
            return;
        }

        foreach (var kind in CallFinding.Of(call).Select(finding => (finding.Guard, finding.Rule, finding.Severity)).Distinct())
        {
            Findings.Add(kind, counted);
        }
    }

    private void AddCall(CallRecord call)
    {
        var counted = Counted(call);
        var server = call.Server;
        Total.Add(counted);
        Tools.Add((server, call.Method is ResourceRead ? ResourceRead : call.Tool), counted);
        Servers.Add(server, counted);
        Agents.Add(call.AgentId, counted);
        Outcomes.Add(counted.Outcome, counted);
        if (call.Decision != PolicyDecision.Allow || counted.Observed is not null)
        {
            Rules.Add(call.Rule, counted);
        }

        AddFindings(call, counted);
        var time = call.Timestamp;
        Timeline.Add(time, CountedDecision.IsStopped(counted.Outcome) ? PolicyDecision.Block : counted.Decision);
        if (First is null || time <= First)
        {
            First = time;
        }

        if (Last is null || time >= Last)
        {
            Last = time;
        }
    }
}
