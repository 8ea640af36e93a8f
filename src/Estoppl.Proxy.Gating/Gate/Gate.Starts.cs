using Estoppl.Guards;
using Estoppl.Guards.Searching;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

// A server's start, and a server that does not start.
public sealed partial class Gate
{
    /// <summary>The pins of servers' code.</summary>
    public CodeLedger Code => services.Code;

    public CodeRules CodeRulesFor(Caller caller)
    {
        var context = new CallContext(CurrentPolicy(), caller, StartFailures.Method, "");
        return CodeRules.Of(context, SkipsReviews(context));
    }

    /// <summary>
    /// A server's own output, fit to be shown and stored. Secrets, redacted fields and the given credentials are masked, and so is
    /// whatever a guard would keep out of a result.
    /// </summary>
    public string MaskServerOutput(Caller caller, string output, IEnumerable<string> credentials)
    {
        var context = new CallContext(CurrentPolicy(), caller, StartFailures.Method, "");
        var secrets = new SecretSet();
        foreach (var credential in credentials)
        {
            secrets.Add(credential);
        }

        // Known values go first, since a detector may mask only a part of one.
        var shown = RawJson.Quote(secrets.MaskIn(TextReadings.Of(MaskServerSecrets(output))[0]));
        var guarded = new Inspection(context.Settings.Guards, shown, TextKind.Result, "output");
        guarded.Scan(guarded.Plan.Enforcing);
        guarded.Hide(context.Hidden);
        var stored = new Inspection(guarded.Plan, guarded.Without(GuardAction.Redact, GuardAction.Block), TextKind.Result, "output");
        return stored.Stored(context.Redactor, secrets).Text ?? "";
    }

    /// <summary>Records a failed start like a call that ended in an error, so that every view, receipt and export covers it.</summary>
    /// <param name="cause">Estoppl's own words. They are signed, and so can never be erased.</param>
    /// <param name="output">The server's last lines, masked already. They are stored as the result, which can be erased.</param>
    public void RecordFailedStart(Caller caller, string cause, string output)
    {
        var context = new CallContext(CurrentPolicy(), caller, StartFailures.Method, "");
        var call = context.DraftCall();
        call.SetDecision(Decision.Allowed with { Reason = cause });
        var result = new EntryDraft(EntryKind.Result);
        result.Fields.Set(EntryField.CallId, call.EventId).Set(EntryField.Outcome, Outcome.Error);
        if (output.Length > 0)
        {
            var lines = RawJson.ObjectOf([("output", RawJson.Quote(output))]);
            result = result.WithPayload(lines.Span, EntryField.OutputHash, context.Policy.KeptBytes);
        }

        recorder.RecordPolicy(context.Policy);
        recorder.AppendOrKeep(new FinishedEntry(call), new FinishedEntry(result));
    }
}
