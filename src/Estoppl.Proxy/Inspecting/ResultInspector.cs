using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The Gate's way with results. What can stop or change one runs before it is delivered, and the rest after.</summary>
internal sealed class ResultInspector(GateParts parts)
{
    /// <summary>A flow counts from the call. After a longer wait than this, it is renewed for the result.</summary>
    private static readonly TimeSpan SlowCall = TimeSpan.FromSeconds(1);

    /// <param name="isDelivered">The model has the result whatever is decided, so it starts its flows in any case.</param>
    public ResultCheck Check(Admission call, RawJson result, string outcome, TimeSpan? latency, bool isDelivered = false)
    {
        var check = Begin(call, result, outcome);
        var (context, inspection) = (check.Context, check.Inspection);
        var sources = context.Settings.Sources;
        if (inspection.Plan.Strictest <= GuardAction.Log && sources.Count == 0 && context.Hidden == Guard.None)
        {
            return check;
        }

        try
        {
            Run(check, sources.Any(source => source.NeedsFinding) ? GuardAction.Log : GuardAction.Redact);
            inspection.Hide(context.Hidden);
            if (!context.Rules.ObserveOnly)
            {
                (check.Decision, check.Delivered) = (Flag.Decide(inspection.Flags, "It"), inspection.Redacted().Bytes);
            }
            else if (context.Hidden != Guard.None)
            {
                check.Delivered = inspection.Redacted().Bytes;
            }

            var met = sources.Where(source =>
                source.NeedsFinding
                    ? inspection.Flags.Exists(flag => source.IsMetBy(flag.Rule))
                    : source.NeedsResult || latency > SlowCall).ToList();
            if ((isDelivered || check.Decision.Verdict != Verdict.Block) && met.Count > 0 && Remember(call, met, result) is { } failure)
            {
                check.Decision = new Decision(Verdict.Block, "not_recorded", $"The flows that it starts could not be recorded. {failure}");
            }
        }
        catch (Exception failure)
        {
            parts.ReportFault("A result was withheld because inspecting it", failure);
            check.Decision = new Decision(Verdict.Block, "not_decided", "It could not be inspected.");
        }

        return check;
    }

    /// <summary>A result that is only to be recorded.</summary>
    public static ResultCheck Begin(Admission call, RawJson result, string outcome)
    {
        var context = call.Context ?? throw new ArgumentException("Only an allowed call has a result.", nameof(call));

        // A prompt is meant to instruct, and so is a request for sampling.
        var kind = context.Method == McpMethod.GetPrompt || outcome == Outcome.InputRequired ? TextKind.ToolDefinition : TextKind.Result;
        return new ResultCheck(call, new Inspection(context.Settings.Guards, result, kind, "result"), outcome);
    }

    /// <summary>Runs what is left of the guards, and writes the result's entry.</summary>
    /// <param name="again">For the second entry of a result that was held: its findings are recorded already.</param>
    public void Record(ResultCheck check, string outcome, TimeSpan? latency, string? reason, bool again = false)
    {
        if (parts.LaterResults is { } later)
        {
            // A held result is a copy already, and is inspected to the end.
            var kept = again || check.Decision.Verdict == Verdict.Review ? check : check.Detached();
            later.Add(new WaitingResult(
                () => Finish(kept, outcome, latency, reason, again),
                check.Inspection.Json.Bytes.Length,
                AsksService: check.Inspection.Plan[GuardNames.Moderated] >= GuardAction.Log));
        }
        else
        {
            parts.Recorder.AppendOrKeep(Finish(check, outcome, latency, reason, again));
        }
    }

    /// <summary>The copy for the ledger, after all guards have run.</summary>
    public RawJson Stored(ResultCheck check)
    {
        Run(check, GuardAction.Log);
        return check.Inspection.Stored(check.Context.Redactor, parts.RecentSecrets.With(check.Context.Secrets));
    }

    private FinishedEntry Finish(ResultCheck check, string outcome, TimeSpan? latency, string? reason, bool again)
    {
        var context = check.Context;
        var draft = new EntryDraft(EntryKind.Result);
        draft.Fields.Set(EntryField.CallId, check.Call.EventId).Set(EntryField.Outcome, outcome).Set(EntryField.Reason, reason);
        if (latency is { } time)
        {
            draft.Fields.Set(EntryField.LatencyMs, (long)time.TotalMilliseconds).Set(EntryField.LatencyUs, (long)time.TotalMicroseconds);
        }

        Action<LedgerTransaction>? learning = null;
        try
        {
            if (check.Inspection.Json.Exists)
            {
                draft.WithPayload(Stored(check).Span, EntryField.OutputHash, context.Policy.KeptBytes);
                Flag.Record(draft, again ? [] : check.Inspection.Flags, context.Rules.ObserveOnly);
                learning = check.Sample is { } sample && outcome != Outcome.Withheld ? parts.Baselines.Learn(context, sample) : null;
            }
        }
        catch (Exception failure)
        {
            parts.ReportFault("A result was recorded without its content because inspecting it", failure);
        }

        return new FinishedEntry(draft, learning);
    }

    private void Run(ResultCheck check, GuardAction atLeast)
    {
        var (context, inspection) = (check.Context, check.Inspection);
        inspection.Run(atLeast, parts.Moderator);
        if (inspection.Plan[GuardNames.Shadowing] >= atLeast && !check.IsComparedWithOthers)
        {
            check.IsComparedWithOthers = true;
            parts.Neighbours.Of(context.Caller.Server).RaiseOrders(inspection);
        }

        if (inspection.Plan[GuardNames.Behaviour] >= atLeast && check is { Sample: null, Outcome: Outcome.Success }
            && parts.Baselines.Find(context) is { } baseline)
        {
            inspection.Scan(inspection.Plan.Running & Guard.Injection);
            check.Sample = baseline.Compare(inspection, context.ArgumentBytes);
        }
    }

    private string? Remember(Admission call, List<FlowSource> sources, RawJson result)
    {
        var context = call.Context!;
        var marks = sources.ConvertAll(source =>
            (Source: source, Text: source.Text == KeptText.None ? null : TextPieces.OfResult(result, context.Arguments, source.Text)));
        return parts.Recorder.TryWrite(transaction =>
            marks.ForEach(mark => FlowMemory.Mark(new LedgerState(transaction), context, call.EventId, mark.Source, mark.Text)));
    }
}
