using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Sandbox;

namespace Estoppl.Proxy;

/// <summary>The last step of a launch: it starts the server, in a sandbox if the config gives it one.</summary>
internal static class ConfinedLaunch
{
    /// <exception cref="ServerStartException">A sandbox was asked for and cannot be set up, or the command cannot be run.</exception>
    public static ServerProcess Start(Gate gate, Caller caller, ServerLaunch launch)
    {
        if (gate.Config.SandboxFor(caller.Server) is not { } settings)
        {
            return ServerProcess.Start(launch.Command, launch.WithheldVariables, new Surroundings(launch.ChangedVariables));
        }

        if (ContainerEngines.In(launch.Command) is { } engine)
        {
            throw new ServerStartException($"{ContainerEngines.Advice(engine)} Then remove its sandbox table from the config.");
        }

        var log = gate.SandboxLogOf(caller);
        var plan = new SandboxPlan(launch.Command, PrivateFolders.HomeOf(gate.Config.Path, caller.Server))
        {
            Folder = ConfinedProcess.Folder,
            Read = settings.Read,
            Write = settings.Write,
            Provided = [.. launch.CodeFolders.Select(folder => new FileGrant(folder, IsWritable: false))],
            Hidden = OwnFilesOf(gate.Config),
            StartupPaths = new(SandboxSettings.StartupPaths(RealPath.Of(UserHome.Path)), SandboxSettings.StartupPathsInAnyFolder),

            // A running server stays confined when its table is removed.
            Hosts = () => (gate.CurrentSandboxOf(caller.Server) ?? SandboxSettings.Empty).Hosts,
            Environment = EnvironmentOf(launch),
            PassedVariables = [.. settings.Env, .. launch.Variables.Keys],
            Observes = settings.Observes,
            Report = attempt => log.Record(ReportOf(attempt)),
            Warn = text => gate.Notices.Tell($"warning: {text}"),
        };
        var process = ConfinedProcess.Start(plan);
        log.RefusedFilesIn = text => process.Sandbox.RefusedFilesIn(text).Select(ReportOf);
        Announce(gate.Notices, settings);
        return process;
    }

    private static void Announce(Notices notices, SandboxSettings settings)
    {
        if (settings.Observes)
        {
            notices.Tell("The sandbox only observes: it lets through what its lists leave out. 'estoppl policy suggest' writes the lists.");
        }

        if (SandboxSupport.OfThisSystem is { LeftOpen.Count: > 0 } support)
        {
            notices.Tell($"The sandbox uses {support.Name}. 'estoppl doctor' says what that leaves open.");
        }
    }

    private static Dictionary<string, string> EnvironmentOf(ServerLaunch launch)
    {
        var environment = ConfinedProcess.OwnEnvironment()
            .Where(variable => !ServerProcess.IsOwnSecret(variable.Key) && !launch.WithheldVariables.Contains(variable.Key))
            .ToDictionary();
        foreach (var (name, value) in launch.ChangedVariables)
        {
            environment[name] = value;
        }

        return environment;
    }

    private static List<string> OwnFilesOf(EstopplConfig config)
    {
        var ledger = ConfiguredLedger.PathsOf(config);
        var folder = Path.GetDirectoryName(ledger.Database)!;

        // The journal, the locks and the backups stand beside the database, under its name with an ending.
        var beside = Directory.Exists(folder) ? Directory.GetFileSystemEntries(folder, Path.GetFileName(ledger.Database) + "*") : [];
        return
        [
            StateFolder.OfUser, config.Path, .. config.ProjectFiles, Path.GetDirectoryName(ledger.KeysFolder)!, ledger.KeysFolder,
            ledger.PrivateKey, ledger.Database, ledger.Database + "-wal", ledger.Database + "-shm", ledger.Checkpoint,
            ledger.BackupCheckpoint, CodeStore.RootOf(ledger), .. beside,

            // The system's secret stores, in which Estoppl keeps the servers' credentials.
            Path.Join(UserHome.Path, ".local/share/keyrings"), Path.Join(UserHome.Path, "Library/Keychains"),
        ];
    }

    private static SandboxReport ReportOf(Attempt attempt)
    {
        var access = attempt.Access switch
        {
            AccessKind.Connect => SandboxEvent.Connect,
            AccessKind.Read => SandboxEvent.Read,
            AccessKind.Write => SandboxEvent.Write,
            AccessKind.Udp => SandboxEvent.Udp,
            _ => SandboxEvent.Socket,
        };
        return new SandboxReport(access, attempt.Target, attempt.WasRefused ? SandboxEvent.Refused : SandboxEvent.Observed, attempt.Reason);
    }
}
