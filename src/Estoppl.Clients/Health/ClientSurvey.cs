using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Clients.Health;

public enum HookState
{
    None,
    Working,

    /// <summary>They are there, but some are missing or the client would not run them.</summary>
    Broken,

    /// <summary>They were installed, and something other than <c>unwrap</c> took them out.</summary>
    Removed,
}

/// <param name="Project">Null for the user's own hooks.</param>
public sealed record SurveyedHooks(ClientFile File, string? Project, HookState State);

/// <param name="Project">The folder that the entry, or its file, is limited to.</param>
/// <param name="IsUsersOwn">Whether it stands in one of the user's own files, as opposed to a project's or a plugin's.</param>
/// <param name="CanBeWrapped">Whether <c>wrap</c> guards it when it is given the file.</param>
public sealed record SurveyedServer(Client Client, ServerListEntry Entry, string? Project, bool IsUsersOwn, bool CanBeWrapped)
{
    public bool IsOfPlugin { get; init; }
}

/// <summary>What <c>doctor</c> finds of a user's clients, as data and not as advice. It changes no file and runs nothing.</summary>
/// <param name="Files">Those that list servers.</param>
/// <param name="Unreadable">Those of them that could not be read.</param>
public sealed record ClientSurvey(
    IReadOnlyList<ClientFile> Files,
    IReadOnlyList<ClientFile> Unreadable,
    IReadOnlyList<SurveyedServer> Servers,
    IReadOnlyList<SurveyedHooks> Hooks)
{
    /// <param name="moreFiles">Lists of servers to read besides those that the catalogue finds. A missing one is passed over.</param>
    /// <param name="moreHooks">The same for the settings that hold hooks.</param>
    public static ClientSurvey Take(
        Machine machine, string userFolder, IEnumerable<ClientFile> moreFiles, IEnumerable<ClientFile> moreHooks)
    {
        var files = ClientFile.Distinct(
            ClientFile.OfUser(machine, KnownClients.All)
                .Concat(new FileWrapper(userFolder).WrappedFiles)
                .Concat(moreFiles)
                .Concat(ClientFile.OfProject(machine, KnownClients.All))
                .Where(file => File.Exists(file.Path)));

        // From here on, the folder in which this process happens to run must not count.
        var atHome = machine with { WorkingFolder = machine.Home };
        var servers = new List<SurveyedServer>();
        var unreadable = new List<ClientFile>();
        foreach (var file in files)
        {
            try
            {
                servers.AddRange(ServersIn(atHome, file));
            }
            catch (Exception failure) when (ClientFileException.Covers(failure))
            {
                unreadable.Add(file);
            }
        }

        servers.AddRange(KnownClients.All.SelectMany(client => ServersOfPlugins(atHome, client)));
        var installer = new HookInstaller(userFolder) { Machine = atHome };
        return new ClientSurvey(files, unreadable, servers, FindHooks(installer, machine, [.. moreHooks]));
    }

    private static List<SurveyedServer> ServersIn(Machine machine, ClientFile file)
    {
        var list = ServerList.Read(machine, file);
        var folder = list.IsUsersOwn || list.ProjectFolder is null ? null : Path.TrimEndingDirectorySeparator(list.ProjectFolder);
        return
        [
            .. list.Entries.Select(entry =>
                new SurveyedServer(file.Client, entry, entry.Server.Project ?? folder, list.IsUsersOwn, entry.CanBeWrapped)),
        ];
    }

    private static IEnumerable<SurveyedServer> ServersOfPlugins(Machine machine, Client client) =>
        from plugin in PluginServers.Of(machine, client)
        let entry = new ServerListEntry(plugin.Server, Line: 1)
        select new SurveyedServer(client, entry, Project: null, IsUsersOwn: false, CanBeWrapped: false) { IsOfPlugin = true };

    private static List<SurveyedHooks> FindHooks(HookInstaller installer, Machine here, List<ClientFile> moreHooks)
    {
        var machine = installer.Machine;
        var noted = installer.HookedFiles.ToList();
        var ofUser = HookInstaller.FilesOf(machine, KnownClients.All, evenIfUnused: false, inProject: false);
        var ofProject = HookInstaller.FilesOf(here, KnownClients.All, evenIfUnused: true, inProject: true)
            .Where(file => HookPlace.Of(file, machine).TryReadHooks().Count > 0);
        var places = ofUser.Union(noted).Union(moreHooks).Union(ofProject)
            .Where(file => HookFormats.Of(file.Client.Id) is not null)
            .Select(file => HookPlace.Of(file, machine))
            .Where(place => place.Project is null || Directory.Exists(place.Project));
        return [.. places.Select(Describe)];

        SurveyedHooks Describe(HookPlace place) => new(place.File, place.Project, StateOf(installer, place, noted.Contains(place.File)));
    }

    private static HookState StateOf(HookInstaller installer, HookPlace place, bool isWanted)
    {
        if (place.TryReadHooks().Count == 0)
        {
            return isWanted ? HookState.Removed : HookState.None;
        }

        var checks = new HookChecks(installer).CheckPlace(place, isWanted, hasOthers: false);
        return checks.Exists(check => check.Status == CheckStatus.Fault) ? HookState.Broken : HookState.Working;
    }
}
