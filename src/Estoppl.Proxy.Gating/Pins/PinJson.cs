using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>
/// The one JSON shape of a pin, which docs/developer/rules.md describes. It writes into an object that the caller has started.
/// </summary>
public static class PinJson
{
    /// <param name="diff">Adds both texts, and the lines of the change.</param>
    public static void WriteProperties(Utf8JsonWriter json, Pin pin, PinDiff? diff = null)
    {
        WriteSubject(json, pin, pin.Status);
        json.WriteString("pinned_hash", pin.Trusted.Count > 0 ? pin.Trusted[0].Hash : null);
        json.WriteString("seen_at", pin.Newest is { } newest ? Entry.FormatTime(newest.SeenAt) : null);
        json.WriteBoolean("withheld", pin.Pending?.WasWithheld ?? false);
        json.WriteString("approved_by", pin.ApprovedBy);
        json.WritePropertyName(EntryField.Findings);
        json.WriteRawValue(
            RawJson.ArrayOf((pin.Newest?.Findings ?? []).Select(finding => (ReadOnlyMemory<byte>)finding.ToFields().ToBytes())).Span);
        if (diff is not null)
        {
            json.WriteString("before", diff.Before);
            json.WriteString("after", diff.After);
            json.WriteBoolean("whole", diff.IsWhole);
            json.WriteStartArray("lines");
            foreach (var (mark, text) in diff.Lines)
            {
                json.WriteStringValue(mark + text);
            }

            json.WriteEndArray();
            WriteRows(json, WordDiff.RowsOf(diff.Lines));
        }
    }

    /// <param name="pin">As it stood before the approval.</param>
    public static void WriteApproval(Utf8JsonWriter json, Pin pin) => WriteSubject(json, pin, PinStatus.Approved);

    internal static void WriteRows(Utf8JsonWriter json, List<DiffRow> rows)
    {
        json.WriteStartArray("rows");
        foreach (var row in rows)
        {
            json.WriteStartArray();
            foreach (var (mark, text) in row.Parts)
            {
                json.WriteStringValue(mark + text);
            }

            json.WriteEndArray();
        }

        json.WriteEndArray();
    }

    private static void WriteSubject(Utf8JsonWriter json, Pin pin, string status)
    {
        json.WriteString(EntryField.ToolServer, pin.Server);
        json.WriteString(EntryField.Item, pin.Item);
        json.WriteString(EntryField.ToolName, pin.Name);
        json.WriteString(EntryField.Status, status);
        json.WriteString("hash", pin.Newest?.Hash);
    }
}
