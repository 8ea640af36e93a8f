using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A result that awaits a person. The guards have judged it already, so only a kill switch can still change that.</summary>
internal sealed class HeldResultEvaluation : Evaluation
{
    /// <summary>The method of the record by which a held result is reviewed.</summary>
    public const string Method = RecordKind.HeldResultMethod;

    private readonly Decision byGuards;

    public HeldResultEvaluation(ActivePolicy policy, GateCall request, ResultUnderReview result)
        : base(request, new CallContext(policy, request.Caller, Method, request.Call.Name) { RecordedName = result.RecordedName })
    {
        byGuards = result.Decision;
        Flags = result.Flags;
        StoredArguments = result.Stored;
    }

    public override Decision Enforce(IRunningState state, IEnumerable<Flag> knownFlags)
    {
        var local = UnlessObserving(byGuards);
        return Context.Policy.Team?.Policy.Stop(Context.AgentId, Request.Call) ?? local;
    }

    public override void Charge(IRunningState state, string callId)
    {
        // Its call was charged when that ran.
    }
}
