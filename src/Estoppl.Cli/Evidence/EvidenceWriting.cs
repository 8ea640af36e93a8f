using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Evidence;

/// <summary><c>audit --receipt</c> and <c>audit --export</c>.</summary>
internal static class EvidenceWriting
{
    public static int Receipt(LedgerPaths paths, string typedId, string? output, EvidenceSettings settings, bool json)
    {
        var file = Destination(output, json);
        string eventId;
        using (var reader = LedgerReader.Open(paths, Screen.Notice))
        {
            eventId = CallIds.Resolve(reader, typedId).EventId;
        }

        OutputFile.Write(file, stream =>
        {
            if (!Receipts.TryWrite(paths, eventId, stream, settings))
            {
                throw new UsageException($"No call has the id '{eventId}'.");
            }
        });
        return Announce(
            file, json, $"a receipt for call {eventId}", "--verify-receipt", settings, writer => writer.WriteString("event_id", eventId));
    }

    public static int Export(LedgerPaths paths, ExportRange range, string? output, EvidenceSettings settings, bool json)
    {
        var file = Destination(output, json);
        ExportSummary summary = null!;
        using (var work = new SlowWork("Exporting"))
        {
            OutputFile.Write(file, stream => summary = Exports.Write(paths, stream, range, settings with { Progress = work.Report }));
        }

        var what = $"{Answer.Entries(summary.Entries)} with {Figures.Count(summary.Calls, "call")}";
        return Announce(file, json, what, "--verify-export", settings, writer =>
        {
            writer.WriteNumber("entries", summary.Entries);
            writer.WriteNumber("calls", summary.Calls);
        });
    }

    // A slip of the shell's completion must not put evidence over the ledger, a key or a config.
    private static FileInfo? Destination(string? typed, bool json) => OutputFile.Choose(typed) switch
    {
        null when json || (typed is null && Screen.IsTerminal) => throw new UsageException("Name the file to write with -o FILE."),
        { Exists: true, Length: > 0 } file when file.DirectoryName != "/dev" && !IsEvidence(file) =>
            throw new UsageException($"{file.FullName} exists and is not a receipt or an export. Give -o another name."),
        var file => file,
    };

    private static bool IsEvidence(FileInfo file)
    {
        using var reader = file.OpenText();
        var start = new char[64];
        return start.AsSpan(0, reader.ReadBlock(start)) is ['{', ..] text && text.Contains("\"estoppl-", StringComparison.Ordinal);
    }

    private static int Announce(
        FileInfo? file, bool json, string what, string check, EvidenceSettings settings, Action<Utf8JsonWriter> details)
    {
        if (file is not null)
        {
            Answer.Print(
                json,
                writer =>
                {
                    writer.WriteString("file", file.FullName);
                    details(writer);
                },
                [
                    $"Wrote {what} to {file.FullName}.",
                    Answer.Note(settings.Payloads, "It holds the stored arguments and results; --no-payloads leaves them out."),
                    new Line($"To check it: estoppl audit {check} {file.Name} --public-key KEY  ('estoppl keys show' prints the key)",
                        Tone.Faint),
                ]);
        }

        return ExitCode.Success;
    }
}
