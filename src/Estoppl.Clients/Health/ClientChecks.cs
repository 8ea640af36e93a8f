using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Launching;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Clients.Health;

/// <summary>Checks that each client's servers are guarded and would start. It changes no file and runs no server.</summary>
public sealed class ClientChecks(Machine machine, FileWrapper wrapper, Launcher launcher)
{
    private readonly SortedSet<string> configs = [];
    private readonly List<CheckedServer> servers = [];
    private bool usesCopy;

    /// <summary>The entries checked so far, apart from those that are switched off.</summary>
    public IReadOnlyList<CheckedServer> Servers => servers;

    /// <summary>The existing configs that the entries checked so far name.</summary>
    public IReadOnlyCollection<string> Configs => configs;

    /// <summary>Whether some entry checked so far is wrapped.</summary>
    public bool FoundWrappedServer { get; private set; }

    /// <summary>Gives the cause for which the last start of a server of this name failed, or null.</summary>
    public Func<string, string?> LastStartFailure { get; init; } = _ => null;

    public IReadOnlyList<Check> Run()
    {
        var userFiles = ClientFile.OfUser(machine, KnownClients.All);
        var files = ClientFile.Distinct([.. userFiles, .. wrapper.WrappedFiles, .. ClientFile.OfProject(machine, KnownClients.All)]);
        List<Check> checks = [.. files.SelectMany(file => CheckFile(file, isUserFile: userFiles.Contains(file)))];
        if (files.Count == 0)
        {
            checks.Add(Check.Note("clients", "No MCP client's config was found.", "Name yours: estoppl wrap FILE"));
        }

        if (usesCopy && launcher.IsCopy && !launcher.IsInstalled)
        {
            checks.Add(Check.Note(
                "program",
                $"Clients run {launcher.Command}, a copy of another build than this one.",
                "Run: estoppl wrap"));
        }

        using var abandoned = ProxySession.TakeOverAbandoned(wrapper);
        if (abandoned is not null)
        {
            checks.Add(Check.Fault(
                "proxy",
                "estoppl proxy ended without restoring the servers that it wrapped.",
                "Run estoppl wrap to keep them guarded, or estoppl unwrap to restore them."));
        }

        return checks;
    }

    private List<Check> CheckFile(ClientFile file, bool isUserFile)
    {
        List<ServerEntry> entries;
        try
        {
            entries = ServerEntry.AllIn(file);
        }
        catch (Exception failure) when (ClientFileException.Covers(failure))
        {
            return [Check.Fault(file.Client.Title, $"{file.Path}: {failure.Message}", "Correct the file, then run: estoppl wrap")];
        }

        servers.AddRange(entries.Where(entry => !entry.IsDisabled).Select(entry => CheckedServerOf(entry, file)));

        var record = wrapper.Records.Find(file);
        var rewrap = isUserFile ? $"estoppl wrap --client {file.Client.Id}" : $"estoppl wrap {ShellWord.Of(file.Path)}";
        var guarded = entries.Count(entry => entry.Start is not null);
        var summary = entries.Count == 0 ? $"No servers in {file.Path}" : $"{guarded} of {entries.Count} guarded in {file.Path}";
        if (!isUserFile && record is null && guarded == 0 && entries.Count > 0)
        {
            return [Check.Note(file.Client.Title, $"{summary}; project files are wrapped only on request.", $"Run: {rewrap}")];
        }

        return
        [
            guarded == entries.Count ? Check.Ok(file.Client.Title, summary) : Check.Note(file.Client.Title, summary),
            .. entries.SelectMany(entry => entry.Start is null ? [Unguarded(entry, record, rewrap)] : Wrapped(entry, file, rewrap)),
        ];
    }

