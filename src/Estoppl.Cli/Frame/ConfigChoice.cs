using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Frame;

/// <summary>The config that a command is about, by its <c>--config</c> flag or the usual search. Looking for it creates nothing.</summary>
internal static class ConfigChoice
{
    public static EstopplConfig? Find(string? flag) => ConfigLocator.Find(flag) is { } path ? ConfigFile.Load(path) : null;

    public static EstopplConfig Require(string? flag) => Find(flag)
        ?? throw new UsageException("There is no config. Run 'estoppl init' or 'estoppl wrap' first, or name one with --config.");

    public static LedgerPaths Ledger(string? flag) => ConfiguredLedger.PathsOf(Require(flag));
}
