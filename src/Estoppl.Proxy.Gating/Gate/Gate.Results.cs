using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

// The way back: what an entrance does with the result of an allowed call.
public sealed partial class Gate
{
    /// <summary>Decides about the result of an allowed call. It never throws: a result that cannot be inspected is blocked.</summary>
    /// <param name="result">Valid JSON.</param>
    /// <param name="outcome">One of <see cref="Outcome"/>.</param>
    public ResultCheck Inspect(Admission call, ReadOnlyMemory<byte> result, string outcome, TimeSpan? latency)
    {
        SandboxLogOf(call)?.NoteEnd(call.EventId, outcome, result.Span);
        return services.Results.Check(call, new RawJson(result), outcome, latency);
    }

    /// <summary>Records an inspected result. The guards that only log run here, so call it after the result is delivered.</summary>
    public void RecordResult(ResultCheck check, TimeSpan? latency)
    {
        var (outcome, reason) = check.WhatHappened();
        services.Results.Record(check, outcome, latency, reason);
    }

    /// <summary>Records what became of an allowed call, where there is no result to decide about.</summary>
    /// <inheritdoc cref="Inspect" path="/param"/>
    public void RecordResult(
        Admission call, string outcome, TimeSpan? latency, ReadOnlyMemory<byte> result = default, string? reason = null)
    {
        SandboxLogOf(call)?.NoteEnd(call.EventId, outcome, result.Span);
        services.Results.Record(ResultInspector.Begin(call, new RawJson(result), outcome), outcome, latency, reason);
    }

    /// <summary>
    /// For the result of an allowed call that arrives in pieces. Null when a guard could refuse or rewrite the result, since text
    /// that was passed on cannot be called back. The whole result must still be inspected at its end.
    /// </summary>
    public static StreamRedactor? StreamResult(Admission call)
    {
        if (call is not { Verdict: Verdict.Allow, Context: { } context } || context.Settings.Guards.Strictest > GuardAction.Log)
        {
            return null;
        }

        return new StreamRedactor(context.Settings.Guards.Settings.Scanner, context.Hidden);
    }

    /// <summary>A result that must wait for a person is reviewed like a call. This makes the call to <see cref="Admit"/> for it.</summary>
    /// <param name="reader">Who asked for the result. An approval releases it to this caller alone.</param>
    public GateCall ReviewOf(ResultCheck check, Caller reader)
    {
        var stored = services.Results.Stored(check);
        var result = new ResultUnderReview(check.Call.EventId, check.Context.RecordedName, check.Decision, check.Inspection.Flags, stored);
        return new GateCall(reader, new Call(CallKind.Tool, check.Context.Name, check.Inspection.Json.Bytes)) { HeldResult = result };
    }

    /// <summary>Records that a held result was delivered.</summary>
    /// <param name="release">The Gate's answer to the call from <see cref="ReviewOf"/>.</param>
    public void RecordRelease(ResultCheck check, Admission release, TimeSpan latency)
    {
        RecordResult(release, Outcome.Success, latency: null);
        services.Results.Record(check, check.Outcome, latency, $"Delivered after the review {release.EventId}.", again: true);
    }

    /// <summary>The admission of a call that another process allowed, so that this one can inspect and record its result.</summary>
    public Admission AdmissionOf(GateCall call, string eventId)
    {
        // The call is not judged again. Its arguments are read only for the secrets that its result may echo.
        var context = CallContext.Of(CurrentPolicy(), call);
        var inspection = context.InspectionOfArguments(call.Call);
        inspection.Scan(inspection.Plan.Enforcing);
        context.NoteArguments(call.Call, inspection.Json, inspection.Stored(context.Redactor, context.Secrets));
        context.Profile = CallProfile.Of(context, call.Call, FileSystemPaths.Instance, ToolHints.None);
        return Admission.Allowed(eventId, rule: default, context);
    }

    /// <summary>Masks a credential that a transport sends, in case the server echoes it in a result.</summary>
    public void KeepOutOfResults(string credential)
    {
        var secrets = new SecretSet();
        secrets.Add(credential);
        services.RecentSecrets.Remember(secrets);
    }
}
