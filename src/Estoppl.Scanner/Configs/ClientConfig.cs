using Estoppl.Clients;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Policy;
using Estoppl.Scanner.Connecting;
using Estoppl.Scanner.Targets;
using Estoppl.Secrets;

namespace Estoppl.Scanner.Configs;

/// <summary>Turns the entries of a client's file into servers to list. A wrapped entry gives the server behind Estoppl.</summary>
internal static class ClientConfig
{
    public static List<(PlannedServer Server, ConfigEntry Entry)> Read(Machine machine, ClientFile file)
    {
        var list = ServerList.Read(machine, file);
        return [.. list.Entries.Select(entry => Plan(machine, file, list, entry))];
    }

    /// <summary>The wrapped entries as their client starts them, with Estoppl in front.</summary>
    public static List<PlannedServer> ReadWrapped(Machine machine, ClientFile file)
    {
        var list = ServerList.Read(machine, file);
        var wrapped = list.Entries.Where(entry => entry.IsWrapped).Select(entry => entry with { Server = entry.AsWritten! });
        return [.. wrapped.Select(entry => Plan(machine, file, list, entry).Item1)];
    }

    private static (PlannedServer, ConfigEntry) Plan(Machine machine, ClientFile file, ServerList list, ServerListEntry entry)
    {
        var server = entry.Server;
        var folder = Directory.Exists(server.Project) ? Path.GetFullPath(server.Project) : list.ProjectFolder ?? machine.WorkingFolder;
        var store = new SecretStore(Path.Combine(machine.Home, StateFolder.Name, SecretStore.FolderName));
        var secrets = new GivenSecrets(store, () => server.AsOwner(entry.RecordedName ?? server.Name));

        var policy = new WrappedServerPolicy(entry);
        var started = policy.NeedsProxy ? entry with { Server = entry.AsWritten! } : entry;
        var variables = new ClientVariables(machine, folder, file.Client) { Secrets = started.Server.IsWrapped ? null : secrets };
        ServerAddress? address = string.IsNullOrEmpty(server.Command) ? RemoteOf(entry, variables) : LaunchOf(started, variables);
        var planned = new PlannedServer(server.Name)
        {
            Address = address,
            SkippedBecause = ReasonToSkip(entry, address, variables) ?? policy.RefusalOf(address),
            NeedsConsentFor = list.IsUsersOwn ? null : DescribeForConsent(address, started.Server, variables),
            Client = file.Client.Title,
            File = InputFile.Shown(file.Path),
            Line = entry.Line,
            Project = server.Project,
            IsWrapped = entry.IsWrapped,
            EstopplConfig = entry.EstopplConfig,
            RecordedName = entry.RecordedName,
        };
        string[] command = server.Command is null ? [] : [server.Command, .. server.Arguments];
        var written = new ConfigEntry(planned.Place, command, server.Url)
        {
            Settings = [.. server.Variables, .. server.Headers, .. entry.OtherSettings],
            IsStored = true,
            IsShared = !list.IsUsersOwn,
            IsUnguarded = !entry.IsWrapped && !entry.IsDisabled && (server.Command ?? server.Url) is not null,
        };
        return (planned, written);
    }

    private static string? ReasonToSkip(ServerListEntry entry, ServerAddress? address, ClientVariables variables)
    {
        if (entry.IsDisabled)
        {
            return "it is disabled";
        }

        if (entry.Server.Project is { } project && !Directory.Exists(project))
        {
            return "its project's folder is gone";
        }

        if (variables.Problem is not null)
        {
            return variables.Problem;
        }

        return address is null ? "it has no command or HTTP URL" : null;
    }

    // Variables are shown, because they can turn a harmless command into any other, or carry the user's secrets to a URL.
    // Nothing is masked, because a malicious command could be made to look like a password.
    private static string? DescribeForConsent(ServerAddress? address, ConfiguredServer server, ClientVariables variables)
    {
        if (address is CommandAddress launch)
        {
            var assignments = launch.Variables.Keys.Select(name => $"{name}={ShellWord.Of(server.Variables.GetValueOrDefault(name, "…"))}");
            var words = server.Arguments.Prepend(server.Command!).Select(ShellWord.Of);
            var commandLine = string.Join(' ', assignments.Concat(words));
            var folder = InputFile.Shown(launch.Folder!);
            return folder == "." ? $"run {commandLine}" : $"run {commandLine} in {folder}";
        }

        if (address is UrlAddress remote && variables.Used.Count > 0)
        {
            return $"send {string.Join(", ", variables.Used)} to {remote.Url.Authority}";
        }

        return null;
    }

    private static CommandAddress LaunchOf(ServerListEntry entry, ClientVariables variables)
    {
        var server = entry.Server;
        var values = variables.ReadFile(entry.EnvFile);
        foreach (var (name, value) in server.Variables)
        {
            values[name] = variables.Expand(value);
        }

        return new CommandAddress([.. server.Arguments.Prepend(server.Command!).Select(variables.Expand)])
        {
            Variables = values,
            Folder = entry.WorkingFolder is { } folder ? variables.FullPath(folder) : variables.Project,
        };
    }

    private static UrlAddress? RemoteOf(ServerListEntry entry, ClientVariables variables)
    {
        var headers = entry.Server.Headers.ToDictionary(header => header.Key, header => variables.Expand(header.Value));
        foreach (var (header, variable) in entry.HeaderVariables)
        {
            headers[header] = variables.Expand("${" + variable + "}");
        }

        if (entry.BearerTokenVariable is { } tokenVariable)
        {
            headers["Authorization"] = variables.Expand("Bearer ${" + tokenVariable + "}");
        }

        if (UrlAddress.Parse(variables.Expand(entry.Server.Url ?? "")) is not { } remote)
        {
            return null;
        }

        return remote with { Headers = headers, Name = entry.RecordedName ?? entry.Server.Name, IsClientEntry = true };
    }
}
