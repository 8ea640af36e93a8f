using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>One entry about a call: its decision, its review, its release or its result.</summary>
/// <param name="Call">As it stood when the entry was written.</param>
/// <param name="HasPayloads">Arguments and results may be sent, and with them the texts that can quote them.</param>
public sealed record ExportEvent(CallRecord Call, bool HasPayloads)
{
    public Entry Entry => Call.Later.Count > 0 ? Call.Later[^1] : Call.Call;

    public string Outcome => Call.OutcomeAt(Entry.Timestamp);

    /// <summary>Nothing more is to come before the client has its answer. True of one entry of a call at most.</summary>
    public bool EndsCall => Entry.Kind switch
    {
        EntryKind.Call => Call.Decision == PolicyDecision.Block || Entry.IsLegacy,
        EntryKind.Result => Call.Later.Count(entry => entry.Kind == EntryKind.Result) == 1,
        EntryKind.Review => Entry.Text(EntryField.Status) != ReviewStatus.Approved
            && Call.Later.Count(entry => entry.Kind == EntryKind.Review && entry.Text(EntryField.Status) != ReviewStatus.Approved) == 1,
        _ => false,
    };

    /// <summary>A rule on amounts names the amount, which is an argument.</summary>
    public string Rule
    {
        get
        {
            var rule = RuleId.Parse(Call.Rule);
            return rule.NamesAmount && !HasPayloads ? (rule with { Detail = null }).ToString() : Call.Rule;
        }
    }

    /// <summary>What its team calls the machine. Outside a team, the host name.</summary>
    public string MachineName => Call.Machine?.Name ?? Environment.MachineName;

    public string? Reason => HasPayloads ? Entry.Text(EntryField.Reason) : null;

    public TraceContext? Trace => TraceContext.Parse(Call.Call.Text(EntryField.TraceParent), Call.Call.Text(EntryField.TraceState));

    /// <summary>The line of <c>estoppl export</c>. Writes into an object that the caller has started.</summary>
    public void WriteProperties(Utf8JsonWriter json)
    {
        json.WriteNumber("position", Entry.Position);
        json.WriteString(EntryField.Kind, Entry.Kind);
        json.WriteString(EntryField.EventId, Entry.EventId);
        json.WriteString(EntryField.CallId, Call.EventId);
        json.WriteString(EntryField.Timestamp, Entry.Text(EntryField.Timestamp));
        json.WriteString(EntryField.AgentId, Call.AgentId);
        json.WriteString("machine_name", MachineName);
        json.WriteString(EntryField.Client, Call.Client);
        json.WriteString("person", Call.Person);
        json.WriteString(EntryField.SessionId, Call.Call.Text(EntryField.SessionId));
        json.WriteString(EntryField.ToolServer, Call.Server);
        json.WriteString(EntryField.ToolName, Call.Tool);
        json.WriteString(EntryField.Method, Call.Method);
        json.WriteString(EntryField.PolicyDecision, Call.Decision);
        json.WriteString(EntryField.PolicyRule, Rule);
        json.WriteString(EntryField.ObservedDecision, Call.Call.Text(EntryField.ObservedDecision));
        json.WriteString(EntryField.Outcome, Outcome);
        json.WriteString(EntryField.Reviewer, Call.Review?.Text(EntryField.Reviewer));
        json.WriteNumber(EntryField.LatencyMs, Call.Latency?.TotalMilliseconds ?? 0);
        json.WriteStartArray(EntryField.Findings);
        foreach (var finding in Entry.Items(EntryField.Findings))
        {
            finding.WriteTo(json);
        }

        json.WriteEndArray();
        json.WriteString(EntryField.TraceParent, Trace?.Parent);
        json.WriteString("event_hash", Entry.Hash.ToString());
        if (HasPayloads)
        {
            json.WriteString(EntryField.Reason, Reason);
            var input = Entry.Kind == EntryKind.Call ? Call.Input : Payload.None;
            var output = Entry.Kind == EntryKind.Result || Entry.IsLegacy ? Call.Output : Payload.None;
            input.WriteTo(json, "input_data");
            output.WriteTo(json, "output_data");
        }
    }
}
