using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Watching;

/// <summary>Calls for a spreadsheet, under the names that <c>--json</c> uses.</summary>
internal static class CallCsv
{
    public static void Write(IEnumerable<CallRecord> calls, DateTimeOffset now)
    {
        (string Name, Func<CallRecord, string?> Read)[] columns =
        [
            CallField(EntryField.EventId),
            CallField(EntryField.Timestamp),
            CallField(EntryField.AgentId),
            CallField(EntryField.ToolServer),
            CallField(EntryField.ToolName),
            (EntryField.Method, call => call.Method),
            CallField(EntryField.PolicyDecision),
            CallField(EntryField.PolicyRule),
            CallField(EntryField.ObservedDecision),
            CallField(EntryField.Reason),
            (EntryField.Outcome, call => call.OutcomeAt(now)),
            (EntryField.LatencyMs, call => call.Latency?.TotalMilliseconds.ToString("0.###")),
            ReviewField("review_status", EntryField.Status),
            ReviewField(EntryField.Reviewer, EntryField.Reviewer),
            ReviewField("review_reason", EntryField.Reason),
            (EntryField.Findings, call => string.Join(' ', CallFinding.Of(call).Select(finding => $"{finding.Guard}:{finding.Rule}"))),
            ("input_data", call => call.Input.Text),
            ("output_data", call => call.Output.Text),
            CallField(EntryField.SessionId),
            ("event_hash", call => call.Call.Hash.ToString()),
            ("machine_name", call => call.Machine?.Name),
            (EntryField.Client, call => call.Client),
            ("person", call => call.Person),
        ];
        using var csv = new Csv();
        csv.Write(columns.Select(column => column.Name));
        foreach (var call in calls)
        {
            csv.Write(columns.Select(column => column.Read(call)));
        }
    }

    private static (string, Func<CallRecord, string?>) CallField(string field) => (field, call => call.Call.Text(field));

    private static (string, Func<CallRecord, string?>) ReviewField(string name, string field) =>
        (name, call => call.Later.FirstOrDefault(entry => entry.Kind == EntryKind.Review)?.Text(field));
}
