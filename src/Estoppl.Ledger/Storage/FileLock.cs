using System.Diagnostics;

namespace Estoppl.Ledger;

/// <summary>A lock between processes, which the system releases when its holder dies.</summary>
public static class FileLock
{
    // Each attempt costs an exception, so waiting in short steps would take the processor from the holder.
    private const int LongestPauseMilliseconds = 32;

    // Long enough for another process to migrate a large ledger.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static IDisposable Take(string path, TimeSpan? patience = null)
    {
        var started = Stopwatch.GetTimestamp();
        for (var pause = 2; ; pause = Math.Min(2 * pause, LongestPauseMilliseconds))
        {
            try
            {
                return PrivateFiles.Open(path, FileMode.OpenOrCreate, FileShare.None);
            }
            catch (IOException failure) when (IsHeldByAnother(failure))
            {
                if (Stopwatch.GetElapsedTime(started) > (patience ?? Patience))
                {
                    throw new LedgerException($"Another process holds {path}. Wait for it to finish, or end it.");
                }

                Thread.Sleep(pause);
            }
        }
    }

    // EWOULDBLOCK on Linux and on macOS, then ERROR_SHARING_VIOLATION.
    private static bool IsHeldByAnother(IOException failure) => failure.HResult is 11 or 35 or unchecked((int)0x80070020);
}
