using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Wrapping;
using Estoppl.Secrets;

namespace Estoppl.Clients.Secrets;

/// <summary>Writes the values back into the entries of one file that no longer run Estoppl.</summary>
internal sealed class SecretReturn(ClientFile file, SecretStore store)
{
    private readonly List<StoredSecret> returned = [];
    private readonly List<(string Entry, string Name)> leftEmpty = [];

    /// <summary>Adds to a server's report the secrets that the user had removed.</summary>
    public ServerReport Explain(ServerReport server)
    {
        var names = leftEmpty.Where(each => each.Entry == server.Id).Select(each => each.Name).Distinct().ToList();
        return names.Count == 0 ? server : server with { Reason = $"{string.Join(", ", names)} had been removed, and is left empty" };
    }

    /// <exception cref="SecretException">A value cannot be read, and would be lost if the file went on without it.</exception>
    public Document Reveal(Document document)
    {
        var editor = new Editor(document);
        foreach (var entry in ServerEntry.AllIn(document, file.Client).Where(entry => entry.Start is null))
        {
            foreach (var setting in EntrySetting.AllOf(entry).Where(setting => SecretReference.IsIn(setting.Text)))
            {
                editor.Replace(setting.Value, LiteralOf(entry, setting.Text));
            }
        }

        return returned.Count == 0 ? document : new Document(editor.Result(), document.IsToml);
    }

    /// <summary>Deletes what has gone back, unless it is named elsewhere: people copy an entry from one client to another.</summary>
    public void DeleteReturned(IEnumerable<ClientFile> files)
    {
        if (returned.Count == 0)
        {
            return;
        }

        foreach (var secret in returned.DistinctBy(secret => secret.Id).ExceptBy(SecretUses.In(files).Keys, secret => secret.Id))
        {
            store.Delete(secret);
        }
    }

    private string LiteralOf(ServerEntry entry, string text)
    {
        var revealed = SecretReference.Replace(text, id => ValueOf(entry, id));
        if (store.ReadSpelling(returned[^1]) is { } spelling && Spells(spelling, revealed, entry.Document.IsToml))
        {
            return spelling;
        }

        return Document.Quote(revealed);
    }

    private string ValueOf(ServerEntry entry, string id)
    {
        var reference = SecretReference.To(id);
        if (store.Find(id) is not { IsSignIn: false } secret)
        {
            throw new SecretException(
                $"'{entry.Name}' names {reference}, which is not among this user's secrets. "
                + "Run unwrap as the user who wrapped the file, or put the credential in its place.");
        }

        // A stranger's project could name a secret, and would get it as soon as its file is unwrapped.
        if (secret.File != file.Target && !IsCopyOfOwner(entry, secret))
        {
            throw new SecretException(
                $"'{entry.Name}' names {reference}, which belongs to another server. Put this server's own credential in its place.");
        }

        returned.Add(secret);
        if (store.Read(secret) is { } value)
        {
            return value;
        }

        if (secret.KeptIn is { } place)
        {
            throw new SecretException(
                $"{secret.Name} of '{entry.Name}' is no longer in {SecretStore.Describe(place)}. "
                + $"Run 'estoppl secrets set {secret.Id}' to give it a value, or 'estoppl secrets remove {secret.Id}' to leave it empty.");
        }

        leftEmpty.Add((entry.Id, secret.Name));
        return "";
    }

    private static bool IsCopyOfOwner(ServerEntry entry, StoredSecret secret) =>
        secret.Owner.Runs is not null && ConfiguredServer.From(entry).AsOwner(secret.Owner.Server) == secret.Owner;

    // The user may have edited the rest of the text since, or copied the entry to a file of the other format.
    private static bool Spells(string literal, string text, bool isToml)
    {
        try
        {
            return new Document(isToml ? $"value = {literal}" : $$"""{"value": {{literal}}}""", isToml).Root.TextOf("value") == text;
        }
        catch (ClientFileException)
        {
            return false;
        }
    }
}
