using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Sandbox;

namespace Estoppl.Scanner.Confining;

public enum PlannedConfinement
{
    /// <summary>It gets a table now.</summary>
    Added,

    /// <summary>It has a table, which is left as it is.</summary>
    Kept,

    /// <summary>Estoppl cannot confine it.</summary>
    NotConfined,
}

/// <param name="Config">The config that guards it.</param>
/// <param name="Profile">Empty but for its remarks, unless the table is added.</param>
public sealed record PlannedSandbox(string Server, string Config, PlannedConfinement Status, EntryProfile Profile, bool Observes = false);

/// <summary>The sandbox tables that <c>wrap --sandbox</c> adds: one for each local server that has none.</summary>
public sealed class SandboxTables
{
    private readonly Dictionary<string, EstopplConfig?> configs = [];
    private readonly Machine machine;
    private readonly bool observes;

    /// <param name="observes">Whether the new tables only record what they would refuse.</param>
    public SandboxTables(Machine machine, IEnumerable<FileReport> wrapped, bool observes)
    {
        this.machine = machine;
        this.observes = observes;
        foreach (var file in wrapped.Where(file => file.Error is null && file.Servers.Count > 0))
        {
            var list = ServerList.Read(machine, file.File);
            foreach (var entry in list.Entries.Where(entry => entry.Server.Command is not null))
            {
                var report = file.Servers.FirstOrDefault(each => each.Name == entry.Server.Name && each.Project == entry.Server.Project);
                if (report is { Config: { } config, Status: not ServerStatus.Unguarded })
                {
                    Add(entry, config, file.File.Client, entry.Server.Project ?? (list.IsUsersOwn ? null : list.ProjectFolder));
                }
            }
        }
    }

    public List<PlannedSandbox> Servers { get; } = [];

    /// <summary>One for each config that gets a table.</summary>
    /// <exception cref="ConfigException">A config cannot be read or edited.</exception>
    public IEnumerable<ConfigChange> Changes()
    {
        foreach (var servers in Servers.Where(server => server.Status == PlannedConfinement.Added).GroupBy(server => server.Config))
        {
            var file = ConfigDocument.Read(servers.Key);
            var editor = file.Edit();
            foreach (var server in servers)
            {
                AddTable(editor, server);
            }

            yield return new ConfigChange(file, editor.Text, $"Confine {string.Join(", ", servers.Select(server => server.Server))}");
        }
    }

    private void Add(ServerListEntry entry, string config, Client client, string? project)
    {
        var name = entry.RecordedName ?? entry.Server.Name;
        if (WhyNotConfined(entry.Server, config) is { } reason)
        {
            Servers.Add(new PlannedSandbox(name, config, PlannedConfinement.NotConfined, new EntryProfile { Remarks = { reason } }));
            return;
        }

        // Entries of one name share a table, so it gets what each of them needs.
        var planned = Servers.Find(each => each.Server == name && each.Config == config && each.Status != PlannedConfinement.NotConfined);
        if (planned is null)
        {
            planned = TableOf(name, config) is { } table
                ? new PlannedSandbox(name, config, PlannedConfinement.Kept, new EntryProfile(), table.Observes)
                : new PlannedSandbox(name, config, PlannedConfinement.Added, new EntryProfile(), observes);
            Servers.Add(planned);
        }

        if (planned.Status == PlannedConfinement.Added)
        {
            planned.Profile.Add(entry, machine, client, project);
        }
    }

    private static string? WhyNotConfined(ConfiguredServer server, string config)
    {
        if (ContainerEngines.In([server.Command!, .. server.Arguments]) is { } engine)
        {
            return ContainerEngines.Advice(engine);
        }

        if (!Path.IsPathRooted(config) || config.Contains('$'))
        {
            return $"Only its client can find its config, {config}. Add the table there by hand.";
        }

        return null;
    }

    // In a dry run the default config may not exist yet.
    private SandboxSettings? TableOf(string server, string config)
    {
        if (!configs.TryGetValue(config, out var loaded))
        {
            loaded = File.Exists(config) ? ConfigFile.Load(config) : null;
            configs[config] = loaded;
        }

        return loaded?.SandboxFor(server);
    }

    private void AddTable(ConfigEditor editor, PlannedSandbox server)
    {
        string[] table = ["servers", server.Server, "sandbox"];
        var profile = server.Profile;
        editor.AddTable(table, "What is not listed here is closed. 'estoppl allow' adds what was refused.");
        if (server.Observes)
        {
            editor.Set([.. table, "mode"], TomlLiteral.Text("observe"));
        }

        editor.Set([.. table, "read"], TomlLiteral.Texts(profile.Read.Except(profile.Write).Select(FromHome)));
        editor.Set([.. table, "write"], TomlLiteral.Texts(profile.Write.Select(FromHome)));
        editor.Set([.. table, "hosts"], TomlLiteral.Texts(profile.Hosts));
        editor.Set([.. table, "env"], TomlLiteral.Texts(profile.Env));
    }

    private string FromHome(string path) =>
        path.StartsWith(machine.Home + '/', StringComparison.Ordinal) ? "~" + path[machine.Home.Length..] : path;
}
