using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>The entries about calls that follow a cursor, as far as the ledger is flushed.</summary>
/// <param name="End">Where to go on, once the events are delivered.</param>
public sealed record ExportBatch(IReadOnlyList<ExportEvent> Events, ExportCursor End)
{
    public const int MostEntries = 256;

    private const int MaxPayloadBytes = 1 << 20;

    /// <summary>Null when nothing is new. The ledger need not exist yet.</summary>
    /// <param name="notice">Called when the cursor belongs to another ledger.</param>
    public static ExportBatch? Read(LedgerPaths paths, ExportCursor after, bool payloads, Action<string> notice, int most = MostEntries)
    {
        if (Checkpoints.Stored(paths) is not { } flushed || !File.Exists(paths.Database))
        {
            return null;
        }

        using var reader = LedgerReader.Open(paths);
        if (after.Hash is not null && reader.EntriesAfter(after.Position - 1).FirstOrDefault()?.Hash.ToString() != after.Hash)
        {
            notice("The ledger is not the one that was exported before, so the export starts again at its first entry.");
            after = ExportCursor.Start;
        }

        var events = new List<ExportEvent>();
        var bytes = 0L;
        Entry? last = null;
        foreach (var entry in reader.EntriesAfter(after.Position).TakeWhile(entry => entry.Position <= flushed.Size).Take(most).ToList())
        {
            last = entry;
            var callId = entry.Kind == EntryKind.Call ? entry.EventId : entry.Text(EntryField.CallId);
            if (entry.Kind != EntryKind.Repeat && callId is not null && reader.FindCall(callId, payloads) is { } call)
            {
                var asItStood = new CallRecord(call.Call, [.. call.Later.Where(later => later.Position <= entry.Position)]);
                events.Add(new ExportEvent(asItStood, payloads));
                bytes += asItStood.Later.Prepend(call.Call).Sum(each => each.Payload?.Length ?? 0);
            }

            if (bytes > MaxPayloadBytes)
            {
                break;
            }
        }

        return last is null ? null : new ExportBatch(events, new ExportCursor(last.Position, last.Hash.ToString()));
    }

    /// <summary>The events, with their calls named as those of this machine.</summary>
    public IReadOnlyList<ExportEvent> EventsOn(CallMachine? machine) =>
        [.. Events.Select(each => each with { Call = each.Call.On(machine) })];
}
