using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What has become of an edit.</summary>
public enum EditState
{
    InForce,
    Undone,

    /// <summary>The file no longer has it, though nobody undid it here. An editor that saved an older copy does that.</summary>
    Dropped,

    /// <summary>A later edit changed the same setting, or the file cannot be compared.</summary>
    Changed,

    /// <summary>Its texts are no longer in the ledger.</summary>
    Erased,
}

/// <summary>There is no such edit to take back. The message says so.</summary>
public sealed class NoSuchEditException(string message) : Exception(message);

/// <summary>An edit of a config as its signed entry records it.</summary>
public sealed class RecordedEdit
{
    internal const string BeforeField = "before";
    internal const string AfterField = "after";

    private readonly Entry entry;

    // The next newer edit, of any file.
    private readonly RecordedEdit? next;

    private RecordedEdit(Entry entry, bool isUndone, RecordedEdit? next)
    {
        this.entry = entry;
        this.next = next;
        IsUndone = isUndone;
    }

    public string EventId => entry.EventId;

    public DateTimeOffset Timestamp => entry.Timestamp;

    public string File => entry.Text(EntryField.File) ?? "";

    public string Summary => entry.Text(EntryField.Summary) ?? "";

    public string Reviewer => entry.Text(EntryField.Reviewer) ?? "";

    public string Channel => entry.Text(EntryField.Channel) ?? "";

    /// <inheritdoc cref="ConfigChange.MadeFor"/>
    public string? MadeFor => entry.Text(EntryField.MadeFor);

    /// <inheritdoc cref="ConfigChange.Undoes"/>
    public string? Undoes => entry.Text(EntryField.Undoes);

    public bool IsUndone { get; }

    /// <summary>Newest first. An entry that the ledger's key did not sign is left out, since undoing it would write its text.</summary>
    public static IEnumerable<RecordedEdit> All(LedgerReader reader)
    {
        var undone = new HashSet<string>();
        RecordedEdit? next = null;
        foreach (var entry in reader.NewestOfKind(EntryKind.ConfigEdit).Where(reader.IsSignedInItsTime))
        {
            var edit = new RecordedEdit(entry, undone.Contains(entry.EventId), next);
            next = edit;
            if (edit is { IsUndone: false, Undoes: { } earlier })
            {
                undone.Add(earlier);
            }

            yield return edit;
        }
    }

    /// <summary>The edits that were saved together, one for each file, and that an id names.</summary>
    /// <param name="typed">The id of an edit or of what it was made for, whole or either end. Null for the newest edit in force.</param>
    /// <exception cref="NoSuchEditException">None that is still to be undone fits.</exception>
    public static List<RecordedEdit> ToUndo(LedgerReader reader, string? typed)
    {
        var open = All(reader).Where(edit => !edit.IsUndone).ToList();
        var named = open.FindAll(edit => typed is null ? edit.Undoes is null : Names(edit.EventId) || Names(edit.MadeFor));
        if (named.Count == 0)
        {
            throw NoSuchEdit(typed);
        }

        if (typed is not null && named.DistinctBy(edit => edit.MadeFor ?? edit.EventId).Count() > 1)
        {
            throw new NoSuchEditException($"Several edits have an id like '{typed}'. Give more of it.");
        }

        var newest = named[0];
        return open.FindAll(edit => edit == newest || (edit.Timestamp == newest.Timestamp && edit.Summary == newest.Summary));

        bool Names(string? id) =>
            id is not null
            && typed.Length >= CallIds.FewestCharacters
            && (CallIds.Names(typed, id) || id.StartsWith(typed, StringComparison.Ordinal));
    }

    public static NoSuchEditException NoSuchEdit(string? typed) =>
        new(typed is null ? "Estoppl has made no edit that is still in force." : $"No edit that is still in force has the id '{typed}'.");

    public EditState State()
    {
        if (IsUndone)
        {
            return EditState.Undone;
        }

        if (Texts() is not { } texts)
        {
            return EditState.Erased;
        }

        try
        {
            if (!IsMissingFrom(MaskedConfig.Hide(ConfigDocument.Read(File).Text)))
            {
                return EditState.InForce;
            }

            // If a later edit of ours took it out, no editor is to blame.
            for (var later = next; later is not null; later = later.next)
            {
                if (later.File == File && later.Texts() is { } its && IsMissingFrom(its.After) && !IsMissingFrom(its.Before))
                {
                    return EditState.Changed;
                }
            }

            return EditState.Dropped;
        }
        catch (ConfigException)
        {
            return EditState.Changed;
        }

        bool IsMissingFrom(string text) => text != texts.After && Reverse(text, texts.Before, texts.After, File) == text;
    }

    /// <summary>The change that takes this edit back and keeps every later one. It is empty if the file no longer has the edit.</summary>
    /// <exception cref="ConfigException">It cannot be taken back. The message says why.</exception>
    public ConfigChange Undo()
    {
        if (Texts() is not { } texts)
        {
            throw new ConfigException(File, 0, "the ledger no longer holds the text from before this edit", "Edit the file by hand.");
        }

        var file = ConfigDocument.Read(File);
        return new ConfigChange(file, TextWithout(file, texts.Before, texts.After), $"Undo: {Summary}") { Undoes = EventId };
    }

    /// <summary>A file's text without the edit that the two masked texts describe.</summary>
    internal static string TextWithout(ConfigDocument file, string before, string after)
    {
        var current = MaskedConfig.Hide(file.Text);
        return current == after ? ConfigLines.Restore(before, file) : ConfigLines.Unmask(Reverse(current, before, after, file.Path), file);
    }

    private static string Reverse(string current, string before, string after, string file)
    {
        // Lines bring their comments back, but a merge of lines can leave a later key under the wrong header. Settings decide.
        var bySettings = ConfigReversal.Undo(current, before, after, file);
        var byLines = ConfigLines.Merge(after, current, before);
        var isStillThere = bySettings != current || ConfigReversal.HaveSameSettings(before, after);
        return isStillThere && byLines is not null && ConfigReversal.HaveSameSettings(byLines, bySettings) ? byLines : bySettings;
    }

    private (string Before, string After)? Texts()
    {
        if (Payload.Of(entry) is not { State: PayloadState.Whole, Text: { } json })
        {
            return null;
        }

        var texts = RawJson.Parse(json);
        return (texts[BeforeField].Text ?? "", texts[AfterField].Text ?? "");
    }
}
