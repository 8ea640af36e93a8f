using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

/// <summary>The ledger that a reading command is about. Nothing here creates a config or a ledger.</summary>
internal static class WatchedLedger
{
    public const string HowToRecord =
        "A client's calls are recorded after 'estoppl wrap' and a restart of the client; 'estoppl doctor' shows what is guarded.";

    /// <summary>Null when no proxy has made the ledger yet.</summary>
    public static LedgerReader? Open(LedgerPaths paths) => LedgerSetup.Exists(paths) ? LedgerReader.Open(paths, Screen.Notice) : null;

    /// <param name="reader">Null when there is no ledger yet.</param>
    public static IEnumerable<Pin> Pins(LedgerReader? reader) => reader is null ? [] : PinBook.Read(reader).All;

    public static string WhyEmpty(LedgerPaths paths, CallFilter filter) =>
        filter == CallFilter.All
            ? $"No calls are recorded in {paths.Database} yet.\n{HowToRecord}"
            : "No recorded call matches the filters.";

    /// <summary>Says why a server of this config has no calls: its last start failed, perhaps before it could reach the ledger.</summary>
    public static void TellOfFailedStarts(EstopplConfig config)
    {
        foreach (var failure in StartFailures.OfUser.All().Where(failure => failure.Config is null || failure.Config == config.Path))
        {
            var cause = failure.Cause.Replace("\n", "\n  ", StringComparison.Ordinal);
            Screen.Notice($"\nThe last start of '{failure.Server}' failed, at {Figures.DateAndClock(failure.Time)}. {cause}");
        }
    }

    /// <summary>Says why a tool may have no calls: the model does not see it.</summary>
    public static void TellOfWithheldDefinitions(LedgerReader? reader)
    {
        var count = Pins(reader).Count(pin => pin.Pending is { WasWithheld: true });
        if (count > 0)
        {
            Screen.Notice($"\nKept from the model: {Figures.Count(count, "changed definition")}. See 'estoppl pins diff'.");
        }
    }

    /// <summary>Reads every matching call once, with a progress bar if that takes a while.</summary>
    public static CallStatistics Count(LedgerReader? reader, CallFilter filter, DateTimeOffset now)
    {
        var statistics = new CallStatistics(now);
        if (reader is null)
        {
            return statistics;
        }

        using var progress = new ProgressBar("Reading calls");
        var listing = new CallListing(reader, now) { Progress = progress.Report };
        foreach (var call in listing.OldestFirst(filter))
        {
            statistics.Add(call);
        }

        return statistics;
    }
}
