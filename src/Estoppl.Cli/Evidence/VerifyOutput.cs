using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Evidence;

/// <summary>What <c>audit --verify</c> prints.</summary>
internal static class VerifyOutput
{
    private const int ShownOldBreaks = 10;

    public static int Show(VerificationReport report, bool json) => Show(report, new VerificationOptions(), json);

    public static int Show(VerificationReport report, VerificationOptions options, bool json)
    {
        Answer.Print(
            json,
            writer => WriteProperties(writer, report, options),
            [.. report.Fault is { } fault
                ? Broken(fault)
                : Holding(report, options), .. Answer.Recoveries(report.Recoveries), .. OldBreaks(report)]);
        return report.IsIntact ? ExitCode.Success : ExitCode.CheckFailed;
    }

    private static IEnumerable<Line> Broken(Fault fault) =>
    [
        new Line("Hash chain BROKEN", Tone.Bad),
        .. Answer.Row("Fault", fault.ToString(), Tone.Strong),
        .. Answer.Row(
            "Next", "Check that you named the right files. After a real loss, put the newest copy back, or go on with 'estoppl recover'."),
    ];

    private static IEnumerable<Line> Holding(VerificationReport report, VerificationOptions options)
    {
        var (checkpoint, key) = (report.Checkpoint, report.Key!);
        var newer = report.Entries - checkpoint?.Size;
        var others = report.Keys.Count > 1 ? $"; one of the ledger's {report.Keys.Count} keys" : "";
        return
        [
            report.IsIntact
                ? new Line("Hash chain INTACT", Tone.Good).Add(report.Recoveries.Count > 0 ? ", after a recovery" : "", Tone.Caution)
                : new Line("Hash chain BROKEN", Tone.Bad).Add(", and only among the entries of estoppl 0.26, as it left them"),
            .. Answer.Row("Recorded", $"{Answer.Entries(report.Entries)} with {Figures.Count(report.Calls, "call")}"
                + (report.LegacyEntries > 0 ? $", {report.LegacyEntries:N0} of them from estoppl 0.26" : "")),
            .. Answer.Row("Checkpoint", checkpoint is null ? null
                : $"{checkpoint.Origin} at {Answer.Entries(checkpoint.Size)}" + (newer > 0 ? $"; {newer:N0} are newer" : "")),
            .. Answer.Row(
                "Key", options.Key is null ? $"{key.Id}, from the ledger's own folder{others}" : $"{key.Id}, which you gave{others}"),
            .. Answer.Row("Extends", options.KeptCheckpoint is { } kept
                ? $"the given checkpoint: the first {Answer.Entries(kept.Size)} are unchanged"
                : null),
            .. report.Cosignatures.SelectMany(each => Answer.Row("Witnessed", $"by {each.Witness} on {Answer.Time(each.Time)}")),
            .. Answer.Row("Erased", report.ErasedPayloads > 0
                ? $"{Figures.Count(report.ErasedPayloads, "payload")}, each with an entry that records it"
                : null),
            .. Answer.Row("Backup", report.IsBackup ? "This is a backup, and says nothing about later entries." : null, Tone.Caution),
            .. Answer.Row(
                "Not proven", report.LegacyKeyIsLost ? "The signatures of estoppl 0.26, whose key was lost." : null, Tone.Caution),
            .. Answer.Row("Not proven", checkpoint is null
                ? "The arguments, the results, and that the end was not cut: 0.26 signed none of it."
                : null, Tone.Caution),
            .. Answer.Row(
                "Not proven",
                checkpoint is not null && options.KeptCheckpoint is null && report.Cosignatures.Count == 0
                    ? "That the key's holder rewrote nothing. Keep 'estoppl checkpoint' elsewhere, and pass it with --checkpoint."
                    : null,
                Tone.Faint),
        ];
    }

    private static IEnumerable<Line> OldBreaks(VerificationReport report)
    {
        var total = report.OldForks + report.OldDamage;
        var shown = report.OldBreaks.OrderBy(found => found.Problem == OldBreak.Fork).Take(ShownOldBreaks).ToList();
        return total == 0 ? [] :
        [
            "",
            new Line($"{Figures.Count(total, "old break")}, from the time of estoppl 0.26:", Tone.Caution),
            .. shown.Select(found => new Line($"  {found with { Problem = Explain(found.Problem) }}")),
            .. total > shown.Count ? [$"  and {total - shown.Count:N0} more"] : Array.Empty<Line>(),
        ];
    }

    private static string Explain(string oldBreak) => oldBreak switch
    {
        OldBreak.Fork => "the chain forks, as when two proxies wrote at once; nothing is missing",
        OldBreak.Gap => "the entry before it was missing",
        OldBreak.Edited => "it had been edited",
        OldBreak.ForeignKey => "the ledger's key had not signed it",
        _ => oldBreak,
    };

    private static void WriteProperties(Utf8JsonWriter writer, VerificationReport report, VerificationOptions options)
    {
        writer.WriteBoolean("intact", report.IsIntact);
        writer.WriteObject("fault", report.Fault, writer.WriteProperties);
        writer.WriteNumber("entries", report.Entries);
        writer.WriteNumber("calls", report.Calls);
        writer.WriteNumber("erased_payloads", report.ErasedPayloads);
        writer.WriteObject("checkpoint", report.Checkpoint, writer.WriteProperties);
        writer.WriteObject("extends", report.Fault is null ? options.KeptCheckpoint : null, writer.WriteProperties);
        writer.WriteObjects("witnessed", report.Cosignatures, writer.WriteProperties);
        writer.WriteString("public_key", report.Key?.ToString());
        writer.WriteBoolean("key_given", options.Key is not null);
        writer.WriteObjects("keys", report.Keys, writer.WriteProperties);
        writer.WriteObjects("recoveries", report.Recoveries, writer.WriteProperties);
        writer.WriteBoolean("backup", report.IsBackup);
        writer.WriteNumber("legacy_entries", report.LegacyEntries);
        writer.WriteBoolean("legacy_key_lost", report.LegacyKeyIsLost);
        writer.WriteNumber("old_forks", report.OldForks);
        writer.WriteNumber("old_damage", report.OldDamage);
        writer.WriteObjects("old_breaks", report.OldBreaks, writer.WriteProperties);
    }
}
