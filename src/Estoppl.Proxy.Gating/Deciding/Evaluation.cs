using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Something that the Gate decides, records and can hold for a review: a call, or a result that awaits a person.</summary>
internal abstract class Evaluation(GateCall request, CallContext context)
{
    public GateCall Request => request;

    public CallContext Context => context;

    /// <summary>What the ledger and a reviewer get: the arguments after redaction, whole.</summary>
    public RawJson StoredArguments { get; protected init; }

    /// <summary>Of the last decision: what the guards, pins and limits found.</summary>
    public List<Flag> Flags { get; protected set; } = [];

    /// <summary>Of the last decision: the earlier calls that made a flow apply.</summary>
    public IReadOnlyList<FlowMark> Causes { get; protected set; } = [];

    /// <summary>Of the last decision: what the protection level asks, and the standing answers that it heard.</summary>
    public ProtectionOutcome Protection { get; protected set; } = ProtectionOutcome.None;

    /// <summary>Of the last decision: the standing answers that lifted a hold, or turned one into a block.</summary>
    public virtual IReadOnlyList<StandingAnswer> Answers => Protection.Answers;

    /// <summary>Of the last decision, if only rules hold the call: what an answer for its conversation would cover.</summary>
    public virtual IReadOnlyList<QuestionSubject> RuleSubjects => [];

    /// <summary>Of the last decision: what a policy in observe mode would have enforced.</summary>
    public Verdict? Observed { get; protected set; }

    /// <summary>The decision that is enforced. It may be asked for again, as when an approval comes.</summary>
    /// <param name="knownFlags">What is known against the tool apart from this call, such as a changed pin.</param>
    public abstract Decision Enforce(IRunningState state, IEnumerable<Flag> knownFlags);

    public abstract void Charge(IRunningState state, string callId);

    /// <summary>
    /// A person approved this one call, which is charged next. A standing answer does not come here, so that nothing of it
    /// outlives its revocation.
    /// </summary>
    public virtual void NoteApproval(IRunningState state)
    {
    }

    protected Decision UnlessObserving(Decision decision)
    {
        Observed = null;
        if (decision.Verdict == Verdict.Allow || !Context.ObserveOnly)
        {
            return decision;
        }

        Observed = decision.Verdict;
        return decision with { Verdict = Verdict.Allow };
    }
}
