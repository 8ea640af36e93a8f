using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Estoppl.Cli.Terminal;

/// <summary>The output of <c>--json</c>: one object a line on stdout.</summary>
internal sealed class JsonLines : IDisposable
{
    private readonly BufferedStream output = new(Console.OpenStandardOutput(), 64 * 1024);
    private readonly ArrayBufferWriter<byte> line = new();
    private readonly Utf8JsonWriter writer;

    // The relaxed encoder keeps letters readable and still escapes control characters.
    public JsonLines() => writer = new Utf8JsonWriter(line, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });

    public static void Print<T>(IEnumerable<T> items, Action<Utf8JsonWriter, T> writeProperties)
    {
        using var lines = new JsonLines();
        foreach (var item in items)
        {
            lines.Write(writer => writeProperties(writer, item));
        }
    }

    public void Write(Action<Utf8JsonWriter> writeProperties)
    {
        writer.WriteStartObject();
        writeProperties(writer);
        writer.WriteEndObject();
        writer.Flush();
        WriteInert(line.WrittenSpan);
        output.WriteByte((byte)'\n');
        line.ResetWrittenCount();
        writer.Reset();
    }

    public void Flush() => output.Flush();

    public void Dispose()
    {
        writer.Dispose();
        output.Dispose();
    }

    // Stored payloads are copied as they are. JSON lets their strings hold terminal controls and line separators beyond ASCII.
    private void WriteInert(ReadOnlySpan<byte> json)
    {
        while (json.IndexOfAnyExceptInRange((byte)0, (byte)'~') is >= 0 and var start)
        {
            Rune.DecodeFromUtf8(json[start..], out var rune, out var length);
            var isHidden = SafeText.IsHidden(rune);
            output.Write(json[..(isHidden ? start : start + length)]);
            if (isHidden)
            {
                output.Write(Encoding.ASCII.GetBytes(string.Concat(rune.ToString().Select(unit => $"\\u{(int)unit:x4}"))));
            }

            json = json[(start + length)..];
        }

        output.Write(json);
    }
}
