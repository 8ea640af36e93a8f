using Estoppl.Clients;
using Estoppl.Clients.Health;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Reports;

namespace Estoppl.Server.Health;

/// <summary>Shows how much disk a ledger takes, and why it is over its cap if it is.</summary>
internal static class SizeCheck
{
    private const string Subject = "size";

    /// <summary>The cap erases in steps, so a ledger that it keeps in check is still over it by up to this much.</summary>
    private const long Leeway = 2 << 20;

    /// <summary>Null when the ledger cannot be read, which another check reports.</summary>
    public static Check? Of(EstopplConfig config, LedgerPaths paths)
    {
        try
        {
            using var database = new Database(paths.Database);
            return Describe(config, database.FileBytes, database.UsedBytes);
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static Check Describe(EstopplConfig config, long fileBytes, long usedBytes)
    {
        var takes = $"The ledger takes {Figures.Bytes(fileBytes)}";
        if (config.Ledger.MaxSizeBytes is not { } cap)
        {
            return Check.Ok(Subject, $"{takes}, with no cap. max_size_mb under [ledger] sets one.");
        }

        if (fileBytes <= cap + Leeway)
        {
            return Check.Ok(Subject, $"{takes}. At {Figures.Bytes(cap)}, its oldest payloads are erased.");
        }

        var over = $"{takes}, and its cap is {Figures.Bytes(cap)}.";
        var flag = $"--config {ShellWord.Of(config.Path)}";
        if (usedBytes <= cap + Leeway)
        {
            var shrink = $"To shrink it and erase nothing, run: estoppl prune --older-than 36500d {flag}";
            return Check.Note(Subject, $"{over} New calls reuse its free space.", shrink);
        }

        var entries = Checkpoints.Stored(ConfiguredLedger.PathsOf(config))?.Size;
        if (SentEntries.ToTeam(config) < entries)
        {
            return Check.Note(Subject, $"{over} Payloads stay until the team server has them.", $"Run: estoppl sync {flag}");
        }

        if (SentEntries.ToCollector(config) < entries)
        {
            return Check.Note(Subject, $"{over} Payloads stay until the collector has them.", $"Run: estoppl export --otlp {flag}");
        }

        return Check.Note(
            Subject,
            $"{over} New calls erase old payloads, but entries and the newest payloads always stay.",
            "If it stays over, raise max_size_mb under [ledger].");
    }
}
