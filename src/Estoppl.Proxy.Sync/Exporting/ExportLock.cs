using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>
/// Which process exports a ledger. A lock keeps events from being sent twice, but a suspended proxy would hold it for ever. So the
/// holder touches the file as it works, and when it has stopped doing so, the others go on to a second file, a third, and so on.
/// </summary>
internal sealed class ExportLock : IDisposable
{
    private const int MaxFiles = 16;

    // Three times as long as the holder waits between two touches.
    private static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan RecheckDelay = TimeSpan.FromMilliseconds(250);

    private readonly string path;
    private readonly IDisposable held;

    private ExportLock(string path, IDisposable held)
    {
        this.path = path;
        this.held = held;
        Touch();
    }

    /// <summary>Null while another process is exporting.</summary>
    public static async Task<ExportLock?> TryTakeAsync(LedgerPaths paths, CancellationToken token)
    {
        for (var number = 1; number <= MaxFiles; number++)
        {
            var path = Path.ChangeExtension(paths.Database, number == 1 ? ".otlp-lock" : $".otlp-lock-{number}");
            var taken = TryTake(path);
            if (taken is not null || !IsSilent(path))
            {
                return taken;
            }

            // Its holder may have taken it just now, and not yet have touched it.
            await Task.Delay(RecheckDelay, token);
            if (!IsSilent(path))
            {
                return null;
            }
        }

        return null;
    }

    public void Touch()
    {
        try
        {
            // Windows lets nobody open a locked file by its name, not even the holder.
            if (held is FileStream file)
            {
                File.SetLastWriteTimeUtc(file.SafeFileHandle, DateTime.UtcNow);
            }
            else
            {
                File.SetLastWriteTimeUtc(path, DateTime.UtcNow);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // At worst, another process sends one batch again.
        }
    }

    public void Dispose() => held.Dispose();

    private static bool IsSilent(string path) => (DateTime.UtcNow - File.GetLastWriteTimeUtc(path)).Duration() > MaxSilence;

    private static ExportLock? TryTake(string path)
    {
        try
        {
            return new ExportLock(path, FileLock.Take(path, TimeSpan.Zero));
        }
        catch (LedgerException)
        {
            return null;
        }
    }
}
