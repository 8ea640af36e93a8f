using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Edits a draft so that calls like a recorded one are blocked, or held for a person.</summary>
internal sealed class Restricting(FixDraft draft, Rehearsal rehearsal, FixRequest request)
{
    private Call Call => rehearsal.Recorded.Call;

    private Verdict Wanted => request.Verdict;

    /// <exception cref="FixRefusedException">No edit does it.</exception>
    public void Run()
    {
        // Whatever an exemption lets through must be asked about, so the question after a lifted block is for the whole tool.
        new Allowing(draft, rehearsal, request).LiftStops(Wanted);
        var isForWholeTool = request.WholeTool || draft.Steps.Count > 0 || Call.Kind == CallKind.Resource;
        if (IsDone(byListOnly: isForWholeTool))
        {
            return;
        }

        FixDraft.RequirePlain(Call.Name);
        if (Call.Kind == CallKind.Resource && Call.Gaps is not null)
        {
            throw new FixRefusedException($"The ledger lacks this resource's whole address. Edit {draft.UserFile} by hand.");
        }

        if (!isForWholeTool && Conditions().Any(TryRule))
        {
            draft.CanWiden = true;
            return;
        }

        if (!isForWholeTool && Call.BuiltIn is not null)
        {
            draft.CanWiden = true;
            throw new FixRefusedException(
                "The ledger holds too little of this call to tell others like it. Only the whole tool can be restricted.");
        }

        if (!TryList() && !TryRule(condition: null))
        {
            throw new FixRefusedException($"No narrow rule would have that effect on this call. Edit {draft.UserFile} by hand.");
        }
    }

    private IEnumerable<CallCondition> Conditions()
    {
        CallCondition?[] candidates = Wanted == Verdict.Block
            ? [CallCondition.SameTargetInAnySpelling(Call), CallCondition.SameTarget(Call)]
            : [CallCondition.SameTargetAboveBlocks(draft.Policy.Config, draft.Record.AgentId, draft.Record.Server, Call)];
        return candidates.OfType<CallCondition>();
    }

    private bool TryList()
    {
        var isKept = draft.EditServer(draft.UserFile, Call.Name, server => server.List(Wanted), () => IsDone(byListOnly: true));
        if (isKept)
        {
            Describe(condition: null);
        }

        return isKept;
    }

    private bool TryRule(CallCondition? condition)
    {
        // A first rule that holds every call would end the custom rules before those that block.
        var holdsAll = condition is null && Wanted == Verdict.Review;
        if (holdsAll && CallCondition.HasBlockingRules(draft.Policy.Config, draft.Record.AgentId, draft.Record.Server, Call))
        {
            return false;
        }

        var name = $"{(Wanted == Verdict.Block ? "block" : "ask about")} calls like {CallIds.ShortForm(draft.Record.EventId)}";
        try
        {
            if (!draft.EditServer(draft.UserFile, Call.Name, AddRule, () => IsDone()))
            {
                return false;
            }
        }
        catch (ConfigException) when (condition is not null)
        {
            // Not every command line can be the value of "runs". The next condition is plainer.
            return false;
        }

        Describe(condition);
        return true;

        void AddRule(ServerEditor server) => server.AddRule(name, Wanted, condition, draft.Comment);
    }

    /// <summary>Whether a rule that needs no history has the wanted effect. A rate or a flow would stop the call only sometimes.</summary>
    /// <param name="byListOnly">The effect must not depend on the arguments either.</param>
    private bool IsDone(bool byListOnly = false)
    {
        var decision = draft.Context.Rules.Decide(Call, FileSystemPaths.Instance);
        var isByList = decision.RuleId.Kind != RuleKind.Custom && !decision.RuleId.NamesAmount;
        return decision.Verdict == Wanted && (isByList || !byListOnly);
    }

    private void Describe(CallCondition? condition)
    {
        var where = condition is null ? "" : $", where {condition.Words}";
        draft.Steps.Add($"{(Wanted == Verdict.Block ? "Block" : "Ask a person before a call of")} {draft.Subject}{where}.");
    }
}
