using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Hooks;

namespace Estoppl.Cli.Workstation;

/// <summary>The arguments with which <c>wrap</c>, <c>unwrap</c> and <c>proxy</c> choose their files.</summary>
internal sealed class FileSelection
{
    private static readonly string ClientIds = string.Join(", ", KnownClients.All.Select(client => client.Id));

    private readonly Argument<string[]> names =
        new("FILE") { Description = "Client config files. Default: every client's user-level files" };
    private readonly Option<string[]> clients = new("--client") { Description = $"Only this client: {ClientIds}", HelpName = "NAME" };
    private readonly Option<bool> project = new("--project") { Description = "Also the project files in this folder, such as .mcp.json" };

    public FileSelection(Command command)
    {
        clients.CompletionSources.Add([.. KnownClients.All.Select(client => client.Id)]);
        command.Add(names);
        command.Add(clients);
        command.Add(project);
    }

    /// <param name="parsed">The command line.</param>
    /// <param name="remembered">Files to take as well, unless the user names some.</param>
    public IReadOnlyList<ClientFile> Files(ParseResult parsed, IEnumerable<ClientFile> remembered)
    {
        var machine = Machine.Current;
        var chosen = Clients(parsed);
        var named = Names(parsed);
        var files = named.Length > 0
            ? named.Select(name => ClientFile.Named(machine, name))
            : ClientFile.OfUser(machine, chosen).Concat(remembered.Where(file => !HasClients(parsed) || chosen.Contains(file.Client)));
        return ClientFile.Distinct(files.Concat(parsed.GetValue(project) ? ClientFile.OfProject(machine, chosen) : []));
    }

    /// <summary>Project files in the working folder that were neither asked for nor ruled out by naming others.</summary>
    public IEnumerable<ClientFile> ProjectFilesLeftOut(ParseResult parsed, IEnumerable<ClientFile> taken) => Names(parsed).Length > 0
        ? []
        : ClientFile.OfProject(Machine.Current, Clients(parsed)).ExceptBy(taken.Select(file => file.Path), file => file.Path);

    /// <summary>The settings that take hooks: the user's, or with <c>--project</c> those of this folder.</summary>
    public IReadOnlyList<ClientFile> HookFiles(ParseResult parsed) =>
        HookInstaller.FilesOf(Machine.Current, Clients(parsed), evenIfUnused: HasClients(parsed), parsed.GetValue(project));

    /// <summary>All settings that may have hooks, unless the user names files.</summary>
    public IEnumerable<ClientFile> HookedFiles(ParseResult parsed, HookInstaller hooks) => Names(parsed).Length > 0 ? [] : hooks.HookedFiles
        .Where(file => Clients(parsed).Contains(file.Client))
        .Union(HookInstaller.FilesOf(Machine.Current, Clients(parsed), evenIfUnused: true, inProject: false))
        .Union(HookFiles(parsed));

    public bool IsEverything(ParseResult parsed) => !HasClients(parsed) && Names(parsed).Length == 0;

    private bool HasClients(ParseResult parsed) => parsed.GetValue(clients) is [_, ..];

    private string[] Names(ParseResult parsed) => (parsed.GetValue(names) ?? []) is var given && given.Contains("")
        ? throw new UsageException("A file's name is empty. Name a client's config, or give none for all clients.")
        : given;

    private IReadOnlyList<Client> Clients(ParseResult parsed) => HasClients(parsed)
        ? [.. parsed.GetValue(clients)!.Select(name =>
            KnownClients.Named(name) ?? throw new UsageException($"Unknown client '{name}'. Choose from {ClientIds}, or name its file."))]
        : KnownClients.All;
}
