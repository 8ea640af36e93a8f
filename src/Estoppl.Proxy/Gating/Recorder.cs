using System.Collections.Concurrent;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The Gate's hold on the ledger. A ledger that cannot be opened is tried again for each call, so a repair needs no restart.
/// </summary>
internal sealed class Recorder(EstopplConfig config, GateOptions options) : IDisposable
{
    private const int MaxUnwritten = 1000;

    private readonly Lock opening = new();
    private readonly Lock reading = new();
    private readonly ConcurrentQueue<EntryDraft> unwritten = new();
    private LedgerWriter? writer;
    private LedgerReader? reader;
    private string? lastFailure;
    private bool isDisposed;

    public LedgerWriter Writer => writer ?? Open();

    /// <inheritdoc cref="LedgerWriter.IsAlone"/>
    public bool IsAlone => writer?.IsAlone == true;

    /// <summary>Commits the work, or returns why it could not.</summary>
    public string? TryWrite(Action<LedgerTransaction> work)
    {
        var retried = new List<EntryDraft>();
        while (unwritten.TryDequeue(out var draft))
        {
            retried.Add(draft);
        }

        var failure = Attempt(() => Writer.Write(transaction =>
        {
            retried.ForEach(transaction.Append);
            work(transaction);
        }));
        if (failure is not null)
        {
            retried.ForEach(unwritten.Enqueue);
        }

        return failure;
    }

    /// <summary>Records what has already happened, in one commit. If that fails, the entries are kept for the next write.</summary>
    public void AppendOrKeep(params FinishedEntry[] entries)
    {
        if (TryWrite(Append) is not null && unwritten.Count < MaxUnwritten)
        {
            Array.ForEach(entries, entry => unwritten.Enqueue(entry.Draft));
        }

        void Append(LedgerTransaction transaction)
        {
            foreach (var (draft, beside) in entries)
            {
                transaction.Append(draft);
                beside?.Invoke(transaction);
            }
        }
    }

    /// <summary>Reads without the write lock; gives the default when the ledger cannot be read.</summary>
    public T? TryRead<T>(Func<LedgerReader, T> query)
    {
        lock (reading)
        {
            T? answer = default;
            Attempt(() => answer = isDisposed ? default : query(reader ??= LedgerReader.Open(Writer.Paths)));
            return answer;
        }
    }

    public void OpenEarly() => Attempt(() => Open());

    public void Dispose()
    {
        if (!unwritten.IsEmpty && TryWrite(_ => { }) is not null)
        {
            options.Notice($"{unwritten.Count} results could not be recorded. Their calls are in the ledger, without an outcome.");
        }

        lock (reading)
        {
            lock (opening)
            {
                isDisposed = true;
                reader?.Dispose();
                writer?.Dispose();
            }
        }
    }

    private LedgerWriter Open()
    {
        lock (opening)
        {
            return writer ??= isDisposed
                ? throw new LedgerException("The ledger is closed.")
                : LedgerWriter.Open(ConfiguredLedger.PathsOf(config), new LedgerWriterOptions
                {
                    FullDurability = config.Ledger.FullDurability,
                    Retention = config.Ledger.RetentionDays is { } days ? TimeSpan.FromDays(days) : null,
                    Clock = options.Clock,
                    Notice = options.Notice,
                });
        }
    }

    private string? Attempt(Action action)
    {
        try
        {
            action();
            return lastFailure = null;
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            if (Interlocked.Exchange(ref lastFailure, failure.Message) != failure.Message && !isDisposed)
            {
                options.Notice($"Calls are refused until they can be recorded. {failure.Message}");
            }

            return failure.Message;
        }
    }
}
