using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Hooks;

namespace Estoppl.Clients.Health;

/// <summary>Checks what only hooks can guard: each client's own tools and its plugins' servers. It changes and runs nothing.</summary>
public sealed class HookChecks(HookInstaller installer)
{
    private readonly Machine machine = installer.Machine;
    private readonly SortedSet<string> configs = [];
    private readonly SortedSet<string> programs = [];
    private readonly List<CheckedHooks> checkedPlaces = [];
    private readonly List<CheckedServer> servers = [];

    public IReadOnlyList<CheckedHooks> Places => checkedPlaces;

    /// <summary>The plugins' servers checked so far.</summary>
    public IReadOnlyList<CheckedServer> Servers => servers;

    /// <summary>The existing configs that the hooks checked so far name.</summary>
    public IReadOnlyCollection<string> Configs => configs;

    /// <summary>The programs that the hooks checked so far run, where they name them in full.</summary>
    public IReadOnlyCollection<string> Programs => programs;

    /// <summary>Whether some client would run its hooks.</summary>
    public bool FoundWorkingHooks { get; private set; }

    /// <param name="config">The config whose key is looked for where a client's hooks name none. May be null.</param>
    public IReadOnlyList<Check> Run(string? config)
    {
        var noted = installer.HookedFiles.ToList();
        var inUse = HookInstaller.FilesOf(machine, KnownClients.All, evenIfUnused: false, inProject: false);
        var ofProject = HookInstaller.FilesOf(machine, KnownClients.All, evenIfUnused: true, inProject: true);

        // In the home folder, a project's file is the user's own. It is still no sign that its client is in use.
        var places = inUse.Union(noted).Union(ofProject).Select(file => HookPlace.Of(file, machine))
            .Where(place => inUse.Contains(place.File) || place.TryReadHooks().Count > 0 || IsWanted(place))
            .ToLookup(place => place.Format.Client);
        List<Check> checks = [];
        foreach (var client in KnownClients.All)
        {
            var worksEverywhere = false;
            foreach (var place in places[client])
            {
                var found = CheckPlace(place, IsWanted(place), hasOthers: places[client].Count() > 1);
                var areInstalled = place.TryReadHooks().Count > 0;
                var works = areInstalled && found.TrueForAll(check => check.Status != CheckStatus.Fault);
                checkedPlaces.Add(new CheckedHooks(client.Title, place.Project, areInstalled, works));
                worksEverywhere |= works && place.Project is null;
                FoundWorkingHooks |= works;
                checks.AddRange(found);
            }

            checks.AddRange(PluginServers.Of(machine, client).Select(server => CheckPlugin(client, server, worksEverywhere)));
            checks.AddRange(KeyReach.Of(client, [.. places[client]], installer, config));
        }

        return checks;

        bool IsWanted(HookPlace place) => noted.Contains(place.File) && (place.Project is null || Directory.Exists(place.Project));
    }

    private Check CheckPlugin(Client client, PluginServer server, bool hooksWork)
    {
        var subject = $"{client.Title}: {server.Name} (plugin)";
        servers.Add(new CheckedServer(client.Title, server.Name, subject, IsGuarded: hooksWork));
        if (hooksWork)
        {
            return Check.Ok(subject, $"The hooks judge its calls. It comes from {server.File}");
        }

        var message = $"Not guarded. It comes from {server.File}, which wrap does not edit.";
        var fix = HookFormats.Of(client.Id) is null
            ? $"Remove the extension in {client.Title}. To keep the server, add it to the client's own config and run: estoppl wrap"
            : $"Run: estoppl wrap --hooks --client {client.Id}";
        return Check.Fault(subject, message, fix);
    }

    internal static string SubjectOf(HookPlace place) =>
        $"{place.Format.Client.Title}: hooks" + (place.Project is null ? "" : $" ({place.Project})");

    internal List<Check> CheckPlace(HookPlace place, bool isWanted, bool hasOthers)
    {
        var subject = SubjectOf(place);
        var rewrap = $"Run: {place.Rewrap}";
        List<InstalledHook> hooks;
        try
        {
            hooks = place.ReadHooks();
        }
        catch (ClientFileException failure)
        {
            var status = isWanted ? CheckStatus.Fault : CheckStatus.Note;
            return [new Check(status, subject, $"{place.Path}: {failure.Message}", $"Correct the file, then run: {place.Rewrap}")];
        }

        if (hooks.Count == 0 && isWanted)
        {
            return [Check.Fault(subject, $"Deleted from {place.Path}, so its shell and file tools are not guarded.", rewrap)];
        }

        if (hooks.Count == 0)
        {
            var where = hasOthers ? " outside the projects that have their own" : "";
            return [Check.Note(subject, $"None, so its shell and file tools are not guarded{where}.", rewrap)];
        }

        programs.UnionWith(hooks.Select(hook => hook.Program).Where(IsPlainPath).Where(File.Exists));
        List<Check> faults = [.. FaultsOf(place, hooks, subject, rewrap)];
        if (faults.Count > 0)
        {
            return faults;
        }

        return hooks.TrueForAll(hook => hook.NamesClient)
            ? [Check.Ok(subject, $"{hooks.Count} installed in {place.Path}")]
            : [Check.Note(subject, "Installed by release 1.0, so they see neither your prompts nor a project's config.", rewrap)];
    }

    private IEnumerable<Check> FaultsOf(HookPlace place, List<InstalledHook> hooks, string subject, string rewrap)
    {
        // Release 1.0 installed fewer events, but all of those that come before a call.
        var isCurrent = hooks.Exists(hook => hook.NamesClient);
        var missing = place.Format.Agent.Events
            .Where(hooked => isCurrent || hooked.Stage == HookStage.BeforeCall)
            .Where(hooked => !hooks.Exists(hook => hook.Event == hooked.Name && !hook.IsNarrowed))
            .Select(hooked => hooked.Name)
            .ToList();
        if (missing.Count > 0)
        {
            yield return Check.Fault(subject, $"Missing, or limited to some tools, in {place.Path}: {string.Join(", ", missing)}.", rewrap);
        }

        foreach (var program in hooks.Select(hook => hook.Program).Distinct().Where(path => CommandSearch.IsMissing(path, null, machine)))
        {
            yield return Check.Fault(subject, $"Their estoppl, {program}, is missing or not executable, so every call is refused.", rewrap);
        }

        foreach (var config in hooks.Select(hook => hook.Config).OfType<string>().Distinct().Where(IsPlainPath))
        {
            if (File.Exists(config))
            {
                configs.Add(config);
            }
            else
            {
                var fix = $"Put the file back, or run: {place.Rewrap}";
                yield return Check.Fault(subject, $"Their config, {config}, is missing, so every call is refused.", fix);
            }
        }

        if (place.FindObstacle() is { } obstacle)
        {
            yield return Check.Fault(subject, $"They do not run: {obstacle.Cause}.", obstacle.Fix);
        }
    }

    // Only the client's shell can resolve a relative path or a variable.
    private static bool IsPlainPath(string path) => Path.IsPathRooted(path) && !path.Contains('$');
}
