using System.Text.Json;

namespace Estoppl.Cli.Terminal;

/// <summary>Lists and nested objects in the output of <c>--json</c>.</summary>
internal static class JsonWriting
{
    public static void WriteList<T>(this Utf8JsonWriter writer, string name, IEnumerable<T> items, Action<Utf8JsonWriter, T> properties)
    {
        writer.WriteStartArray(name);
        foreach (var item in items)
        {
            writer.WriteStartObject();
            properties(writer, item);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }

    public static void WriteTexts(this Utf8JsonWriter writer, string name, IEnumerable<string> texts)
    {
        writer.WriteStartArray(name);
        texts.ToList().ForEach(writer.WriteStringValue);
        writer.WriteEndArray();
    }

    public static void WriteOptional<T>(this Utf8JsonWriter writer, string name, T? item, Action<Utf8JsonWriter, T> properties)
        where T : class
    {
        if (item is null)
        {
            writer.WriteNull(name);
            return;
        }

        writer.WriteStartObject(name);
        properties(writer, item);
        writer.WriteEndObject();
    }
}
