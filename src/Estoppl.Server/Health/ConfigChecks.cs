using Estoppl.Clients;
using Estoppl.Clients.Health;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Reports;

namespace Estoppl.Server.Health;

/// <summary>Checks one config, with its key, its ledger and its team.</summary>
internal static class ConfigChecks
{
    private const int PrivateKeyBytes = 32;

    private const UnixFileMode OpenToOthers =
        UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.OtherRead | UnixFileMode.OtherWrite;

    public static List<Check> Run(string path, bool verifiesLedger, Action<long, long>? progress)
    {
        EstopplConfig config;
        try
        {
            config = ConfigFile.Load(path);
        }
        catch (ConfigException failure)
        {
            return [Check.Fault("config", failure.Message, "Correct the file. Until then, no server that it guards can start.")];
        }

        var paths = ConfiguredLedger.PathsOf(config);
        LedgerAdvice.UseConfig(paths, config.Path);
        List<Check> checks = [Check.Ok("config", path), .. config.Warnings.Select(warning => Check.Note("config", warning))];
        if (ProtectionCheck.Of(config) is { } advice)
        {
            checks.Add(advice);
        }

        // A wrong owner or a held lock makes the ledger look missing or unreadable, and the advice for that would mislead.
        var obstacle = OwnerCheck.Run(paths, path) ?? LockChecks.OfDatabase(paths);
        if (obstacle is not null)
        {
            checks.Add(obstacle);
        }
        else if (LedgerSetup.Exists(paths))
        {
            checks.Add(CheckKey(paths.PrivateKey, path));
            if (verifiesLedger)
            {
                checks.Add(CheckLedger(paths, path, progress));
            }

            if (checks[^1].Status == CheckStatus.Ok && File.Exists(paths.Checkpoint))
            {
                checks.AddRange(CodePinChecks.Run(config, paths));
            }

            if (File.Exists(paths.Checkpoint) && SizeCheck.Of(config, paths) is { } size)
            {
                checks.Add(size);
            }
        }
        else if (File.Exists(paths.PublicKey) && !File.Exists(paths.PrivateKey))
        {
            checks.Add(CheckKey(paths.PrivateKey, path));
        }
        else
        {
            checks.Add(Check.Note("ledger", $"There is none at {paths.Database} yet. The first proxy makes it."));
        }

        return [.. checks, .. LockChecks.OfFiles(LockChecks.FilesOf(paths)), .. GitChecks.Run(paths, path), .. CheckTeam(config)];
    }

    private static IEnumerable<Check> CheckTeam(EstopplConfig config)
    {
        try
        {
            if (TeamSync.Status(config) is not { } team)
            {
                return [];
            }

            var status = team.State.Problem is { } problem
                ? Check.Fault("team", problem, $"Run: estoppl sync --config {ShellWord.Of(config.Path)}")
                : Check.Ok("team", $"{team.Link.Url} lacks {team.Backlog:N0} of {team.Entries:N0} entries");
            return [status, .. TeamSync.WarningsOf(team.State).Select(warning => Check.Note("team", warning))];
        }
        catch (Exception failure) when (failure is SyncException or LedgerException)
        {
            return [Check.Note("team", failure.Message)];
        }
    }

    private static string AfterLoss(string config) =>
        $"Stop the proxies. Put the newest backup back, or run: estoppl recover --config {ShellWord.Of(config)}";

    private static Check CheckKey(string key, string config)
    {
        if (!File.Exists(key))
        {
            return Check.Fault("key", $"{key} is missing.", AfterLoss(config));
        }

        if (OperatingSystem.IsWindows())
        {
            return Check.Note("key", $"{key} exists. Its permissions are not checked on Windows.");
        }

        return (File.GetUnixFileMode(key) & OpenToOthers) == 0
            ? Check.Ok("key", $"Only its owner can read {key}")
            : Check.Fault("key", $"Other users can read or replace {key}", $"Run: chmod 600 {ShellWord.Of(key)}");
    }

    private static Check CheckLedger(LedgerPaths paths, string config, Action<long, long>? progress)
    {
        var verify = $"Run: estoppl audit --verify --config {ShellWord.Of(config)}";
        try
        {
            if (AwaitsMigration(paths))
            {
                return Check.Note("ledger", $"{paths.Database} is from estoppl 0.26. The first command that reads it migrates it.");
            }

            var report = LedgerVerifier.Verify(paths, new VerificationOptions { Progress = progress });
            return report switch
            {
                { Fault: { } fault } => Check.Fault("ledger", $"{paths.Database} fails verification: {fault.Problem}", AfterLoss(config)),
                { IsIntact: false } => Check.Fault("ledger", $"{paths.Database} was damaged before it was migrated from 0.26.", verify),
                _ => Check.Ok("ledger", $"{paths.Database} is intact, with {Figures.Count(report.Calls, "call")}"),
            };
        }
        catch (LedgerException failure) when (failure.SuggestsTampering || IsKeyLost(paths))
        {
            return Check.Fault("ledger", failure.Message, AfterLoss(config));
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            return Check.Fault("ledger", failure.Message, $"Check that you own {paths.Database} and its keys, and that the disk has room.");
        }
    }

    private static bool IsKeyLost(LedgerPaths paths) => new FileInfo(paths.PrivateKey) is not { Exists: true, Length: PrivateKeyBytes };

    // Verifying such a ledger would migrate it, while a proxy of 0.26 may still be writing to it.
    private static bool AwaitsMigration(LedgerPaths paths)
    {
        if (File.Exists(paths.Checkpoint))
        {
            return false;
        }

        using var database = new Database(paths.Database);
        return database.Number("PRAGMA user_version") == 0;
    }
}
