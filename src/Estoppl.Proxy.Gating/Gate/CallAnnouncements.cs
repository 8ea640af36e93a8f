using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>
/// Tells a proxy which conversation a call belongs to. A client's hook sees each MCP call just before the proxy does, and leaves a note
/// of it in the ledger's state. The note only groups calls for people to read: no decision depends on it.
/// </summary>
internal static class CallAnnouncements
{
    private const string Prefix = "announced:";
    private const int MaxNotes = 64;

    /// <summary>The client may ask its user between the hook and the call.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(10);

    /// <param name="tool">As the client names it, which may be with its server in front.</param>
    public static void Leave(LedgerTransaction transaction, Caller caller, string tool, RawJson arguments)
    {
        var rows = LedgerState.NameFor(Prefix, caller.Client ?? "");
        string[] parts = [Entry.FormatTime(transaction.Now), FingerprintOf(transaction, arguments), LettersOf(tool)];
        string[] names = [caller.Conversation ?? "", caller.Subagent ?? ""];
        var note = string.Join(' ', [.. parts, .. names.Select(Uri.EscapeDataString)]);
        transaction.State.PutAsNewest(rows + Guid.NewGuid().ToString("N"), note);
        transaction.State.KeepNewest(rows, MaxNotes);
    }

    /// <summary>Uses up the note of this call, if there is one, and names its conversation in the call's entry.</summary>
    public static void Take(LedgerTransaction transaction, CallEntry call)
    {
        var caller = call.Context.Caller;
        if (caller.Client is null || caller.Conversation is not null)
        {
            return;
        }

        var notes = Current(transaction, LedgerState.NameFor(Prefix, caller.Client));
        if (notes.Count == 0)
        {
            return;
        }

        var fingerprint = FingerprintOf(transaction, new RawJson(call.Call.Arguments));
        var tool = LettersOf(call.Call.Name);
        notes.RemoveAll(note => note.Fingerprint != fingerprint || !note.Tool.EndsWith(tool, StringComparison.Ordinal));
        if (notes.Count == 0)
        {
            return;
        }

        // If two conversations announced the same call, it is not known whose this one is.
        var first = notes[0];
        if (notes.Exists(note => note.Conversation != first.Conversation))
        {
            notes.ForEach(note => transaction.State.Delete(note.Row));
            return;
        }

        transaction.State.Delete(first.Row);
        call.Draft.Fields.Set(EntryField.AnnouncedIn, first.Conversation);
        if (first.Subagent.Length > 0 && notes.TrueForAll(note => note.Subagent == first.Subagent))
        {
            call.Draft.Fields.Set(EntryField.AnnouncedBy, first.Subagent);
        }
    }

    /// <summary>Clears away the notes of calls that never came.</summary>
    private static List<Note> Current(LedgerTransaction transaction, string rows)
    {
        List<Note> notes = [];
        foreach (var (row, text) in transaction.State.StartingWith(rows))
        {
            if (text.Split(' ') is [var time, var fingerprint, var tool, var conversation, var subagent]
                && DateTimeOffset.TryParse(time, out var at) && (transaction.Now - at).Duration() < Lifetime)
            {
                notes.Add(new Note(row, fingerprint, tool, Uri.UnescapeDataString(conversation), Uri.UnescapeDataString(subagent)));
            }
            else
            {
                transaction.State.Delete(row);
            }
        }

        return notes;
    }

    // The hash is keyed, since the arguments are not redacted yet. A client may order their keys differently.
    private static string FingerprintOf(LedgerTransaction transaction, RawJson arguments) =>
        transaction.Fingerprint(arguments.IsObject ? new Definition(arguments.Bytes).Canonical : "{}"u8);

    // Each client replaces other characters in a tool's name.
    private static string LettersOf(string tool) => string.Concat(tool.Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant();

    private sealed record Note(string Row, string Fingerprint, string Tool, string Conversation, string Subagent);
}
