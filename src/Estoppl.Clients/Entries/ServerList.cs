using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Clients.Entries;

/// <summary>The servers of one client's file, with all that it takes to start or reach them as the client would.</summary>
/// <param name="IsUsersOwn">Whether the file is one of the user's own, as opposed to a project's or a stranger's.</param>
/// <param name="ProjectFolder">The project that the file belongs to, if it lies where its client keeps a project's config.</param>
/// <param name="Entries">In the order of the file.</param>
public sealed record ServerList(bool IsUsersOwn, string? ProjectFolder, IReadOnlyList<ServerListEntry> Entries)
{
    private static readonly string[] SignInTables = ["auth", "oauth"];

    /// <exception cref="ClientFileException">The file is missing or malformed.</exception>
    public static ServerList Read(Machine machine, ClientFile file)
    {
        var document = Document.Of(file);
        ServerTables.RequireUnderstood(file, document);
        var lineStarts = LineStartsOf(document.Text);
        var writtenEntries = ServerEntry.AllIn(document, file.Client);
        var unwrapped = new DocumentWrapper(file.Client).Unwrap(document, _ => true).Document;
        var originals = ServerEntry.AllIn(unwrapped, file.Client);
        var entries = new List<ServerListEntry>();
        foreach (var (written, original) in writtenEntries.Zip(originals))
        {
            var found = lineStarts.BinarySearch(written.Body.Extent.Start);
            var line = found >= 0 ? found + 1 : ~found;
            entries.Add(Describe(written, original, line));
        }

        var isUsersOwn = ClientFile.OfUser(machine, KnownClients.All).Any(own => own.Target == file.Target);
        return new ServerList(isUsersOwn, ProjectFolderOf(file), entries);
    }

    private static ServerListEntry Describe(ServerEntry written, ServerEntry original, int line)
    {
        var headerVariables = original.Body[CodexVariables.HeadersKey]?.Value.Slots ?? [];
        return new ServerListEntry(ConfiguredServer.From(original), line)
        {
            IsDisabled = written.IsDisabled,
            AsWritten = ConfiguredServer.From(written),
            IsWrapped = written.Start is not null,
            CanBeWrapped = written.Start is not null || Obstacles.To(written) is null,
            EstopplConfig = written.Start?.Config?.Value,
            RecordedName = written.Start?.Name,
            EnvFile = written.Launch.TextOf("envFile"),
            WorkingFolder = written.Launch.TextOf("cwd"),
            HeaderVariables = [.. headerVariables.Select(header => KeyValuePair.Create(header.Name, header.Value.Text ?? ""))],
            BearerTokenVariable = original.Body.TextOf(CodexVariables.BearerKey),
            InheritedVariables = [.. CodexVariables.PassedBy(original)],
            OtherSettings = OtherSettingsOf(written),
        };
    }

    private static List<KeyValuePair<string, string>> OtherSettingsOf(ServerEntry entry)
    {
        var signInSettings = SignInTables.SelectMany(table => entry.Body[table]?.Value.Slots ?? []);
        var settings = new List<KeyValuePair<string, string>>();
        foreach (var setting in entry.Body.Slots.Concat(signInSettings))
        {
            if (setting.Value.Text is { } text && setting != entry.Url && setting != entry.Command)
            {
                settings.Add(KeyValuePair.Create(setting.Name, text));
            }
        }

        return settings;
    }

    private static string? ProjectFolderOf(ClientFile file) => file.Client.ProjectFiles
        .Where(end => file.Path.Replace('\\', '/').EndsWith('/' + end, StringComparison.Ordinal))
        .Select(end => file.Path[..^end.Length])
        .FirstOrDefault();

    private static List<int> LineStartsOf(string text)
    {
        List<int> starts = [0];
        for (var at = text.IndexOf('\n'); at >= 0; at = text.IndexOf('\n', at + 1))
        {
            starts.Add(at + 1);
        }

        return starts;
    }
}

/// <summary>One entry of a <see cref="ServerList"/>. Values are as written: the client's variables are not expanded.</summary>
/// <param name="Server">For a wrapped entry, the server behind Estoppl.</param>
/// <param name="Line">Where the entry begins, counted from 1.</param>
public sealed record ServerListEntry(ConfiguredServer Server, int Line)
{
    /// <summary>The entry as its client starts it: for a wrapped one, with Estoppl as its command.</summary>
    public ConfiguredServer? AsWritten { get; init; }

    public bool IsDisabled { get; init; }

    /// <summary>Whether the entry runs <c>estoppl start</c>.</summary>
    public bool IsWrapped { get; init; }

    internal bool CanBeWrapped { get; init; }

    /// <summary>For a wrapped entry, the path of its Estoppl config.</summary>
    public string? EstopplConfig { get; init; }

    /// <summary>For a wrapped entry, its name in the ledger.</summary>
    public string? RecordedName { get; init; }

    public string? EnvFile { get; init; }

    public string? WorkingFolder { get; init; }

    /// <summary>Headers whose values come from the environment, each with the name of its variable.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> HeaderVariables { get; init; } = [];

    public string? BearerTokenVariable { get; init; }

    /// <summary>The variables that the entry asks its client to pass on from its own environment.</summary>
    public IReadOnlyList<string> InheritedVariables { get; init; } = [];

    /// <summary>The entry's text settings other than its command and URL, and those of its <c>auth</c> and <c>oauth</c> tables.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> OtherSettings { get; init; } = [];
}
