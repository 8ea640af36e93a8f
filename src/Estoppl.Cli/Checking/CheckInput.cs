using System.Text;
using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;

namespace Estoppl.Cli.Checking;

/// <summary>One thing to check: a whole file, or one record of JSON Lines.</summary>
/// <param name="Name">The file's name, or the record's id as JSON.</param>
/// <param name="Content">UTF-8: a file's text, or a record's tool or text as the JSON that a server would send.</param>
internal sealed record CheckItem(string Name, byte[] Content, bool IsRecord = false, bool IsTool = false);

/// <summary>Reads files and stdin. What cannot be read is named on stderr, and the rest is still checked.</summary>
internal sealed class CheckInput(string[] files, bool stdinHoldsRecords)
{
    private const int MostCharacters = 64 * 1024 * 1024;
    private const int DeepestNesting = 128;

    public bool HadMistakes { get; private set; }

    public IEnumerable<CheckItem> Read()
    {
        if (files.Length == 0 && !Console.IsInputRedirected)
        {
            throw new UsageException("Nothing to check. Name a file, or pipe text in: estoppl check notes.md");
        }

        return files.Length == 0 ? Read("-", stdinHoldsRecords) : files.SelectMany(file => Read(file, mustHoldRecords: false));
    }

    private IEnumerable<CheckItem> Read(string file, bool mustHoldRecords)
    {
        var name = file == "-" ? "stdin" : file;
        if (file != "-" && !File.Exists(file))
        {
            Complain(Directory.Exists(file) ? $"{file} is a folder. Name the files in it." : $"{file} does not exist. Check the path.");
            yield break;
        }

        using var reader = SavedText.Open(file == "-" ? Console.OpenStandardInput() : File.OpenRead(file));
        var text = new StringBuilder();
        if (!mustHoldRecords && (!AppendLine(reader, text, name) || ParseRecord(text.ToString(), out _) is null))
        {
            while (AppendLine(reader, text, name))
            {
            }

            yield return new CheckItem(name, Encoding.UTF8.GetBytes(text.ToString()));
            yield break;
        }

        for (var number = 1; text.Length > 0 || AppendLine(reader, text, name); number++, text.Clear())
        {
            var line = text.ToString();
            if (ParseRecord(line, out var mistake) is { } record)
            {
                yield return record;
            }
            else if (!string.IsNullOrWhiteSpace(line))
            {
                Complain($"{name}, line {number}: {mistake}. "
                    + """Write {"id":1,"text":"…"} or {"id":1,"tool":{…}}, or pass - to check plain text.""");
            }
        }
    }

    // ReadLine would drop the line endings, which offsets count, and would take in a line of any length.
    private static bool AppendLine(StreamReader reader, StringBuilder text, string name)
    {
        var before = text.Length;
        for (var next = 0; next != '\n' && (next = reader.Read()) >= 0;)
        {
            if (text.Append((char)next).Length > MostCharacters)
            {
                throw new UsageException($"{name} holds a text of over 64 MiB, which is the most that is checked at once. Split it.");
            }
        }

        return text.Length > before;
    }

    private static CheckItem? ParseRecord(string line, out string mistake)
    {
        try
        {
            using var document = JsonDocument.Parse(line, new JsonDocumentOptions { MaxDepth = DeepestNesting });
            var record = document.RootElement;
            if (record.ValueKind != JsonValueKind.Object || !record.TryGetProperty("id", out var id))
            {
                mistake = "there is no \"id\"";
                return null;
            }

            mistake = "there is neither a \"text\" string nor a \"tool\" object";
            return record.TryGetProperty("tool", out var tool) && tool.ValueKind == JsonValueKind.Object
                ? new CheckItem(id.GetRawText(), Encoding.UTF8.GetBytes(tool.GetRawText()), IsRecord: true, IsTool: true)
                : record.TryGetProperty("text", out var text) && text.ValueKind == JsonValueKind.String
                ? new CheckItem(id.GetRawText(), Encoding.UTF8.GetBytes($"{{\"text\":{text.GetRawText()}}}"), IsRecord: true)
                : null;
        }
        catch (JsonException)
        {
            mistake = $"this is not JSON, or is nested more than {DeepestNesting} deep";
            return null;
        }
    }

    private void Complain(string message)
    {
        HadMistakes = true;
        Screen.Error(message);
    }
}
