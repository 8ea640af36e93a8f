using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>A code pin in the shape of <see cref="PinJson"/>, with more fields. It writes into an object that has been started.</summary>
public static class CodePinJson
{
    /// <param name="change">Adds what the pending version changes, and what was found in it.</param>
    public static void WriteProperties(Utf8JsonWriter json, CodePin pin, CodeChange? change = null)
    {
        var isUnpinned = pin.Status == PinStatus.Unpinned;
        var trusted = isUnpinned ? null : pin.Replaced;
        WriteSubject(json, pin, pin.Status);
        json.WriteString("pinned_hash", trusted?.Hash);
        json.WriteString("pinned_version", trusted?.Version);
        json.WriteString("seen_at", Entry.FormatTime(pin.SeenAt));
        json.WriteBoolean("withheld", pin.IsWithheld);
        json.WriteString("approved_by", pin.ApprovedBy);
        json.WriteString(EntryField.Reason, pin.Unpinned?.Reason);
        WriteList(json, EntryField.Findings, change?.Report?.Findings ?? [], WriteFinding);
        if (change is null)
        {
            return;
        }

        json.WriteString("before", trusted is null ? null : $"{trusted.Name} {trusted.Label}");
        json.WriteString("after", $"{change.Pending.Name} {change.Pending.Label}");
        json.WriteBoolean("whole", true);
        WriteLines(json, change.Lines);
        json.WriteBoolean("examined", change.Report is not null);
        json.WriteBoolean("tools_read", change.Report?.Tools is not null);
        WriteList(json, "tools", change.Tools, WriteTool);
        WriteTexts(json, "gaps", change.Report?.Gaps ?? []);
    }

    public static void WriteApproval(Utf8JsonWriter json, CodeChange change) => WriteSubject(json, change.Pin, PinStatus.Approved);

    private static void WriteSubject(Utf8JsonWriter json, CodePin pin, string status)
    {
        var version = status == PinStatus.Unpinned ? null : pin.Newest;
        json.WriteString(EntryField.ToolServer, pin.Server);
        json.WriteString(EntryField.Item, PinItem.Code);
        json.WriteString(EntryField.ToolName, "");
        json.WriteString(EntryField.Status, status);
        json.WriteString("hash", version?.Hash ?? "");
        json.WriteString("source", version?.Source ?? pin.Unpinned?.Source);
        json.WriteString("version", version?.Version);
        json.WriteString("integrity", version?.Integrity);
    }

    private static void WriteFinding(Utf8JsonWriter json, CodeFinding finding)
    {
        json.WriteString("guard", "scan");
        json.WriteString("rule", finding.Rule);
        json.WriteString("severity", finding.Severity);
        json.WriteString("place", finding.Place);
        json.WriteString("action", "log");
        json.WriteString("detail", finding.Detail);
        json.WriteBoolean("new", finding.IsNew);
    }

    private static void WriteTool(Utf8JsonWriter json, ToolChange tool)
    {
        json.WriteString(EntryField.Item, tool.Item);
        json.WriteString(EntryField.ToolName, tool.Name);
        json.WriteString(EntryField.Status, tool.Status);
        WriteLines(json, tool.Diff.Lines);
        PinJson.WriteRows(json, WordDiff.RowsOf(tool.Diff.Lines));
    }

    private static void WriteLines(Utf8JsonWriter json, IEnumerable<DiffLine> lines) =>
        WriteTexts(json, "lines", lines.Select(line => line.Mark + line.Text));

    private static void WriteTexts(Utf8JsonWriter json, string name, IEnumerable<string> texts)
    {
        json.WriteStartArray(name);
        foreach (var text in texts)
        {
            json.WriteStringValue(text);
        }

        json.WriteEndArray();
    }

    private static void WriteList<T>(Utf8JsonWriter json, string name, IEnumerable<T> items, Action<Utf8JsonWriter, T> writeProperties)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            writeProperties(json, item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
