using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The Gate's hold on the ledger. A ledger that cannot be opened is tried again for each call, so a repair needs no restart.
/// What has happened already and cannot be written waits in a <see cref="Backlog"/>, which is written before anything newer.
/// </summary>
internal sealed class Recorder(EstopplConfig config, GateOptions options) : IDisposable
{
    /// <summary>Other proxies wait for each commit, and a disk that is nearly full may take only a small one.</summary>
    private const int MaxRecordsInACommit = 64;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private readonly Lock opening = new();
    private readonly Lock reading = new();
    private readonly Lock catchingUp = new();
    private readonly Lock scheduling = new();
    private readonly Backlog backlog = new(config.Ledger.MaxPayloadBytes);
    private volatile FailedRetry? lastFailedRetry;
    private ITimer? retryTimer;
    private LedgerWriter? writer;
    private LedgerReader? reader;
    private string? lastFailure;
    private bool isClosing;
    private bool isDisposed;

    public LedgerWriter Writer => writer ?? Open();

    /// <summary>Commits the backlog and then the work, or returns why it could not.</summary>
    public string? TryWrite(Action<LedgerTransaction> work) => CatchUp() ?? Attempt(() => Write(work));

    /// <summary>As <see cref="TryWrite"/>. Only the commit of a hosted ledger is awaited.</summary>
    public async Task<string?> TryWriteAsync(Action<LedgerTransaction> work)
    {
        if (options.HostedLedger is not { } hosted || backlog.Count > 0)
        {
            return TryWrite(work);
        }

        var writing = hosted.WriteAsync(work);
        await writing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Attempt(writing.GetAwaiter().GetResult);
    }

    /// <summary>Makes sure that the ledger holds a policy's text, for an entry that is written outside a call's transaction.</summary>
    public void RecordPolicy(ActivePolicy policy)
    {
        if (!policy.IsRecorded && TryWrite(policy.RecordIn) is null)
        {
            policy.IsRecorded = true;
        }
    }

    /// <summary>Only a local ledger stores payloads compressed.</summary>
    public void Compress(EntryDraft draft)
    {
        if (options.HostedLedger is null)
        {
            draft.CompressPayload();
        }
    }

    /// <summary>Records what has already happened: now, or as soon as the ledger can be written. It never throws.</summary>
    public void AppendOrKeep(params FinishedEntry[] entries)
    {
        if (TryWriteNow(transaction => Append(transaction, entries)))
        {
            return;
        }

        // Results stand alone. A call that comes with its outcome stays together with it.
        foreach (var record in entries.Chunk(entries is [{ Draft.Kind: EntryKind.Call }, ..] ? entries.Length : 1))
        {
            backlog.Add(record, transaction => Append(transaction, record));
        }

        RetrySoon();
    }

