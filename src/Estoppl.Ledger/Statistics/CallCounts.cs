namespace Estoppl.Ledger;

/// <summary>The volume, decisions and latency of a group of calls.</summary>
public sealed class CallCounts
{
    public long Calls { get; private set; }

    public long Allowed { get; private set; }

    public long Blocked { get; private set; }

    /// <summary>Calls that were allowed and ran, and whose result was withheld. They are not among the allowed ones.</summary>
    public long Withheld { get; private set; }

    /// <summary>Calls that were blocked or whose result was withheld, also after an approval.</summary>
    public long Stopped { get; private set; }

    /// <summary>Calls that needed a review, however it ended.</summary>
    public long Held { get; private set; }

    /// <summary>Allowed calls that a policy in observe mode would have blocked.</summary>
    public long WouldBlock { get; private set; }

    /// <summary>Allowed calls that a policy in observe mode would have held.</summary>
    public long WouldHold { get; private set; }

    public long Errors { get; private set; }

    public long WithFindings { get; private set; }

    public LatencyHistogram Latency { get; } = new();

    internal void Add(in CountedCall call)
    {
        Calls++;
        Allowed += call.Decision == PolicyDecision.Allow ? 1 : 0;
        Blocked += call.Decision == PolicyDecision.Block ? 1 : 0;
        Withheld += call.Decision == CountedDecision.Withheld ? 1 : 0;
        Stopped += CountedDecision.IsStopped(call.Outcome) ? 1 : 0;
        Held += call.Decision == PolicyDecision.HumanRequired ? 1 : 0;
        WouldBlock += call.Observed == PolicyDecision.Block ? 1 : 0;
        WouldHold += call.Observed == PolicyDecision.HumanRequired ? 1 : 0;
        Errors += call.Outcome == Outcome.Error ? 1 : 0;
        WithFindings += call.HasFindings ? 1 : 0;
        if (call.Latency is { } latency)
        {
            Latency.Add(latency);
        }
    }
}

/// <summary>What is counted of a call, read once for all of its groups.</summary>
internal readonly record struct CountedCall(string Decision, string? Observed, string Outcome, bool HasFindings, TimeSpan? Latency);
