namespace Estoppl.Ledger;

/// <summary>Applies the retention setting from a running proxy. All proxies on a ledger share one pass an hour.</summary>
internal sealed class RetentionTimer : IDisposable
{
    internal const string Rows = "retention:";

    internal static readonly TimeSpan FirstDelay = TimeSpan.FromSeconds(5);
    internal static readonly TimeSpan Interval = TimeSpan.FromHours(1);

    private const string LastPass = Rows + "last_pass";
    private const string DoneUpTo = Rows + "done_up_to";
    private const string LogAwaitsEmptying = Rows + "log_awaits_emptying";

    private static readonly TimeSpan PauseBetweenSteps = TimeSpan.FromMilliseconds(50);

    private readonly Lock running = new();
    private readonly CancellationTokenSource stop = new();
    private readonly LedgerPaths paths;
    private readonly TimeSpan age;
    private readonly LedgerWriterOptions options;
    private readonly ITimer timer;

    public RetentionTimer(LedgerPaths paths, TimeSpan age, LedgerWriterOptions options)
    {
        this.paths = paths;
        this.age = age;
        this.options = options with { Retention = null, MaxBytes = null, FullDurability = false };
        timer = options.Clock.CreateTimer(_ => Run(), null, FirstDelay, Interval);
    }

    public void Dispose()
    {
        timer.Dispose();
        stop.Cancel();
        lock (running)
        {
            stop.Dispose();
        }
    }

    // False when another proxy ran a pass lately. The limit is a little under the interval, since a timer may fire early.
    private static bool TryClaimPass(LedgerTransaction transaction)
    {
        if (DateTimeOffset.TryParse(transaction.State.Get(LastPass), out var last) && (transaction.Now - last).Duration() < Interval * 0.9)
        {
            return false;
        }

        transaction.State.Put(LastPass, Entry.FormatTime(transaction.Now));
        return true;
    }

    private void Run()
    {
        lock (running)
        {
            try
            {
                if (!stop.IsCancellationRequested && File.Exists(paths.Database))
                {
                    // A writer of its own, so that no call shares a commit, or a failure, with an erasure.
                    using var writer = LedgerWriter.Open(paths, options);
                    var isClaimed = false;
                    writer.Write(transaction => isClaimed = TryClaimPass(transaction));
                    if (isClaimed)
                    {
                        Pass(writer);
                    }
                }
            }
            catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
            {
                options.Notice($"Old payloads were not erased; the next try is in an hour. {failure.Message}");
            }
        }
    }

    private void Pass(LedgerWriter writer)
    {
        var now = options.Clock.GetUtcNow();
        var state = new StateTable(writer.Database);
        var eraser = new PayloadEraser(writer, now - age, ErasureReason.Retention);
        var done = long.TryParse(state.Get(DoneUpTo), out var stored) ? stored : 0;

        // An entry that a wrong clock dated in the future must not hold up all that follow it.
        while (eraser.CandidatesAfter(done).FirstOrDefault(entry => entry.Time(EntryField.Timestamp) <= now) is { } next
            && eraser.IsDue(next))
        {
            state.Put(LogAwaitsEmptying, "");
            done = eraser.Step(next.Position);
            state.Put(DoneUpTo, done.ToString());
            if (stop.Token.WaitHandle.WaitOne(PauseBetweenSteps))
            {
                break;
            }
        }

        var compaction = new Compaction(writer.Database);
        if (!stop.IsCancellationRequested && compaction.IsWorthwhileUnattended)
        {
            state.Put(LogAwaitsEmptying, "");
            Shrink(compaction);
        }

        if (state.Get(LogAwaitsEmptying) is not null && eraser.TryEmptyLog(attempts: 5, stop.Token))
        {
            state.Delete(LogAwaitsEmptying);
        }

        if (eraser.Payloads > 0 && paths.FindOtherCopies() is [var copy, ..])
        {
            options.Notice($"Retention does not reach {copy}, which holds payloads too. Delete it when you no longer need it.");
        }
    }

    private void Shrink(Compaction compaction)
    {
        if (compaction.IsTooSlowUnattended)
        {
            var prune = LedgerAdvice.Command(paths.Database, $"prune --older-than {Math.Ceiling(age.TotalDays)}d");
            options.Notice($"The ledger has unused space, and calls would wait while a file this large is shrunk. To do it, run {prune}.");
        }
        else if (compaction.TryRun() is { } problem)
        {
            options.Notice($"The ledger's file was not shrunk; the next try is in an hour. {problem}");
        }
    }
}
