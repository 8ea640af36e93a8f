using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>An entry that is ready to be written, and work that shares its commit.</summary>
internal readonly record struct FinishedEntry(EntryDraft Draft, Action<LedgerTransaction>? Beside = null);

/// <summary>A result that is delivered and not yet recorded.</summary>
/// <param name="Finish">Must not throw.</param>
internal readonly record struct WaitingResult(Func<FinishedEntry> Finish, int Bytes);

/// <summary>
/// Finishes and records results in order, on a thread of its own and a few to a commit, so that no call waits for that.
/// When it is full, whoever adds to it waits: nothing is skipped.
/// </summary>
/// <param name="commit">Must not throw.</param>
/// <param name="idleTime">The thread records once no result has come for this long, or a commit's worth waits.</param>
internal sealed class ResultQueue(Action<FinishedEntry[]> commit, TimeSpan idleTime) : IDisposable
{
    private const int MaxBytes = 2 << 20;
    private const int MaxResults = 256;

    /// <summary>A call that comes during a commit waits for all of it.</summary>
    private const int MaxInACommit = 16;

    private readonly Queue<WaitingResult> waiting = [];
    private Thread? worker;
    private long bytes;
    private bool hasNews;
    private bool isAsleep;
    private bool isClosed;

    private bool IsFull => bytes >= MaxBytes || waiting.Count >= MaxResults;

    private bool IsWorthACommit => waiting.Count >= MaxInACommit || bytes >= MaxBytes / 8;

    public void Add(WaitingResult result)
    {
        lock (waiting)
        {
            while (!isClosed && IsFull)
            {
                Monitor.Wait(waiting);
            }

            if (!isClosed)
            {
                waiting.Enqueue(result);
                bytes += result.Bytes;
                hasNews = true;
                worker ??= Start();
                if (isAsleep || IsWorthACommit)
                {
                    Monitor.PulseAll(waiting);
                }

                return;
            }
        }

        // The results that came before the queue closed go first.
        worker?.Join();
        commit([result.Finish()]);
    }

    /// <summary>Waits until all is recorded.</summary>
    public void Dispose()
    {
        lock (waiting)
        {
            isClosed = true;
            Monitor.PulseAll(waiting);
        }

        worker?.Join();
    }

    private Thread Start()
    {
        var thread = new Thread(Run) { IsBackground = true, Name = "Result recorder" };
        thread.Start();
        return thread;
    }

    private void Run()
    {
        while (AwaitWork())
        {
            RecordOldest();
        }
    }

    private void RecordOldest()
    {
        var entries = new List<FinishedEntry>();
        for (var size = 0L; entries.Count < MaxInACommit && size < MaxBytes / 8 && TryTake() is { } next; size += next.Bytes)
        {
            entries.Add(next.Finish());
        }

        if (entries.Count > 0)
        {
            commit([.. entries]);
        }
    }

    // Poll while busy: waking this thread for every result would slow each call.
    private bool AwaitWork()
    {
        lock (waiting)
        {
            while (!isClosed && !IsWorthACommit && (hasNews || waiting.Count == 0))
            {
                isAsleep = !hasNews;
                hasNews = false;
                Monitor.Wait(waiting, isAsleep ? Timeout.InfiniteTimeSpan : idleTime);
                isAsleep = false;
            }

            return waiting.Count > 0;
        }
    }

    private WaitingResult? TryTake()
    {
        lock (waiting)
        {
            if (!waiting.TryPeek(out var next))
            {
                return null;
            }

            if (IsFull)
            {
                Monitor.PulseAll(waiting);
            }

            bytes -= next.Bytes;
            return waiting.Dequeue();
        }
    }
}
