using Estoppl.Cli.Terminal;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Launching;
using Estoppl.Clients.Wrapping;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Health;

namespace Estoppl.Cli.Workstation;

/// <summary>Puts in place what a wrapped entry needs, before any client's file names it.</summary>
internal static class WrapPreparation
{
    public static WrapOptions Prepare(IReadOnlyList<ClientFile> files, string? namedConfig, bool dryRun, bool withHooks = false)
    {
        // estoppl 0.26 remembered no config, so its entries are the only trace of the user's policy.
        List<string> kept = namedConfig is null ? [.. FileWrapper.ConfigsInUse(files)] : [];
        var found = UsersConfig(namedConfig) ?? kept.FirstOrDefault();

        // A config that does not load would stop every server behind it.
        foreach (var warning in kept.Prepend(found).OfType<string>().Distinct().SelectMany(path => ConfigFile.Load(path).Warnings))
        {
            Screen.Warning(warning);
        }

        var launcher = new Launcher(RunningProgram.Current, ConfigLocator.UserFolder);
        var config = found ?? (dryRun ? Path.Combine(ConfigLocator.UserFolder, "default.toml") : ConfigLocator.CreateDefault());
        if (!dryRun && (withHooks || files.Any(file => File.Exists(file.Path))))
        {
            launcher.CheckStart();
            launcher.Install();
            EnsureLedger(config);
        }

        return new WrapOptions(launcher.Command, config) { ReplaceConfig = namedConfig is not null };
    }

    /// <summary>The config that was looked up, unless every server keeps another.</summary>
    public static string MainConfig(WrapReport report, WrapOptions options) => report.Servers.Any(server => server.Config == options.Config)
        ? options.Config
        : report.Servers.Select(server => server.Config).FirstOrDefault(File.Exists) ?? options.Config;

    public static HookInstaller NewHookInstaller(bool dryRun) =>
        new(ConfigLocator.UserFolder, dryRun) { FoldersOfConfig = KeyFolders.Of };

    // A user has one policy. Once the clients run under it, the estoppl.toml of the folder where wrap happens to run is a project's.
    public static string? UsersConfig(string? namedConfig)
    {
        var found = ConfigLocator.Find(namedConfig);
        var isChosen = namedConfig is not null || Environment.GetEnvironmentVariable(ConfigLocator.EnvironmentVariable) is { Length: > 0 };
        if (isChosen || found != Path.GetFullPath(ConfigFile.Name))
        {
            return found;
        }

        var userFiles = ClientFile.OfUser(Machine.Current, KnownClients.All);
        List<string> inUse = [.. FileWrapper.ConfigsInUse(userFiles), .. new HookInstaller(ConfigLocator.UserFolder).ConfigsInUse];
        if (inUse.Count > 0)
        {
            return inUse.Contains(found) ? found : inUse[0];
        }

        // A stranger may have written this file, and it could name a team server or pause every guard.
        var usersOwn = ConfigLocator.FindOfUser();
        if (usersOwn == found || !ClonedConfig.Is(found))
        {
            return found;
        }

        Screen.Notice(
            $"{ConfigFile.Name} came with this repository, so it only tightens your policy for calls made here. "
            + "To make it your own config, name it with --config.");
        return usersOwn;
    }

    // Create the ledger now, so that it can be watched before the first call. One of 0.26 may be in use, so it is not migrated here.
    private static void EnsureLedger(string config)
    {
        var paths = ConfiguredLedger.PathsOf(ConfigFile.Load(config));
        if (!LedgerSetup.Exists(paths))
        {
            LedgerSetup.Ensure(paths);
        }
    }
}
