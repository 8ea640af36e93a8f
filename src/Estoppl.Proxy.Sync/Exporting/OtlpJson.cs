using System.Buffers;
using System.Text;
using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>
/// Events as the JSON bodies of OTLP/HTTP, named after OpenTelemetry's conventions for MCP. Ids are derived from the call's,
/// so a batch that is sent twice describes the same spans.
/// </summary>
internal sealed class OtlpJson(Utf8JsonWriter json)
{
    private const int ServerSpan = 2;
    private const int StatusError = 2;

    public static readonly string Version = typeof(OtlpJson).Assembly.GetName().Version!.ToString(3);
    private static readonly (int Number, string Text) Info = (9, "INFO");
    private static readonly (int Number, string Text) Warning = (13, "WARN");
    private static readonly (int Number, string Text) Error = (17, "ERROR");

    /// <summary>A span for each call that has ended; null for none.</summary>
    public static byte[]? Traces(IEnumerable<ExportEvent> events, string service) =>
        Request("Spans", "spans", [.. events.Where(each => each.EndsCall)], service, (writer, each) => writer.WriteSpan(each));

    /// <summary>A record for each event, and one more for each of its findings; null for none.</summary>
    public static byte[]? Logs(IEnumerable<ExportEvent> events, string service) =>
        Request("Logs", "logRecords", [.. events], service, (writer, each) => writer.WriteLogs(each));

    private static byte[]? Request(string signal, string items, ExportEvent[] events, string service, Action<OtlpJson, ExportEvent> write)
    {
        if (events.Length == 0)
        {
            return null;
        }

        var body = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(body))
        {
            var writer = new OtlpJson(json);
            json.WriteStartObject();
            json.WriteStartArray($"resource{signal}");
            json.WriteStartObject();
            json.WriteStartObject("resource");
            writer.WriteAttributes([("service.name", service), ("service.version", Version), ("host.name", Environment.MachineName)]);
            json.WriteEndObject();
            json.WriteStartArray($"scope{signal}");
            json.WriteStartObject();
            json.WriteStartObject("scope");
            json.WriteString("name", "estoppl");
            json.WriteString("version", Version);
            json.WriteEndObject();
            json.WriteStartArray(items);
            foreach (var each in events)
            {
                write(writer, each);
            }

            // Closes the items, the scope and the resource, each with the object around it.
            for (var level = 0; level < 3; level++)
            {
                json.WriteEndArray();
                json.WriteEndObject();
            }
        }

