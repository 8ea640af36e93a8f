namespace Estoppl.Cli.Proxying;

/// <summary>
/// Gives memory back to the system once the proxy is idle. The garbage collector runs only when something is allocated, so an idle
/// proxy would keep all that its last large message took. A large message always causes a full collection, and only that sets the
/// timer here: a proxy that is small, or stays idle, is not woken.
/// </summary>
internal sealed class IdleMemory
{
    /// <summary>A heap of this size is not worth a collection.</summary>
    private const long SmallHeapBytes = 16 << 20;

    /// <summary>The share of one core below which the proxy counts as idle.</summary>
    private const double IdleLoad = 0.02;

    private static readonly TimeSpan FirstDelay = TimeSpan.FromSeconds(3);

    /// <summary>The message may still be in use, as during a review. So the delay doubles up to this, and then the tries end.</summary>
    private static readonly TimeSpan LastDelay = TimeSpan.FromMinutes(1);

    // Static, since a timer that only the listener refers to would be finalized with it.
    private static readonly IdleMemory Instance = new();

    private readonly Lock changing = new();
    private readonly ITimer timer;
    private TimeSpan delay;
    private TimeSpan processorTimeBefore;
    private int collectionsSeen;

    private IdleMemory() =>
        timer = TimeProvider.System.CreateTimer(_ => ReleaseIfIdle(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

    private static bool IsHeapSmall => Math.Max(GC.GetTotalMemory(false), GC.GetGCMemoryInfo().TotalCommittedBytes) <= SmallHeapBytes;

    /// <summary>Lasts until the process ends.</summary>
    public static void Start() => _ = new CollectionListener(Instance);

    private void NoteCollection()
    {
        lock (changing)
        {
            // A collection that was started here must not start the tries over.
            var collections = GC.CollectionCount(GC.MaxGeneration);
            if (collections != collectionsSeen)
            {
                collectionsSeen = collections;
                LookAgainAfter(FirstDelay);
            }
        }
    }

    private void ReleaseIfIdle()
    {
        lock (changing)
        {
            if (IsHeapSmall)
            {
                return;
            }

            if (Environment.CpuUsage.TotalTime - processorTimeBefore > delay * IdleLoad)
            {
                LookAgainAfter(FirstDelay);
                return;
            }

            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            collectionsSeen = GC.CollectionCount(GC.MaxGeneration);
            if (!IsHeapSmall && delay < LastDelay)
            {
                LookAgainAfter(delay * 2);
            }
        }
    }

    private void LookAgainAfter(TimeSpan time)
    {
        delay = time;
        processorTimeBefore = Environment.CpuUsage.TotalTime;
        timer.Change(time, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Nothing refers to it, so its finalizer runs after each collection of its generation, which soon is the oldest.</summary>
    private sealed class CollectionListener(IdleMemory memory)
    {
        ~CollectionListener()
        {
            memory.NoteCollection();
            GC.ReRegisterForFinalize(this);
        }
    }
}
