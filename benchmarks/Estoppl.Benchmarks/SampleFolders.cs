using System.CommandLine;
using Estoppl.Benchmarks.Dashboard;
using Estoppl.Ledger;

namespace Estoppl.Benchmarks;

/// <summary>
/// Where a benchmark's configs and ledgers lie: in a scratch folder, or in one that is kept, since filling takes minutes.
/// </summary>
internal sealed class SampleFolders(DirectoryInfo? kept) : IDisposable
{
    private readonly DirectoryInfo root = kept ?? Directory.CreateTempSubdirectory("estoppl-benchmark-");

    public static Option<DirectoryInfo?> KeepOption() => new("--keep")
    {
        Description = "Keep the ledgers in this folder, and use those that an earlier run left there",
    };

    public static Option<int> RecordedOption() => new("--recorded")
    {
        Description = "Calls in the full ledger, or 0 to measure on a new one alone",
        DefaultValueFactory = _ => 1_000_000,
    };

    public static Option<bool> FillOnlyOption() => new("--fill-only") { Description = "With --keep: make the ledgers and measure nothing" };

    public static LedgerPaths LedgerIn(string folder) =>
        new(Path.Combine(folder, ".estoppl", "events.db"), Path.Combine(folder, ".estoppl", "keys"));

    /// <summary>The folder of this name, with a config and a filled ledger.</summary>
    public string Ensure(string name, string config, Action<LedgerPaths> fill)
    {
        var folder = root.CreateSubdirectory(name).FullName;
        var configFile = Path.Combine(folder, "estoppl.toml");

        // The config is written last, so a folder without one was left half filled.
        if (!File.Exists(configFile))
        {
            Directory.Delete(folder, recursive: true);
            Directory.CreateDirectory(folder);
            fill(LedgerIn(folder));
            File.WriteAllText(configFile, config);
        }

        return folder;
    }

    /// <summary>The folder whose ledger has this many calls, spread over a month.</summary>
    public string WithCalls(int count) =>
        Ensure($"calls {count}", "# The defaults.", paths => SampleTraffic.Write(paths, count, TimeSpan.FromDays(30)));

    public void Dispose()
    {
        if (kept is null)
        {
            root.Delete(recursive: true);
        }
    }
}
