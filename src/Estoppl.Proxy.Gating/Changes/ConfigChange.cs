using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>An edit of a config file that is ready to be shown and saved. Its text has been loaded, so it is a valid config.</summary>
public sealed class ConfigChange
{
    private const int MaxSummaryLength = 1000;

    /// <param name="summary">What the edit does, for the history.</param>
    /// <exception cref="ConfigException">The edited text could not be used.</exception>
    public ConfigChange(ConfigDocument file, string edited, string summary)
    {
        File = file;
        Text = edited;
        Summary = summary.Abridged(MaxSummaryLength);
        Config = file.Load(edited);
    }

    public ConfigDocument File { get; }

    /// <summary>It may hold the API key.</summary>
    public string Text { get; }

    public string Summary { get; }

    public EstopplConfig Config { get; }

    /// <summary>The event id of the entry that the edit is made for.</summary>
    public string? MadeFor { get; init; }

    /// <summary>The event id of the edit that this one takes back.</summary>
    public string? Undoes { get; init; }

    public bool IsEmpty => Text == File.Text;

    /// <summary>Without the API key.</summary>
    public List<ChangedLine> Diff() => ConfigLines.Diff(MaskedConfig.Hide(File.Text), MaskedConfig.Hide(Text));

    /// <summary>Saves one change. See <see cref="SaveAll"/>.</summary>
    public string Save(LedgerWriter writer, string reviewer, string channel) => SaveAll([this], writer, reviewer, channel)[0];

    /// <summary>Writes the files and records an entry for each: all of that, or nothing. Returns the entries' event ids.</summary>
    /// <param name="channel"><c>cli</c> or <c>dashboard</c>.</param>
    /// <exception cref="ConfigConflictException">A file has changed since it was read.</exception>
    /// <exception cref="ConfigException">A file cannot be written.</exception>
    /// <exception cref="LedgerException">The edit cannot be recorded.</exception>
    public static List<string> SaveAll(IReadOnlyList<ConfigChange> changes, LedgerWriter writer, string reviewer, string channel)
    {
        var drafts = changes.Select(change => change.Draft(reviewer, channel)).ToList();
        var saved = new List<(ConfigDocument Now, string Before)>();
        try
        {
            // The ledger's write lock also keeps two edits from comparing the file at the same moment.
            writer.Write(transaction =>
            {
                drafts.ForEach(transaction.Append);
                foreach (var change in changes)
                {
                    saved.Add((change.File.Replace(change.Text), change.File.Text));
                }
            });
        }
        catch (Exception failure) when (failure is LedgerException or ConfigException or ConfigConflictException)
        {
            saved.ForEach(file => file.Now.Replace(file.Before));
            throw;
        }

        return drafts.ConvertAll(draft => draft.EventId);
    }

    private EntryDraft Draft(string reviewer, string channel)
    {
        var texts = new CanonicalJson()
            .Set(RecordedEdit.BeforeField, MaskedConfig.Hide(File.Text))
            .Set(RecordedEdit.AfterField, MaskedConfig.Hide(Text));
        var draft = new EntryDraft(EntryKind.ConfigEdit).WithPayload(texts.ToBytes(), EntryField.EditHash);
        draft.Fields
            .Set(EntryField.File, File.Path)
            .Set(EntryField.Summary, Summary)
            .Set(EntryField.MadeFor, MadeFor)
            .Set(EntryField.Undoes, Undoes)
            .Set(EntryField.Reviewer, reviewer)
            .Set(EntryField.Channel, channel);
        return draft;
    }
}
