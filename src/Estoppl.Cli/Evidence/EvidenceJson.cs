using System.Text.Json;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Evidence;

/// <summary>The JSON of the parts that several evidence commands print.</summary>
internal static class EvidenceJson
{
    public static void WriteProperties(this Utf8JsonWriter writer, Fault fault)
    {
        WriteNumberOrNull(writer, "position", fault.Position);
        writer.WriteString("event_id", fault.EventId);
        writer.WriteString("problem", fault.Problem);
    }

    public static void WriteProperties(this Utf8JsonWriter writer, Checkpoint checkpoint)
    {
        writer.WriteString("origin", checkpoint.Origin);
        writer.WriteNumber("size", checkpoint.Size);
        writer.WriteString("root", checkpoint.Root.ToBase64());
    }

    public static void WriteProperties(this Utf8JsonWriter writer, Cosignature cosignature)
    {
        writer.WriteString("witness", cosignature.Witness);
        writer.WriteString("timestamp", Entry.FormatTime(cosignature.Time));
    }

    public static void WriteProperties(this Utf8JsonWriter writer, KeyPeriod period)
    {
        writer.WriteString("key_id", period.Key.Id);
        writer.WriteString("public_key", period.Key.ToString());
        writer.WriteNumber("first_entry", period.FirstEntry);
        writer.WriteString("since", Entry.FormatTime(period.Since));
        writer.WriteBoolean("handed_over", period.WasHandedOver);
    }

    public static void WriteProperties(this Utf8JsonWriter writer, Recovery recovery)
    {
        writer.WriteNumber("position", recovery.Position);
        writer.WriteString("timestamp", Entry.FormatTime(recovery.Time));
        writer.WriteString("origin", recovery.Origin);
        writer.WriteString("previous_origin", recovery.PreviousOrigin);
        WriteNumberOrNull(writer, "previous_size", recovery.PreviousSize);
        writer.WriteStrings("losses", recovery.Losses);
        writer.WriteBoolean("key_changed", recovery.KeyChanged);
        writer.WriteString("note", recovery.Note);
    }

    private static void WriteNumberOrNull(Utf8JsonWriter writer, string name, long? number)
    {
        if (number is { } value)
        {
            writer.WriteNumber(name, value);
        }
        else
        {
            writer.WriteNull(name);
        }
    }
}
