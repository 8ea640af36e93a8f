using Estoppl.Clients.Catalog;
using Estoppl.Clients.Health;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Launching;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Sandbox;
using Estoppl.Scanner.Configs;

namespace Estoppl.Server.Health;

/// <summary>All that <c>estoppl doctor</c> checks: this user's clients, and each config in use with its key, ledger and team.</summary>
public static class HealthChecks
{
    /// <summary>Among the checks when no server is wrapped and no hook would run. A new machine has this, so it is no fault.</summary>
    public static Check NothingGuarded { get; } = Check.Note("clients", "Nothing is guarded.", "Run: estoppl wrap --hooks");

    /// <summary>Verifies every ledger in full, which can take a while. The configs' checks come first.</summary>
    /// <param name="config">A config to check besides those that the clients name, or null.</param>
    /// <param name="progress">Gets the work done and the total, while a ledger is verified.</param>
    public static IReadOnlyList<Check> Run(string? config, Action<long, long>? progress = null) =>
        Report(config, verifiesLedgers: true, progress).Checks;

    /// <summary>The dashboard's Overview runs this too, so no check may change anything or start a server.</summary>
    internal static HealthReport Report(string? config, bool verifiesLedgers, Action<long, long>? progress = null)
    {
        var folder = ConfigLocator.UserFolder;
        var clients = new ClientChecks(Machine.Current, new FileWrapper(folder), new Launcher(RunningProgram.Current, folder))
        {
            LastStartFailure = server => StartFailures.OfUser.Of(server)?.Cause,
        };
        var hooks = new HookChecks(new HookInstaller(folder) { FoldersOfConfig = KeyFolders.Of });
        List<Check> clientChecks = [.. LockChecks.OfFiles(LockChecks.FilesOfUser(folder)), .. clients.Run()];
        clientChecks.AddRange(hooks.Run(clients.Configs.FirstOrDefault() ?? config));
        if (HookProgramChecks.Run(hooks.Programs, RunningProgram.Current, folder) is { } build)
        {
            clientChecks.Add(build);
        }

        if (!clients.FoundWrappedServer && !hooks.FoundWorkingHooks)
        {
            clientChecks.Add(NothingGuarded);
        }

        // The clients' configs are known only once their checks have run.
        var configs = clients.Configs.Concat(hooks.Configs).Prepend(config).OfType<string>().Distinct().ToList();
        List<Check> checks = [.. configs.SelectMany(path => ConfigChecks.Run(path, verifiesLedgers, progress)), .. clientChecks];
        checks.AddRange(SandboxChecks.Run(configs, clients.Servers, SandboxSupport.OfThisSystem));
        if (configs.Count == 0)
        {
            checks.Insert(0, Check.Note("config", "There is none yet.", "Run estoppl wrap for the default one, or estoppl init."));
        }

        return new HealthReport(checks, configs, [.. clients.Servers, .. hooks.Servers], hooks.Places);
    }

    /// <summary>Starts each wrapped server and fires each hook. A project's file counts only if <c>wrap</c> was run on it.</summary>
    public static async Task<IReadOnlyList<Check>> TryAsync(CancellationToken cancellation)
    {
        var folder = ConfigLocator.UserFolder;
        var files = ClientFile.Distinct([.. ClientFile.OfUser(Machine.Current, KnownClients.All), .. new FileWrapper(folder).WrappedFiles]);
        var servers = await ServerTrials.RunAsync(Machine.Current, files, cancellation);
        return [.. servers, .. HookTrials.Run(new HookInstaller(folder))];
    }
}
