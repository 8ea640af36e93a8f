namespace Estoppl.Ledger;

/// <summary>Finds what sandboxes refused or observed, by an index.</summary>
public static class SandboxEvents
{
    public static IEnumerable<SandboxEvent> NewestFirst(LedgerReader reader) =>
        reader.NewestOfKind(EntryKind.Sandbox).Select(entry => new SandboxEvent(entry));

    /// <summary>Those of a call, or the one that has this id itself.</summary>
    public static List<SandboxEvent> Find(LedgerReader reader, string eventId)
    {
        if (reader.FindCall(eventId, payloads: false) is { } call)
        {
            return SandboxEvent.Of(call);
        }

        return [.. NewestFirst(reader).Where(found => found.Entry.EventId == eventId).Take(1)];
    }
}
