using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Hooks;

namespace Estoppl.Clients.Secrets;

/// <summary>The copies of a client's file that may hold its credentials, besides the backup that each wrap writes anew.</summary>
internal static class FileCopies
{
    /// <summary>Puts the references into the copies that Estoppl made: the notes of hooks, and the backup of estoppl 0.26.</summary>
    public static void Scrub(ClientFile file, SecretMove move, HookNotes notes, string legacyBackup)
    {
        foreach (var note in notes.All.Where(note => new ClientFile(file.Client, note.Path).Target == file.Target).ToList())
        {
            var scrubbed = note with { Original = note.Original is null ? null : Hide(note.Original), Installed = Hide(note.Installed) };
            if (scrubbed != note)
            {
                notes.Save(scrubbed);
            }
        }

        if (File.Exists(legacyBackup))
        {
            var content = EncodedText.Read(legacyBackup);
            AtomicFile.TryReplace(legacyBackup, content.ToBytes(), content.Encode(Hide(content.Text)));
        }

        string Hide(string text)
        {
            try
            {
                return move.Hide(new Document(text, Document.IsTomlFile(file.Path))).Text;
            }
            catch (ClientFileException)
            {
                // A damaged copy beside the file is then named among the others.
                return text;
            }
        }
    }

    /// <summary>An editor's, the client's or the user's copies that still hold a moved value. They are not ours to change.</summary>
    public static List<string> OthersWithValues(ClientFile file, SecretMove move)
    {
        var folder = Path.GetDirectoryName(file.Target)!;
        var name = Path.GetFileNameWithoutExtension(file.Target);

        // Claude Code keeps its copies of ~/.claude.json in ~/.claude/backups.
        string[] folders = [folder, Path.Combine(folder, name, "backups")];
        var everyFile = new EnumerationOptions { AttributesToSkip = FileAttributes.None };
        var copies = folders.Where(Directory.Exists).SelectMany(each => Directory.GetFiles(each, $"*{name}*", everyFile));

        // A pipe or a socket has no length, and reading one would wait for ever.
        var regular = copies.Where(path => path != file.Target && new FileInfo(path).Length > 0);
        return [.. regular.Where(path => move.IsLeftIn(EncodedText.TextOrEmpty(path))).Order(StringComparer.Ordinal)];
    }
}