    /// <summary>The same for work that reads the ledger before it writes. It may run more than once, and is committed once.</summary>
    public void WriteOrKeep(Action<LedgerTransaction> work)
    {
        if (CatchUp() is not null || Commit(work) is not null)
        {
            backlog.Add(transaction => RunWithoutFault(work, transaction));
            RetrySoon();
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

    /// <summary>Without its payloads. Null also when the ledger cannot be read.</summary>
    public CallRecord? FindCall(string eventId)
    {
        if (options.HostedLedger is not { } hosted)
        {
            return TryRead(reader => reader.FindCall(eventId, payloads: false));
        }

        CallRecord? call = null;
        Attempt(() => call = hosted.FindCall(eventId));
        return call;
    }

    public void OpenEarly() => Attempt(() => Open());

    public void Dispose()
    {
        lock (scheduling)
        {
            isClosing = true;
            retryTimer?.Dispose();
        }

        // A retry that is under way may have begun before the ledger was repaired, so its failure is not the last word.
        lock (catchingUp)
        {
            WriteBacklogOrReportLoss();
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

    private static bool IsStorageFailure(Exception failure) => failure is LedgerException or IOException or UnauthorizedAccessException;

    private void Write(Action<LedgerTransaction> work)
    {
        if (options.HostedLedger is { } hosted)
        {
            hosted.WriteAsync(work).GetAwaiter().GetResult();
        }
        else
        {
            Writer.Write(work);
        }
    }

    private void Append(LedgerTransaction transaction, FinishedEntry[] entries)
    {
        foreach (var (draft, beside) in entries)
        {
            transaction.Append(draft);
            if (beside is not null)
            {
                RunWithoutFault(beside, transaction);
            }
        }
    }

    // Faulty work would fail each retry, and so keep every record behind it out of the ledger.
    private void RunWithoutFault(Action<LedgerTransaction> work, LedgerTransaction transaction)
    {
        try
        {
            work(transaction);
        }
        catch (Exception fault) when (!IsStorageFailure(fault) && fault is not OutOfMemoryException)
        {
            options.Notice($"Updating the ledger's state failed: {fault.GetType().Name}. This is a fault in Estoppl.");
        }
    }

    /// <summary>False when the work must be kept for later.</summary>
    private bool TryWriteNow(Action<LedgerTransaction> work)
    {
        // Each try at a locked ledger takes seconds, and the timer tries anyway. But full durability promises the record first.
        if (backlog.Count > 0 && !config.Ledger.FullDurability)
        {
            return false;
        }

        return CatchUp() is null && Commit(work) is null;
    }

    /// <summary>Writes the backlog, or returns why it could not. Threads that wait for the same try share its failure.</summary>
    private string? CatchUp()
    {
        if (backlog.Count == 0)
        {
            return null;
        }

        var before = lastFailedRetry;
        lock (catchingUp)
        {
            return backlog.Count > 0 && lastFailedRetry != before ? lastFailedRetry!.Cause : WriteBacklog();
        }
    }

    private string? WriteBacklog()
    {
        while (backlog.Oldest(MaxRecordsInACommit) is [_, ..] records)
        {
            if (Commit(transaction => records.ForEach(write => write(transaction))) is { } failure)
            {
                lastFailedRetry = new FailedRetry(failure);
                return failure;
            }

            backlog.RemoveOldest(records.Count);
        }

        return null;
    }

    private void WriteBacklogOrReportLoss()
    {
        if (WriteBacklog() is { } failure)
        {
            var lost = backlog.Count;
            backlog.RemoveOldest(lost);
            options.Notice($"{lost} results could not be recorded. Their calls are in the ledger, without an outcome. {failure}");
        }
    }

    // Work shares its commit with that of other threads, so any exception can come back here.
    private string? Commit(Action<LedgerTransaction> work)
    {
        try
        {
            return Attempt(() => Write(work));
        }
        catch (Exception fault)
        {
            return NoteFailure($"Writing the ledger failed: {fault.GetType().Name}. This is a fault in Estoppl.");
        }
    }

    private void RetrySoon()
    {
        lock (scheduling)
        {
            if (!isClosing)
            {
                retryTimer ??= options.Clock.CreateTimer(_ => Retry(), null, RetryInterval, Timeout.InfiniteTimeSpan);
                return;
            }
        }

        lock (catchingUp)
        {
            WriteBacklogOrReportLoss();
        }
    }

    private void Retry()
    {
        CatchUp();
        lock (scheduling)
        {
            retryTimer?.Dispose();
            retryTimer = null;
        }

        if (backlog.Count > 0)
        {
            RetrySoon();
        }
    }

    private LedgerWriter Open()
    {
        if (options.HostedLedger is not null)
        {
            throw new LedgerException("The ledger is in the team server's database, and has no files.");
        }

        lock (opening)
        {
            if (writer is null && isDisposed)
            {
                throw new LedgerException("The ledger is closed.");
            }

            writer ??= LedgerWriter.Open(ConfiguredLedger.PathsOf(config), new LedgerWriterOptions
            {
                FullDurability = config.Ledger.FullDurability,
                Retention = config.Ledger.RetentionDays is { } days ? TimeSpan.FromDays(days) : null,
                MaxBytes = config.Ledger.MaxSizeBytes,
                SentUpTo = () => SentEntries.UpTo(config),
                Clock = options.Clock,
                Notice = options.Notice,
            });
            return writer;
        }
    }

    private string? Attempt(Action action)
    {
        try
        {
            action();
            lastFailure = null;
            return null;
        }
        catch (Exception failure) when (IsStorageFailure(failure))
        {
            return NoteFailure(failure.Message);
        }
    }

    private string NoteFailure(string cause)
    {
        if (Interlocked.Exchange(ref lastFailure, cause) != cause && !isDisposed)
        {
            options.Notice($"Calls are refused until they can be recorded. {cause}");
        }

        return cause;
    }

    /// <summary>A class, so that two failures with the same cause can be told apart.</summary>
    private sealed class FailedRetry(string cause)
    {
        public string Cause => cause;
    }
}