        return body.WrittenSpan.ToArray();
    }

    private static string Nanoseconds(DateTimeOffset time) => $"{Math.Max(0, (time - DateTimeOffset.UnixEpoch).Ticks)}00";

    private static string NameOf(CallRecord call) => call.Method switch
    {
        McpMethod.CallTool or McpMethod.GetPrompt => $"{call.Method} {call.Tool}",
        "" => "_OTHER",
        _ => call.Method,
    };

    private static string? ErrorOf(ExportEvent ended) => ended.Outcome switch
    {
        Outcome.Success or Outcome.InputRequired or Outcome.Task => null,
        Outcome.Unknown when ended.Entry.IsLegacy => null,
        Outcome.Error => ended.Call.Method == McpMethod.CallTool ? "tool_error" : "_OTHER",
        var other => other,
    };

    private static (string, string?)[] AttributesOf(ExportEvent each)
    {
        var call = each.Call;
        var isTool = each.Call.Method == McpMethod.CallTool;
        return
        [
            ("mcp.method.name", call.Method),
            ("mcp.session.id", call.Call.Text(EntryField.SessionId)),
            ("mcp.resource.uri", call.Method == McpMethod.ReadResource ? call.Tool : null),
            ("gen_ai.operation.name", isTool ? "execute_tool" : null),
            ("gen_ai.tool.name", isTool || call.Method is Gate.ResultMethod or McpMethod.ListTools ? call.Tool : null),
            ("gen_ai.prompt.name", call.Method == McpMethod.GetPrompt ? call.Tool : null),
            ("gen_ai.agent.id", call.AgentId),
            ("network.transport", call.Call.Text(EntryField.Entrance) switch { "stdio" => "pipe", "http" => "tcp", _ => null }),
            ("estoppl.call.id", call.EventId),
            ("estoppl.machine", call.Machine?.Name),
            ("estoppl.client", call.Client),
            ("estoppl.person", call.Person),
            ("estoppl.server", call.Server),
            ("estoppl.decision", call.Decision),
            ("estoppl.observed_decision", call.Call.Text(EntryField.ObservedDecision)),
            ("estoppl.rule", each.Rule),
            ("estoppl.outcome", each.Outcome),
            ("estoppl.reviewer", call.Review?.Text(EntryField.Reviewer)),
        ];
    }

    private void WriteSpan(ExportEvent ended)
    {
        var call = ended.Call;
        var error = ErrorOf(ended);

        // A result is recorded a little after it is delivered, so the measured time is the better end.
        var forwarded = call.Later.FirstOrDefault(entry => entry.Kind == EntryKind.Release)?.Timestamp ?? call.Timestamp;
        var end = (forwarded + call.Latency) ?? ended.Entry.Timestamp;
        json.WriteStartObject();
        WriteIds(ended);
        if (ended.Trace is { } trace)
        {
            json.WriteString("parentSpanId", trace.SpanId);
            json.WriteString("traceState", trace.State ?? "");
        }

        json.WriteString("name", NameOf(call));
        json.WriteNumber("kind", ServerSpan);
        json.WriteString("startTimeUnixNano", Nanoseconds(call.Timestamp));
        json.WriteString("endTimeUnixNano", Nanoseconds(end < call.Timestamp ? call.Timestamp : end));
        WriteAttributes(
        [
            .. AttributesOf(ended),
            ("error.type", error),
            ("estoppl.findings", string.Join(',', CallFinding.Of(call).Select(finding => finding.Rule).Distinct())),
            ("gen_ai.tool.call.arguments", ended.HasPayloads ? call.Input.Text : null),
            ("gen_ai.tool.call.result", ended.HasPayloads ? call.Output.Text : null),
        ]);
        if (error is not null)
        {
            json.WriteStartObject("status");
            json.WriteNumber("code", StatusError);
            json.WriteString("message", ended.Reason ?? error);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    private void WriteLogs(ExportEvent each)
    {
        var subject = $"{NameOf(each.Call)} on {each.Call.Server}";
        var outcome = each.Outcome;
        var isQuiet = outcome is Outcome.Pending or Outcome.Success or Outcome.InputRequired or Outcome.Task or ReviewStatus.Approved;
        var what = each.Entry.Kind == EntryKind.Call ? $"{each.Call.Decision} {each.Rule}".TrimEnd() : outcome;
        WriteLog(each, each.Entry.Kind, isQuiet ? Info : Warning, $"{subject}: {what}", [("estoppl.reason", each.Reason)]);
        foreach (var finding in CallFinding.Of(each.Entry))
        {
            WriteLog(
                each,
                "finding",
                finding.Severity switch { "high" or "critical" => Error, "medium" => Warning, _ => Info },
                $"{subject}: {finding.Rule}",
                [
                    ("estoppl.finding.guard", finding.Guard),
                    ("estoppl.finding.rule", finding.Rule),
                    ("estoppl.finding.place", finding.Place),
                    ("estoppl.finding.severity", finding.Severity),
                    ("estoppl.finding.action", finding.Action),
                ]);
        }
    }

    private void WriteLog(ExportEvent each, string name, (int Number, string Text) severity, string body, (string, string?)[] own)
    {
        json.WriteStartObject();
        WriteIds(each);
        json.WriteString("timeUnixNano", Nanoseconds(each.Entry.Timestamp));
        json.WriteString("observedTimeUnixNano", Nanoseconds(each.Entry.Timestamp));
        json.WriteString("eventName", $"estoppl.{name}");
        json.WriteNumber("severityNumber", severity.Number);
        json.WriteString("severityText", severity.Text);
        WriteText("body", body);
        WriteAttributes([.. AttributesOf(each), ("estoppl.event.id", each.Entry.EventId), .. own]);
        json.WriteEndObject();
    }

    private void WriteIds(ExportEvent each)
    {
        var derived = Digest.Of(Encoding.UTF8.GetBytes(each.Call.EventId)).ToString();
        json.WriteString("traceId", each.Trace?.TraceId ?? derived[..32]);
        json.WriteString("spanId", derived[32..48]);
    }

    private void WriteAttributes((string Key, string? Value)[] attributes) =>
        json.WriteObjects("attributes", attributes.Where(attribute => !string.IsNullOrEmpty(attribute.Value)), attribute =>
        {
            json.WriteString("key", attribute.Key);
            WriteText("value", attribute.Value!);
        });

    private void WriteText(string name, string text)
    {
        json.WriteStartObject(name);
        json.WriteString("stringValue", text);
        json.WriteEndObject();
    }
}
