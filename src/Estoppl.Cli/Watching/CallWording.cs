using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Watching;

/// <summary>The words and tones for the parts of a call, so that every view says the same.</summary>
internal static class CallWording
{
    public static Line Id(CallRecord call) => new(CallIds.ShortForm(call.EventId), Tone.Faint);

    public static Line Decision(CallRecord call) => (call.Decision, call.Call.Text(EntryField.ObservedDecision)) switch
    {
        _ when RecordKinds.Notice.HasFlag(call.Kind) => new("notice", call.Decision == PolicyDecision.Allow ? Tone.Caution : Tone.Bad),
        (PolicyDecision.Allow, _) when CountedDecision.IsStopped(call.Result?.Text(EntryField.Outcome) ?? "") => new("STOPPED", Tone.Bad),
        (PolicyDecision.Allow, PolicyDecision.Block) => new("would block", Tone.Caution),
        (PolicyDecision.Allow, PolicyDecision.HumanRequired) => new("would hold", Tone.Caution),
        (PolicyDecision.Allow, _) => new("ALLOW", Tone.Good),
        (PolicyDecision.HumanRequired, _) => new("REVIEW", Tone.Caution),
        var (decision, _) => new(decision, Tone.Bad),
    };

    public static Line Status(string outcome) => new(outcome.Replace('_', ' '), outcome switch
    {
        Outcome.Success => Tone.Good,
        Outcome.Error or Outcome.Blocked or Outcome.Withheld or ReviewStatus.Denied => Tone.Bad,

        // An approved call has not run yet.
        Outcome.Held or ReviewStatus.Approved or Outcome.InputRequired => Tone.Caution,
        _ => Tone.Faint,
    });

    public static Line Tool(CallRecord call, Tone tone = Tone.Plain)
    {
        var (prefix, name) = CallName.Of(call);
        return new Line(prefix, Tone.Faint).Add(name, tone);
    }

    public static Line ServerAndTool(CallRecord call) => Line.Join(" › ", [new Line(call.Server, Tone.Name), Tool(call, Tone.Strong)]);

    /// <summary>The rule, where it stopped the call or would have.</summary>
    public static Line StoppingRule(CallRecord call)
    {
        if (call.Decision == PolicyDecision.Allow && call.Call.Text(EntryField.ObservedDecision) is null)
        {
            return new Line();
        }

        return new Line(call.Rule, call.Decision == PolicyDecision.Block ? Tone.Bad : Tone.Caution);
    }

    public static Line RuleAndReason(CallRecord call) => Line.Join(" · ", [StoppingRule(call), call.Call.Text(EntryField.Reason) ?? ""]);

    /// <summary>Which guards found something.</summary>
    public static Line FindingMark(IEnumerable<CallFinding> findings) =>
        findings.Select(finding => finding.Guard).Distinct().ToList() is [_, ..] guards
            ? new($"⚑ {string.Join(", ", guards)}", Tone.Caution)
            : new();

    public static Line Finding(CallFinding finding) =>
        Line.Join(" · ", [
            new Line($"⚑ {finding.Guard}", finding.Severity is "high" or "critical" ? Tone.Bad : Tone.Caution),
            finding.Rule, finding.Severity, finding.Place is "" ? "" : $"in {finding.Place}", finding.Action.Replace('_', ' '),
            finding.Detail]);

    /// <summary>An earlier call that made a flow apply, with its arguments if they can be found.</summary>
    public static Line Cause(CallCause cause, CallRecord? call)
    {
        var id = new Line(CallIds.ShortForm(cause.CallId), Tone.Faint);
        if (call is null)
        {
            return Line.Join("  ", [id, $"{cause.Server} › {cause.Tool}"]);
        }

        var time = new Line(Figures.Clock(call.Timestamp), Tone.Faint);
        var findings = FindingMark(CallFinding.Of(call));
        return Line.Join("  ", [time, id, ServerAndTool(call), findings, PayloadView.PreviewOfArguments(call.Input)]);
    }

    /// <summary>Why a call that was let in was stopped after all, as things stand now.</summary>
    public static Line LateStop(CallRecord call, DateTimeOffset now)
    {
        var isLateStop = call.Decision != PolicyDecision.Block && CountedDecision.IsStopped(call.OutcomeAt(now));
        return isLateStop ? new Line(HeldResults.CurrentReason(call, now) ?? "", Tone.Bad) : new Line();
    }

    /// <summary>What an entry that follows a call says, without its payload.</summary>
    public static Line Step(Entry entry)
    {
        if (entry.Kind == EntryKind.Sandbox)
        {
            return SandboxWording.Summary(new SandboxEvent(entry));
        }

        var line = entry.Kind switch
        {
            EntryKind.Repeat => new Line("sent again, and joined the open review"),
            EntryKind.Release => new Line("released to the server"),
            EntryKind.Passage => new Line("source passage stored"),
            EntryKind.StandingAnswer => new Line("standing answer ").Add(Status(entry.Text(EntryField.Status) ?? "")),
            _ => Status(entry.Text(EntryField.Status) ?? entry.Text(EntryField.Outcome) ?? entry.Kind),
        };
        if (entry.Text(EntryField.Reviewer) is { Length: > 0 } reviewer)
        {
            line.Add($" by {reviewer}").Add(entry.Text(EntryField.Channel) is { } channel ? $" ({channel})" : "", Tone.Faint);
        }

        if (entry.Latency is { } latency)
        {
            line.Add($" in {Figures.Duration(latency)}", Tone.Faint);
        }

        // The review may have ended since the entry was written.
        var reason = entry.Text(EntryField.Reason) ?? "";
        return Line.Join(" · ", [line, reason.Replace(HeldResults.AwaitsReview, " It was held for a review.", StringComparison.Ordinal)]);
    }
}
