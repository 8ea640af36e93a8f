using Estoppl.Clients.Health;
using Estoppl.Policy;
using Estoppl.Sandbox;
using Estoppl.Server.Reports;

namespace Estoppl.Server.Health;

/// <summary>Which sandbox this system gives, what that leaves open, and which servers are in one.</summary>
internal static class SandboxChecks
{
    private const string Subject = "sandbox";

    public static List<Check> Run(IEnumerable<string> configs, IEnumerable<CheckedServer> servers, SandboxSupport support)
    {
        var tables = configs.SelectMany(TablesOf).ToList();
        var inContainers = servers.Where(server => EngineOf(server) is not null).ToList();
        var containerChecks = inContainers.Select(server => OfContainer(server, tables.Exists(table => table.Server == server.Name)));
        var confined = tables.FindAll(table => !inContainers.Exists(server => server.Name == table.Server));
        return [.. OfSystem(support, confined), .. confined.SelectMany(table => OfTable(table, support)), .. containerChecks];
    }

    private static List<Table> TablesOf(string path)
    {
        try
        {
            var config = ConfigFile.Load(path);
            var own = config.ServerNames.Select(name => (Name: name, Settings: config.SandboxFor(name)));
            return [.. own.Where(each => each.Settings is not null).Select(each => new Table(path, each.Name, each.Settings!))];
        }
        catch (ConfigException)
        {
            // The config's own check says so.
            return [];
        }
    }

    private static List<Check> OfSystem(SandboxSupport support, List<Table> tables)
    {
        if (support.Level == SandboxLevel.None)
        {
            var names = string.Join(", ", tables.Select(table => table.Server));
            return tables.Count == 0
                ? [Check.Ok(Subject, $"No server asks for one, and this system offers none. {support.Remedy}")]
                : [Check.Fault(Subject, $"This system offers none, so these servers cannot start: {names}.", support.Remedy!)];
        }

        var gaps = support.LeftOpen.Count == 0 ? "" : $" A confined server can still {string.Join("; ", support.LeftOpen)}.";
        if (tables.Count == 0)
        {
            return [Check.Ok(Subject, $"No server is confined. 'estoppl wrap --sandbox' would use {support.Name}.{gaps}")];
        }

        var level = $"This system confines with {support.Name}.{gaps}";
        if (support.Level == SandboxLevel.Seatbelt)
        {
            return [Check.Note(Subject, $"{level} Its profile is tested only as text, and was never run on a Mac.")];
        }

        List<Check> checks = [gaps.Length == 0 ? Check.Ok(Subject, level) : Check.Note(Subject, level, support.Remedy)];
        if (support.BrokerProblem is { } problem)
        {
            checks.Add(Check.Note(Subject, "No host can be allowed, and refused connections are not recorded.", problem));
        }

        return checks;
    }

    private static IEnumerable<Check> OfTable(Table table, SandboxSupport support)
    {
        var (file, server, settings) = table;
        var subject = $"{Subject}: {server}";
        var place = $"{file}:{settings.Line}";
        if (support.Level == SandboxLevel.None)
        {
            yield break;
        }

        if (support.BrokerProblem is { } problem && (settings.Observes || settings.Hosts.Count > 0))
        {
            yield return Check.Fault(subject, "It cannot start, since no host can be allowed or observed here.", problem);
        }
        else if (settings.Observes)
        {
            var fix = $"Run 'estoppl policy suggest' for its lists, then remove mode from the table at {place}";
            yield return Check.Note(subject, "Its sandbox only observes, so it can reach your files and every host.", fix);
        }
        else
        {
            var paths = Figures.Count(settings.Read.Count + settings.Write.Count, "path");
            yield return Check.Ok(subject, $"Confined to {paths} and {Figures.Count(settings.Hosts.Count, "host")}, by {place}");
        }

        foreach (var path in settings.Read.Where(path => !Path.Exists(path)))
        {
            yield return Check.Note(subject, $"It may read {path}, which does not exist.", $"Correct the table at {place}");
        }
    }

    private static string? EngineOf(CheckedServer server) => server.Program is { } program ? ContainerEngines.In([program]) : null;

    private static Check OfContainer(CheckedServer server, bool hasTable)
    {
        var advice = ContainerEngines.Advice(EngineOf(server)!);
        if (hasTable)
        {
            return Check.Fault(server.Subject, $"It has a sandbox table, so it cannot start. {advice}", "Remove its sandbox table.");
        }

        return Check.Note(server.Subject, advice);
    }

    private sealed record Table(string File, string Server, SandboxSettings Settings);
}
