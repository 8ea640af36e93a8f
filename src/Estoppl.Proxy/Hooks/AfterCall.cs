using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Answers the event that brings a call's result.</summary>
internal sealed class AfterCall(Gate gate, HookEvent sent, HookHold hold)
{
    public string Answer(GateCall call)
    {
        var known = gate.HookedCalls.Finish(sent.ConversationKey, sent.SourceKey, Choose);
        if (known is { State: HookedState.Asked or HookedState.Declined })
        {
            gate.RecordApprovalInClient(call, known.EventId);
        }

        // A result is inspected even if its call is unknown, or another hook has recorded it: the model gets it all the same.
        var isFirst = known is { AwaitsResult: true };
        var check = gate.Inspect(gate.AdmissionOf(call, known?.EventId ?? ""), sent.Result.Bytes, sent.Outcome, sent.Latency);
        if (isFirst)
        {
            gate.RecordResult(check, sent.Latency);
        }

        if (check.Decision.Verdict == Verdict.Allow)
        {
            return ResultAnswers.Deliver(sent, check);
        }

        if (!call.Abilities.WithholdsResults)
        {
            // One warning is enough, and it belongs to the hook that recorded the result.
            return isFirst ? ResultAnswers.Warn(sent, check) : Hook.NoDecision(sent);
        }

        return check.Decision.Verdict == Verdict.Review ? Review(call, check, isFirst) : ResultAnswers.Withhold(sent, check.Message);
    }

    /// <summary>Finds this result's call. Without ids it is known by its arguments, which another hook may have changed.</summary>
    private HookedCall? Choose(List<HookedCall> calls)
    {
        var key = sent.Key;
        var equal = calls.FindAll(call => call.Key == key && call.State != HookedState.Refused);
        var open = equal.Find(call => call.State is HookedState.Running or HookedState.Asked);
        if (open is not null)
        {
            return open;
        }

        if (sent.UseId is not null)
        {
            return equal.FirstOrDefault() ?? calls.Find(sent.IsPatchOf);
        }

        var source = sent.SourceKey;
        var tool = sent.ToolKey;
        return equal.Find(call => call.State == HookedState.Finished && call.Source != source)
            ?? calls.Find(call => call.State == HookedState.Running && call.Tool == tool)
            ?? equal.Find(call => call.AwaitsResult);
    }

    // A hook keeps no result, so an approval that came after the wait would have nothing to release.
    private string Review(GateCall call, ResultCheck check, bool isFirst)
    {
        var review = gate.ReviewOf(check, call.Caller);
        var admission = gate.Admit(review);
        if (admission.Verdict == Verdict.Review)
        {
            admission = hold.Await(review, admission);
        }

        if (admission.Verdict != Verdict.Allow)
        {
            gate.CancelReview(admission);
            var why = admission.Verdict == Verdict.Review ? "Nobody approved it in time." : "Its review did not release it.";
            return ResultAnswers.Withhold(sent, $"{check.Message} {why} The review's id is {admission.EventId}.");
        }

        if (isFirst)
        {
            gate.RecordRelease(check, admission, sent.Latency ?? TimeSpan.Zero);
        }

        return ResultAnswers.Deliver(sent, check);
    }
}
