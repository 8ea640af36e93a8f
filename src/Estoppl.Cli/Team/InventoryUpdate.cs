using System.CommandLine;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Inventories;

namespace Estoppl.Cli.Team;

/// <summary>Reports the inventory after <c>wrap</c> and <c>unwrap</c>. After an unwrap, no proxy or hook may be left to do it.</summary>
internal static class InventoryUpdate
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(5);

    /// <summary>The user's config if this command changes clients' files, else null. Ask before it runs, since it may forget it.</summary>
    public static string? ConfigOf(ParseResult parsed)
    {
        var changesClients = parsed.Tokens is [{ Value: "wrap" or "unwrap" }, ..] && parsed.Action == parsed.CommandResult.Command.Action;
        var isDryRun = parsed.Tokens.Any(token => token.Value == "--dry-run");
        try
        {
            return changesClients && !isDryRun ? ConfigLocator.FindOfUser() : null;
        }
        catch (Exception failure) when (failure is ConfigException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public static void Send(string path)
    {
        using var timeout = new CancellationTokenSource(Timeout);
        try
        {
            var config = ConfigFile.Load(path);
            if (new TeamFiles(config).IsLinked
                && TeamSync.ReportInventoryAsync(config, InventoryCollector.Collect, timeout.Token).GetAwaiter().GetResult() is { } problem)
            {
                Screen.Warning(problem);
            }
        }
        catch (Exception failure) when (failure is SyncException or OperationCanceledException or LedgerException)
        {
            Screen.Notice("The team server was not told of this change. It hears of it with the next sync.");
        }
        catch (Exception failure) when (failure is ConfigException or IOException or UnauthorizedAccessException)
        {
            // Without a config there is no team to tell.
        }
    }
}