    private List<Check> Wrapped(ServerEntry entry, ClientFile file, string rewrap)
    {
        FoundWrappedServer = true;
        List<Check> checks = [.. Guarded(entry, file, rewrap), .. SecretChecks.Of(entry, file, wrapper.Secrets, SubjectOf(entry), rewrap)];
        var isExplained = checks.Exists(check => check.Status == CheckStatus.Fault);
        if (!isExplained && !entry.IsDisabled && LastStartFailure(entry.Start!.Name ?? entry.Name) is { } cause)
        {
            var fix = "Once that is corrected, restart the client, or run: estoppl doctor --try";
            checks.Add(Check.Fault(SubjectOf(entry), $"Its last start failed. {cause}", fix));
        }

        return checks;
    }

    private static Check Unguarded(ServerEntry entry, WrapRecord? record, string rewrap)
    {
        var subject = SubjectOf(entry);
        if (Obstacles.To(entry) is { } obstacle)
        {
            return Check.Note(subject, $"Cannot be guarded: {obstacle}.");
        }

        if (record is null)
        {
            return Check.Fault(subject, "Not guarded.", $"Run: {rewrap}");
        }

        if (record.Guarded.Contains(entry.Id))
        {
            return Check.Fault(
                subject,
                "Unwrapped since the last wrap; the client may have saved its old settings over the file.",
                $"Close {entry.Client.Title}, then run: {rewrap}");
        }

        return Check.Fault(subject, "Added since the last wrap, and not guarded.", $"Run: {rewrap}");
    }

    private IEnumerable<Check> Guarded(ServerEntry entry, ClientFile file, string rewrap)
    {
        var subject = SubjectOf(entry);
        var start = entry.Start!;
        var program = entry.Command!.Value.Text!;
        var searchPath = entry.Variables?.Value.TextOf("PATH");
        usesCopy |= program == launcher.Command;
        if (start.IsLegacy)
        {
            yield return Check.Note(subject, "Wrapped by estoppl 0.26.", $"Run: {rewrap}");
        }
        else if (start.ClientId is null)
        {
            yield return Check.Note(subject, "Wrapped by release 1.0 or by hand, so no project's config applies to it.", $"Run: {rewrap}");
        }

        if (entry.IsDebugged)
        {
            var unwrap = $"While you debug, run: estoppl unwrap {ShellWord.Of(file.Path)}";
            yield return Check.Note(subject, "It has \"dev.debug\", and VS Code's debugger would attach to Estoppl.", unwrap);
        }

        if (CommandSearch.IsMissing(program, searchPath, machine))
        {
            yield return Check.Fault(subject, $"Its estoppl, {program}, is missing or not executable.", $"Run: {rewrap}");
        }
        else if (Path.IsPathRooted(program) && LastingPath.MayVanish(program) && !launcher.Holds(program))
        {
            yield return Check.Note(subject, $"Its estoppl, {program}, is in a folder that may be cleaned up.", $"Run: {rewrap}");
        }

        if (start.Config?.Value is { } config && Path.IsPathRooted(config) && !config.Contains('$'))
        {
            if (File.Exists(config))
            {
                configs.Add(config);
            }
            else
            {
                yield return Check.Fault(subject, $"Its config, {config}, is missing.", $"Put the file back, or run: {rewrap}");
            }
        }

        if (start.ServerCommand?.Value is { } command && CommandSearch.IsMissing(command, searchPath, machine))
        {
            yield return Check.Fault(
                subject,
                $"Its command, {command}, was not found or is not executable.",
                $"Install it, or give its full path in {file.Path}");
        }

        if (RemoteEntry.MissingVariable(entry) is { } variable)
        {
            yield return Check.Note(subject, $"It reads {variable}, which its entry does not set.", $"Add the variable in {file.Path}");
        }
    }

    private static CheckedServer CheckedServerOf(ServerEntry entry, ClientFile file)
    {
        var program = entry.Start is { } start ? start.ServerCommand?.Value : entry.Command?.Value.Text;
        return new CheckedServer(file.Client.Title, entry.Name, SubjectOf(entry), IsGuarded: entry.Start is not null) { Program = program };
    }

    private static string SubjectOf(ServerEntry entry) =>
        $"{entry.Client.Title}: {entry.Name}" + (entry.Project is null ? "" : $" ({entry.Project})");
}
