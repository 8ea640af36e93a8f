using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Evidence;

/// <summary>What <c>audit --verify-receipt</c> and <c>audit --verify-export</c> print.</summary>
internal static class EvidenceOutput
{
    public static int Show(string noun, EvidenceReport report, bool json)
    {
        Answer.Print(
            json,
            writer => WriteProperties(writer, report),
            report.Fault is { } fault
                ? [new Line($"{noun} INVALID", Tone.Bad), .. Answer.Row("Fault", fault.ToString(), Tone.Strong)]
                : Valid(noun, report));
        return report.IsValid ? ExitCode.Success : ExitCode.CheckFailed;
    }

    private static IEnumerable<Line> Valid(string noun, EvidenceReport report) =>
    [
        new Line($"{noun} VALID", report.IsTrusted ? Tone.Good : Tone.Caution)
            .Add(report.IsTrusted ? "" : report.IsLegacy
            ? " in itself, but untrusted: no signature was checked"
            : " in itself, but its key is untrusted", Tone.Caution),
        .. report.Call is { } call
            ? Call(call, report)
            : Answer.Row("Holds", $"{Answer.Entries(report.Entries)} with {Figures.Count(report.Calls, "call")}"),
        .. Answer.Row("Format", report.IsLegacy ? "estoppl 0.26" : null),
        .. Answer.Recoveries(report.Recoveries),
        .. List("Proven", "+", Tone.Good, report.Proven),
        .. List("Not proven", "-", Tone.Caution, report.NotProven),
    ];

    private static IEnumerable<Line> Call(CallRecord call, EvidenceReport report) =>
    [
        .. Answer.Row("Call", call.EventId),
        .. Answer.Row("Time", Answer.Time(call.Timestamp)),
        .. Answer.Row("Agent", call.AgentId),
        .. Answer.Row("Tool", call.Server == "" ? call.Tool : $"{call.Tool} on {call.Server}"),
        .. Answer.Row("Decision", call.Rule == "" ? call.Decision : $"{call.Decision} ({call.Rule})"),
        .. call.Later.Where(entry => entry.Kind == EntryKind.Review).SelectMany(review => Answer.Row("Review", Review(review))),
        .. Answer.Row("Outcome", Outcome(call, report)),
    ];

    private static string Review(Entry review) =>
        review.Text(EntryField.Status)
        + (review.Text(EntryField.Reviewer) is { } reviewer ? $" by {reviewer}" : "")
        + (review.Text(EntryField.Reason) is { } reason ? $": {reason}" : "");

    // As it stood when the receipt was made: a review that was open then may have ended either way.
    private static string Outcome(CallRecord call, EvidenceReport report) => call.OutcomeAt(report.CreatedAt ?? call.Timestamp);

    private static IEnumerable<Line> List(string title, string mark, Tone tone, IReadOnlyList<string> sentences) =>
    [
        "",
        new Line(title, Tone.Strong),
        .. sentences.SelectMany(sentence => Page.Hang(new Line($"  {mark} ", tone), sentence, Page.Width)),
    ];

    private static void WriteProperties(Utf8JsonWriter writer, EvidenceReport report)
    {
        writer.WriteBoolean("valid", report.IsValid);
        writer.WriteBoolean("trusted", report.IsTrusted);
        writer.WriteObject("fault", report.Fault, writer.WriteProperties);
        writer.WriteBoolean("legacy", report.IsLegacy);
        writer.WriteNumber("entries", report.Entries);
        writer.WriteNumber("calls", report.Calls);
        writer.WriteObject("call", report.Call, call =>
        {
            writer.WriteString("event_id", call.EventId);
            writer.WriteString("timestamp", Entry.FormatTime(call.Timestamp));
            writer.WriteString("agent_id", call.AgentId);
            writer.WriteString("tool_server", call.Server);
            writer.WriteString("tool_name", call.Tool);
            writer.WriteString("policy_decision", call.Decision);
            writer.WriteString("outcome", Outcome(call, report));
        });
        writer.WriteString("public_key", report.Key?.ToString());
        writer.WriteObject("checkpoint", report.Checkpoint, writer.WriteProperties);
        writer.WriteObjects("witnessed", report.Cosignatures, writer.WriteProperties);
        writer.WriteObjects("recoveries", report.Recoveries, writer.WriteProperties);
        writer.WriteStrings("proven", report.Proven);
        writer.WriteStrings("not_proven", report.NotProven);
    }
}
