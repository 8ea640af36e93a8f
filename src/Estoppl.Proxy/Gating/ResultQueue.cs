using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>An entry that is ready to be written, and work that shares its commit and may be lost.</summary>
internal readonly record struct FinishedEntry(EntryDraft Draft, Action<LedgerTransaction>? Beside = null);

/// <summary>
/// Finishes and records results on a thread of its own, in order and a few to a commit, so that the next call waits neither for
/// the guards that only log nor for a second commit. When it is full, whoever adds to it waits: nothing is skipped.
/// </summary>
internal sealed class ResultQueue(Recorder recorder) : IDisposable
{
    private const int MostBytes = 2 << 20;
    private const int MostResults = 256;

    /// <summary>A call that comes during a commit waits for all of it.</summary>
    private const int MostInACommit = 16;

    /// <summary>Results are recorded once none has come for this long, or a commit's worth waits.</summary>
    private static readonly TimeSpan Lull = TimeSpan.FromMilliseconds(1);

    private readonly Queue<(Func<FinishedEntry> Finish, int Bytes)> waiting = [];
    private Thread? worker;
    private long bytes;
    private bool isClosed;

    private bool IsWorthACommit => waiting.Count >= MostInACommit || bytes >= MostBytes / 8;

    /// <param name="finish">Must not throw.</param>
    public void Add(Func<FinishedEntry> finish, int size)
    {
        lock (waiting)
        {
            while (!isClosed && (bytes >= MostBytes || waiting.Count >= MostResults))
            {
                Monitor.Wait(waiting);
            }

            if (!isClosed)
            {
                waiting.Enqueue((finish, size));
                bytes += size;
                worker ??= Start();
                if (waiting.Count == 1 || IsWorthACommit)
                {
                    Monitor.PulseAll(waiting);
                }

                return;
            }
        }

        recorder.AppendOrKeep(finish());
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
            var entries = new List<FinishedEntry>();
            for (var size = 0L; entries.Count < MostInACommit && size < MostBytes / 8 && TryTake() is var (finish, length); size += length)
            {
                entries.Add(finish());
            }

            recorder.AppendOrKeep([.. entries]);
        }
    }

    private bool AwaitWork()
    {
        lock (waiting)
        {
            while (waiting.Count == 0 && !isClosed)
            {
                Monitor.Wait(waiting);
            }

            for (var seen = 0; !isClosed && !IsWorthACommit && waiting.Count > seen;)
            {
                seen = waiting.Count;
                Monitor.Wait(waiting, Lull);
            }

            return waiting.Count > 0;
        }
    }

    private (Func<FinishedEntry>, int)? TryTake()
    {
        lock (waiting)
        {
            if (!waiting.TryDequeue(out var next))
            {
                return null;
            }

            bytes -= next.Bytes;
            Monitor.PulseAll(waiting);
            return next;
        }
    }
}
