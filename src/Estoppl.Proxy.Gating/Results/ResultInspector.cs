using System.Diagnostics;
using System.Text;
using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The Gate's way with results. What can stop or change one runs before it is delivered, and the rest after.</summary>
internal sealed class ResultInspector(
    Recorder recorder,
    ResultQueue? laterResults,
    Moderator moderator,
    OtherServersTools otherServers,
    Baselines baselines,
    RecentSecrets recentSecrets,
    OriginMemory origins,
    Notices notices)
{
    /// <summary>A result that is inspected twice and recorded once leaves its lesson behind, so their number is bounded.</summary>
    private const int MaxUnwrittenLessons = 64;

    /// <summary>A flow counts from the call. After a longer wait than this, it is renewed for the result.</summary>
    private static readonly TimeSpan SlowCall = TimeSpan.FromSeconds(1);

    /// <summary>For this long, a result that teaches what the last one did is not written again.</summary>
    private static readonly TimeSpan RepeatTime = TimeSpan.FromSeconds(10);

    private volatile LearnedLesson? lastLesson;

    public ResultCheck Check(Admission call, RawJson result, string outcome, TimeSpan? latency)
    {
        var check = Begin(call, result, outcome);
        var context = check.Context;
        var mayTeach = context.Settings.Sources.Count > 0 || context.Profile is not null;
        if (check.Inspection.Plan.Strictest <= GuardAction.Log && !mayTeach && context.Hidden == Guard.None)
        {
            return check;
        }

        try
        {
            Decide(check);
            var reachesModel = check.Decision.Verdict != Verdict.Block || !context.Abilities.WithholdsResults;
            if (reachesModel && Remember(check, latency) is { } failure)
            {
                var why = $"What it means for later calls was not recorded. {failure}";
                check.Decision = new Decision(Verdict.Block, new RuleId(RuleKind.NotRecorded), why);
            }
        }
        catch (Exception failure)
        {
            notices.ReportFault("A result was withheld because inspecting it", failure);
            check.Decision = new Decision(Verdict.Block, new RuleId(RuleKind.NotDecided), "It could not be inspected.");
        }

        return check;
    }

    /// <summary>A result that is only to be recorded.</summary>
    public static ResultCheck Begin(Admission call, RawJson result, string outcome)
    {
        var context = call.Context ?? throw new ArgumentException("Only an allowed call has a result.", nameof(call));
        return new ResultCheck(call, context.InspectionOfResult(result, outcome), outcome);
    }

    /// <summary>Runs what is left of the guards, and writes the result's entry.</summary>
    /// <param name="again">For the second entry of a result that was held: its findings are recorded already.</param>
    public void Record(ResultCheck check, string outcome, TimeSpan? latency, string? reason, bool again = false)
    {
        if (laterResults is { } later)
        {
            // A held result is a copy already, and is inspected to the end.
            var kept = again || check.Decision.Verdict == Verdict.Review ? check : check.Detached();
            later.Add(new WaitingResult(() => Finish(kept, outcome, latency, reason, again), check.Inspection.Json.Bytes.Length));
        }
        else
        {
            recorder.AppendOrKeep(Finish(check, outcome, latency, reason, again));
        }
    }

    /// <summary>The copy for the ledger, after all guards have run.</summary>
    public RawJson Stored(ResultCheck check)
    {
        Run(check, GuardAction.Log);
        return check.Inspection.Stored(check.Context.Redactor, recentSecrets.With(check.Context.Secrets));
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
                recorder.Compress(draft);
                draft.SetFindings(again ? [] : check.Inspection.Flags, context);
                learning = check.Sample is { } sample && outcome != Outcome.Withheld ? baselines.Learn(context, sample) : null;
            }
        }
        catch (Exception failure)
        {
            notices.ReportFault("A result was recorded without its content because inspecting it", failure);
        }

        if (check.DeferredLesson is { } lesson && !again)
        {
            learning += transaction => lesson.Remember(new LedgerState(transaction), origins, check.Call.EventId);
        }

        if (check.HasWaitingCopy)
        {
            learning += transaction => transaction.State.Delete(OriginMemory.WaitingResultPrefix + check.Call.EventId);
        }

        return new FinishedEntry(draft, learning);
    }

    private void Run(ResultCheck check, GuardAction atLeast)
    {
        var context = check.Context;
        var inspection = check.Inspection;
        inspection.Run(atLeast, moderator);
        if (inspection.Plan[GuardNames.Shadowing] >= atLeast && !check.IsComparedWithOthers)
        {
            check.IsComparedWithOthers = true;
            otherServers.Of(context.Caller.Server).RaiseOrders(inspection);
        }

        if (inspection.Plan[GuardNames.Behaviour] >= atLeast && check is { Sample: null, Outcome: Outcome.Success }
            && baselines.Find(context) is { } baseline)
        {
            inspection.Scan(inspection.Plan.Running & Guard.Injection);
            check.Sample = baseline.Compare(inspection, context.ArgumentBytes);
        }
    }

    private void Decide(ResultCheck check)
    {
        var context = check.Context;
        var inspection = check.Inspection;
        var flowNeedsFindings = context.Settings.Sources.Any(source => source.NeedsFinding);
        Run(check, flowNeedsFindings ? GuardAction.Log : GuardAction.Redact);
        inspection.Hide(context.Hidden);
        if (!context.ObserveOnly)
        {
            check.Decision = Flag.Decide(inspection.Flags, "It");
        }

        if (!context.ObserveOnly || context.Hidden != Guard.None)
        {
            check.Delivered = inspection.Redacted().Bytes;
        }

        check.Decision = context.Abilities.FitResult(check.Decision, check.IsMasked);
    }

    /// <summary>Records the flows that a result starts, the values and masks that it carries, or returns why that failed.</summary>
    private string? Remember(ResultCheck check, TimeSpan? latency)
    {
        var context = check.Context;
        var result = check.Inspection.Json;
        var flows = new StartedFlows(context, result, check.Inspection.Flags.Select(flag => flag.Rule), latency > SlowCall);
        var masks = check.IsMasked && context.Abilities.MasksResults ? DeliveredMasks.AddedBy(result, new RawJson(check.Delivered)) : [];
        var lesson = NewLessonOf(check);
        if (lesson is { CanWait: true } && laterResults is not null && origins.Unwritten.Count < MaxUnwrittenLessons)
        {
            lesson.Defer(origins, check.Call.EventId);
            check.DeferredLesson = lesson;
            lastLesson = new LearnedLesson(lesson, Stopwatch.GetTimestamp());
            lesson = null;
        }

        if (flows.IsEmpty && masks.Count == 0 && lesson is null)
        {
            return null;
        }

        var waitingCopy = lesson?.MayBeQuoted == true ? WaitingCopyOf(check) : null;
        check.HasWaitingCopy = waitingCopy is not null;
        var failure = recorder.TryWrite(transaction =>
        {
            var state = new LedgerState(transaction);
            lesson?.Remember(state, origins, check.Call.EventId);
            if (waitingCopy is not null)
            {
                state.Put(OriginMemory.WaitingResultPrefix + check.Call.EventId, waitingCopy);
            }

            flows.Remember(state, check.Call.EventId);
            if (masks.Count > 0)
            {
                DeliveredMasks.Remember(state, context.AgentId, masks);
            }
        });
        if (failure is null && lesson is not null)
        {
            lastLesson = new LearnedLesson(lesson, Stopwatch.GetTimestamp());
        }

        return failure;
    }

    private ResultLesson? NewLessonOf(ResultCheck check)
    {
        var lesson = ResultLesson.Of(check.Context, check.Inspection);
        if (lesson is null || lastLesson is not { } last || Stopwatch.GetElapsedTime(last.Timestamp) > RepeatTime)
        {
            return lesson;
        }

        return lesson.Repeats(last.Lesson) ? null : lesson;
    }

    // The next call can be held before this result's entry is written, and its question quotes the result.
    private string? WaitingCopyOf(ResultCheck check)
    {
        var context = check.Context;
        if (laterResults is null || context.Policy.KeptBytes == 0)
        {
            return null;
        }

        var stored = check.Inspection.Stored(context.Redactor, recentSecrets.With(context.Secrets)).Span;
        return Encoding.UTF8.GetString(stored[..Math.Min(stored.Length, context.Policy.KeptBytes)]);
    }

    private sealed record LearnedLesson(ResultLesson Lesson, long Timestamp);
}
