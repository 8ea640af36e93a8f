using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Wrapping;
using Estoppl.Secrets;

namespace Estoppl.Clients.Entries;

/// <summary>A server as its client would start it. Values are as written: the client's variables are not expanded.</summary>
/// <param name="Name">The key of its entry.</param>
/// <param name="Project">The folder that the entry is limited to, if any.</param>
/// <param name="Command">The program of a stdio entry, which is Estoppl when <paramref name="IsWrapped"/>.</param>
/// <param name="Arguments">The program's arguments.</param>
/// <param name="Variables">The entry's <c>env</c>.</param>
/// <param name="Url">The address of a remote entry.</param>
/// <param name="Headers">The headers of a remote entry.</param>
/// <param name="IsWrapped">Whether the entry runs <c>estoppl start</c>.</param>
public sealed record ConfiguredServer(
    string Name,
    string? Project,
    string? Command,
    IReadOnlyList<string> Arguments,
    IReadOnlyDictionary<string, string> Variables,
    string? Url,
    IReadOnlyDictionary<string, string> Headers,
    bool IsWrapped)
{
    /// <param name="file">The file to read.</param>
    /// <param name="withoutEstoppl">Gives the server behind a wrapped entry, as <c>unwrap</c> would leave it.</param>
    /// <exception cref="ClientFileException">The file is missing or malformed.</exception>
    public static IReadOnlyList<ConfiguredServer> AllIn(ClientFile file, bool withoutEstoppl = false)
    {
        var document = Document.Of(file);
        var shown = new DocumentWrapper(file.Client).Unwrap(document, _ => withoutEstoppl).Document;
        return ServerEntry.AllIn(shown, file.Client).ConvertAll(From);
    }

    /// <summary>For a server without Estoppl before it: whose stored secrets it may be given.</summary>
    /// <param name="recordedName">Its name in the ledger, which stays when its entry is renamed.</param>
    public SecretOwner AsOwner(string recordedName) =>
        Command is null ? SecretOwner.OfUrl(recordedName, Url ?? "") : SecretOwner.OfCommand(recordedName, [Command, .. Arguments]);

    internal static ConfiguredServer From(ServerEntry entry)
    {
        string TextOf(Slot slot) => slot.Value.Text ?? entry.Document[slot.Value.Extent];
        Dictionary<string, string> TableOf(Slot? table) =>
            (table?.Value.Slots ?? []).GroupBy(slot => slot.Name).ToDictionary(repeats => repeats.Key, repeats => TextOf(repeats.Last()));

        return new ConfiguredServer(
            entry.Name,
            entry.Project,
            entry.Command?.Value.Text,
            [.. entry.ArgumentItems.Select(TextOf)],
            TableOf(entry.Variables),
            entry.Url?.Value.Text,
            TableOf(entry.Headers),
            entry.Start is not null);
    }
}
