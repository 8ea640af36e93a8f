using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Records findings in what a server sends apart from results. Each is written as a call with the message's method and an outcome,
/// so that every view, receipt and export covers it.
/// </summary>
internal sealed class ServerFindingRecorder(Recorder recorder, RecentSecrets recentSecrets, GateOptions options)
{
    /// <summary>A server can send notifications without end.</summary>
    private const int MaxInAMinute = 60;

    private readonly BoundedMap<(string Server, string Method, string Rules, Digest Text), string> recorded = new(4096);
    private readonly MinuteQuota quota = new(MaxInAMinute, options.Clock, () =>
        options.Notice($"Over {MaxInAMinute} server messages in a minute were flagged or refused. The rest are not recorded."));

    /// <summary>A slight finding that changes nothing is not worth a line of its own.</summary>
    public static bool IsWorthRecording(IEnumerable<Flag> flags) =>
        flags.Any(flag => flag.Action > GuardAction.Log || flag.Severity > Severity.Low);

    public static EntryDraft[] Draft(CallContext context, List<Flag> flags, RawJson stored, bool wasWithheld)
    {
        var decision = Flag.Decide(flags, "It");
        var call = context.DraftCall();
        var result = new EntryDraft(EntryKind.Result);
        call.SetDecision(decision with { Verdict = wasWithheld ? Verdict.Block : Verdict.Allow }, context);
        if (context.ObserveOnly && decision.Verdict != Verdict.Allow)
        {
            call.SetObserved(decision.Verdict);
        }

        call.SetFindings(flags, context);
        result.Fields.Set(EntryField.CallId, call.EventId).Set(EntryField.Outcome, wasWithheld ? Outcome.Withheld : Outcome.Success);
        return [call, stored.Exists ? result.WithPayload(stored.Span, EntryField.OutputHash, context.Policy.KeptBytes) : result];
    }

    /// <summary>Records the same text with the same findings once.</summary>
    public void Record(CallContext context, Inspection inspection, bool wasWithheld)
    {
        if (!IsWorthRecording(inspection.Flags))
        {
            return;
        }

        var rules = string.Join(' ', inspection.Flags.Select(flag => $"{flag.Rule}={flag.Action}"));
        var key = (context.Caller.Server, context.Method, rules, Digest.Of(inspection.Json.Span));
        if (recorded.Find(key) is null && HasRoom())
        {
            recorded.Put(key, rules);
            var fields = context.Method == McpMethod.ListTools ? Redactor.OfNoFields : context.Redactor;
            var stored = inspection.Stored(fields, recentSecrets.With(context.Secrets));
            recorder.RecordPolicy(context.Policy);
            recorder.AppendOrKeep(
                [.. Draft(context, inspection.Flags, stored, wasWithheld).Select(draft => new FinishedEntry(draft))]);
        }
    }

    /// <summary>Counts one more record that the server causes with no call of the client's.</summary>
    public bool HasRoom() => quota.TryTake();
}
