using Estoppl.Guards;
using Estoppl.Ledger;

namespace Estoppl.Cli.Hooks;

/// <summary>
/// A hook lives for one event, and a third of that time goes into loading libraries and the detectors' tables. Another core does that
/// while the hook reads its command line, its config and its event.
/// </summary>
internal static class HookPreloading
{
    // It is no background thread: a library that is still loading could crash the process as it exits.
    public static void Start() => new Thread(Load) { Name = "Preloading" }.Start();

    private static void Load()
    {
        try
        {
            // The first hash loads the system's cryptography, which takes longest and is needed first.
            _ = Digest.Of([]);
            NativeLibraries.Load();
            _ = ContentScanner.Default.ScanText("Load the word lists.");
        }
        catch (Exception failure) when (failure is LedgerException or TypeInitializationException)
        {
            // The hook meets the same failure, and reports it.
        }
    }
}
