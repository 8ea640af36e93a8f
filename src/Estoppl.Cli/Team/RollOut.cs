using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Workstation;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Health;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;

namespace Estoppl.Cli.Team;

/// <summary>The second half of <c>connect --wrap</c>: what <c>wrap --hooks</c> does, but it asks nothing and needs no client.</summary>
internal static class RollOut
{
    /// <summary>The config that <c>wrap</c> would give the clients, since that is the one to connect.</summary>
    public static EstopplConfig ConfigOf(string? namedConfig)
    {
        var path = WrapPreparation.UsersConfig(namedConfig) ?? FileWrapper.ConfigsInUse(UserFiles()).FirstOrDefault();
        return ConfigChoice.Load(path ?? ConfigLocator.CreateDefault());
    }

    /// <param name="replacesConfigs">Whether an entry that is guarded with another config gets this one.</param>
    public static WrapReport Wrap(EstopplConfig config, bool replacesConfigs)
    {
        var hooks = WrapPreparation.NewHookInstaller(dryRun: false);
        var files = UserFiles();
        var hookFiles = HookInstaller.FilesOf(Machine.Current, KnownClients.All, evenIfUnused: false, inProject: false)
            .Union(hooks.FilesWithHooks)
            .ToList();
        if (files.Count == 0 && hookFiles.Count == 0)
        {
            Screen.Warning($"No client was found in {UserHome.Path}. If a script runs this for a user, set HOME to that user's folder.");
        }

        var options = WrapPreparation.Prepare(files, config.Path, dryRun: false, withHooks: hookFiles.Count > 0) with
        {
            ReplaceConfig = replacesConfigs,
        };
        var report = WrapCommand.WrapFiles(files, hookFiles, options, dryRun: false);
        ConfigLocator.RememberWrapped(config.Path);
        new Coverage(ConfigLocator.UserFolder).Add(KnownClients.All);

        foreach (var other in report.Servers.Select(server => server.Config).OfType<string>().Distinct().Except([config.Path]))
        {
            Screen.Warning($"Some entries keep the config {other}, which this command did not connect. To move them, add --config.");
        }

        return report;
    }

    private static IReadOnlyList<ClientFile> UserFiles() => ClientFile.OfUser(Machine.Current, KnownClients.All);
}
