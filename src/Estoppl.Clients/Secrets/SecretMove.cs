using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Entries;
using Estoppl.Secrets;

namespace Estoppl.Clients.Secrets;

/// <summary>The credentials of one file that go to the store, and the edits that put references in their places.</summary>
internal sealed class SecretMove
{
    private const string Stars = "********";

    private readonly ClientFile file;
    private readonly SecretStore store;
    private readonly List<Moved> moves = [];

    /// <summary>Looks only at the entries that Estoppl guards or can guard, since only its proxy fills a reference in.</summary>
    public SecretMove(ClientFile file, Document document, SecretStore store)
    {
        this.file = file;
        this.store = store;

        // A client may have saved its old settings over the file, or the user has pasted a new value over a reference.
        var referenced = SecretReference.IdsIn(document.Text);
        var replaceable = store.All().FindAll(secret => secret.File == file.Target && !referenced.Contains(secret.Id));
        var entries = ServerEntry.AllIn(document, file.Client);
        foreach (var entry in entries.Where(entry => entry.Start is not null || Obstacles.To(entry) is null))
        {
            Plan(entry, replaceable.FindAll(secret => secret.Entry == entry.Id));
        }
    }

    /// <summary>The names of the credentials that leave an entry.</summary>
    public List<string> NamesIn(string entryId) => [.. moves.Where(move => move.Entry == entryId).Select(move => move.Name)];

    /// <summary>Works on the file itself and on any copy of it, wrapped or not.</summary>
    public Document Hide(Document document) => Replace(document, move => SecretReference.To(move.Id));

    /// <summary>For a diff, which must not show the values.</summary>
    public Document Blank(Document document) => Replace(document, _ => Stars);

    /// <summary>Whether a text still holds one of the values.</summary>
    public bool IsLeftIn(string text) => moves.Exists(move => text.Contains(move.Literal, StringComparison.Ordinal));

    /// <summary>Stores the values. The file's earlier secrets follow their entries, whose commands the user may have changed.</summary>
    /// <param name="wrapped">The file as it is about to be written.</param>
    public void Store(Document wrapped)
    {
        var entries = ServerEntry.AllIn(wrapped, file.Client).FindAll(entry => entry.Start is not null);
        var stored = store.All().FindAll(secret => secret.File == file.Target);
        foreach (var entry in entries)
        {
            var owner = entry.SecretOwner;
            foreach (var move in moves.Where(move => move.Entry == entry.Id))
            {
                Save(move, owner);
            }

            var named = EntrySetting.AllOf(entry).SelectMany(setting => SecretReference.IdsIn(setting.Text));
            foreach (var secret in stored.IntersectBy(named.Except(moves.Select(move => move.Id)), secret => secret.Id))
            {
                if (secret.Entry == entry.Id && secret.Owner != owner)
                {
                    store.ChangeOwner(secret, owner);
                }
            }
        }
    }

    private void Save(Moved move, SecretOwner owner)
    {
        var secret = new StoredSecret(move.Id, move.Name, owner) { File = file.Target, Entry = move.Entry, Scheme = move.Part.Scheme };
        var spelling = move.Literal == Document.Quote(move.Text) ? null : move.Literal;
        store.Save(secret, move.Text[move.Part.Start..move.Part.End], spelling);
    }

    private void Plan(ServerEntry entry, List<StoredSecret> replaceable)
    {
        var settings = EntrySetting.AllOf(entry);
        var referenced = settings.SelectMany(setting => SecretReference.IdsIn(setting.Text)).Select(store.Find);
        var takenNames = referenced.OfType<StoredSecret>().Select(secret => secret.Name).ToHashSet();
        foreach (var setting in settings)
        {
            var isPlanned = moves.Exists(move => move.Entry == entry.Id && move.Text == setting.Text);
            if (isPlanned || setting.FindCredential() is not { } part)
            {
                continue;
            }

            var name = FreeName(part.Name?.TrimStart('-') ?? setting.Label, takenNames);
            var id = replaceable.Find(secret => secret.Name == name)?.Id ?? SecretReference.NewId();
            moves.Add(new Moved(entry.Id, id, name, setting.Text, entry.Document[setting.Value.Extent], part));
        }
    }

    private static string FreeName(string wanted, HashSet<string> taken)
    {
        var name = wanted;
        for (var number = 2; !taken.Add(name); number++)
        {
            name = $"{wanted}-{number}";
        }

        return name;
    }

    private Document Replace(Document document, Func<Moved, string> standIn)
    {
        if (moves.Count == 0)
        {
            return document;
        }

        var editor = new Editor(document);
        foreach (var entry in ServerEntry.AllIn(document, file.Client))
        {
            foreach (var setting in EntrySetting.AllOf(entry))
            {
                if (moves.Find(move => move.Entry == entry.Id && move.Text == setting.Text) is { } move)
                {
                    var text = move.Text[..move.Part.Start] + standIn(move) + move.Text[move.Part.End..];
                    editor.Replace(setting.Value, Document.Quote(text));
                }
            }
        }

        return new Document(editor.Result(), document.IsToml);
    }

    // A class and not a record, whose generated text would hold the value.
    private sealed class Moved(string entry, string id, string name, string text, string literal, Credential part)
    {
        public string Entry => entry;

        public string Id => id;

        public string Name => name;

        public string Text => text;

        public string Literal => literal;

        public Credential Part => part;
    }
}
