using Estoppl.Clients.Health;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Health;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server;

/// <summary>
/// The route that says what is guarded on this machine. Its checks are those of <c>estoppl doctor</c>, without verifying ledgers, which
/// the Verification page does. They read many files, so they run on a thread of their own and one answer serves for a few seconds.
/// </summary>
internal sealed class CoverageApi(string configPath, TimeProvider clock)
{
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(5);

    private readonly Lock starting = new();
    private Task<CoverageReply>? latest;
    private long finishedAt;

    public void Map(RouteGroupBuilder routes) => routes.MapGet("/coverage", ReadAsync);

    private static string NameOf(CheckStatus status) => status switch
    {
        CheckStatus.Ok => "ok",
        CheckStatus.Note => "note",
        _ => "fault",
    };

    private static List<ClientCoverage> ClientsOf(HealthReport report)
    {
        var failing = report.Checks.Where(check => check.Status == CheckStatus.Fault).Select(check => check.Subject).ToHashSet();
        var names = report.Servers.Select(server => server.Client).Union(report.Hooks.Select(hooks => hooks.Client));
        return
        [
            .. names.Select(name => new ClientCoverage(
                name,
                HooksState([.. report.Hooks.Where(hooks => hooks.Client == name)]),
                [.. report.Servers.Where(server => server.Client == name).Select(server => Describe(server, failing))])),
        ];

        static ServerCoverage Describe(CheckedServer server, HashSet<string> failing) =>
            new(server.Name, server.IsGuarded, HasFault: failing.Contains(server.Subject));
    }

    private static string? HooksState(List<CheckedHooks> places)
    {
        if (places.Count == 0)
        {
            return null;
        }

        if (places.Exists(place => place is { AreInstalled: true, Work: false }))
        {
            return "broken";
        }

        if (places.Exists(place => place is { Project: null, Work: true }))
        {
            return "on";
        }

        return places.Exists(place => place.Work) ? "in_some_projects" : "off";
    }

    private static ConfigCoverage Describe(string path)
    {
        try
        {
            var config = ConfigFile.Load(path);
            var observesOnly = config.RulesFor(config.Agent.Id, "").ObserveOnly;
            return new ConfigCoverage(path, config.Protection.Level.ToString().ToLowerInvariant(), observesOnly);
        }
        catch (ConfigException)
        {
            // A check says what is wrong with it.
            return new ConfigCoverage(path, ProtectionLevel: null, ObservesOnly: false);
        }
    }

    private Task<CoverageReply> ReadAsync(DashboardRequest request)
    {
        var wantsFresh = request.Http.Request.Query["fresh"] == "true";
        lock (starting)
        {
            if (latest is null || (latest.IsCompleted && (wantsFresh || clock.GetElapsedTime(finishedAt) > Lifetime)))
            {
                latest = OwnThread.Run(Check);
            }

            return latest;
        }
    }

    private CoverageReply Check()
    {
        var report = HealthChecks.Report(configPath, verifiesLedgers: false);
        var checks = report.Checks.Concat(ProjectChecks.Run(Environment.CurrentDirectory));
        var reply = new CoverageReply(
            DashboardJson.FormatTime(clock.GetUtcNow())!,
            [.. report.Configs.Select(Describe)],
            ClientsOf(report),
            [.. checks.Select(check => new CoverageCheck(NameOf(check.Status), check.Subject, check.Message, check.Fix))]);
        finishedAt = clock.GetTimestamp();
        return reply;
    }
}

/// <param name="Configs">The dashboard's own first, then those that the clients name.</param>
internal sealed record CoverageReply(
    string CheckedAt, IReadOnlyList<ConfigCoverage> Configs, IReadOnlyList<ClientCoverage> Clients, IReadOnlyList<CoverageCheck> Checks);

/// <param name="ProtectionLevel">Null when the config does not load.</param>
internal sealed record ConfigCoverage(string Path, string? ProtectionLevel, bool ObservesOnly);

/// <param name="Hooks"><c>on</c>, <c>in_some_projects</c>, <c>off</c> or <c>broken</c>; null for a client that runs none.</param>
internal sealed record ClientCoverage(string Name, string? Hooks, IReadOnlyList<ServerCoverage> Servers);

internal sealed record ServerCoverage(string Name, bool IsGuarded, bool HasFault);

/// <summary>As a line of <c>estoppl doctor --json</c>.</summary>
internal sealed record CoverageCheck(string Status, string Subject, string Message, string? Fix);
