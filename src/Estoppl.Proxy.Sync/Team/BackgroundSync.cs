using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy.Inventories;
using Polly;
using Polly.Retry;

namespace Estoppl.Proxy;

/// <summary>
/// Keeps a ledger and its team in step while a proxy runs. It shares nothing with the calls but files, so no outage slows one.
/// Entries and policy each have a loop, so that a long backlog never holds up a kill switch.
/// </summary>
public sealed class BackgroundSync : IDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LinkPoll = TimeSpan.FromMilliseconds(700);
    private static readonly TimeSpan ReviewPoll = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PolicyPoll = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan MaxPause = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(1);

    // Each is a little longer than the timeout of its request.
    private static readonly TimeSpan MaxPolicyStep = TimeSpan.FromSeconds(12);
    private static readonly TimeSpan MaxEntriesStep = TimeSpan.FromSeconds(75);

    // Longer than the other proxies need to find the lease free, so that one of them takes over.
    private static readonly TimeSpan PauseAfterTrouble = TimeSpan.FromSeconds(3);

    private readonly Func<EstopplConfig> config;
    private readonly Func<EstopplConfig, Inventory>? collectInventory;
    private readonly NoticesOnce notices;
    private readonly CancellationTokenSource stop = new();
    private readonly Task running;

    /// <param name="config">Gives the config in force.</param>
    /// <param name="notice">Called once for each kind of trouble. It must not block.</param>
    public BackgroundSync(Func<EstopplConfig> config, Action<string> notice)
        : this(config, notice, collectInventory: null)
    {
    }

    /// <inheritdoc cref="BackgroundSync(Func{EstopplConfig}, Action{string})"/>
    /// <param name="collectInventory">Null to report none.</param>
    public BackgroundSync(Func<EstopplConfig> config, Action<string> notice, Func<EstopplConfig, Inventory>? collectInventory)
    {
        this.config = config;
        this.collectInventory = collectInventory;
        notices = new NoticesOnce(notice);
        running = Task.Run(SuperviseAsync);
    }

    /// <summary>Call it once the ledger is closed: it sends the last entries, unless that would take long.</summary>
    public void Dispose()
    {
        stop.Cancel();
        running.Wait(ShutdownTimeout);
        using var timeout = new CancellationTokenSource(ShutdownTimeout);
        try
        {
            using var session = TryLink() is { } link ? new TeamSession(config(), link) : null;
            if (session is { State.Problem: null } && Checkpoints.Stored(session.Paths)?.Size > session.State.Acknowledged)
            {
                session.PushAsync(null, timeout.Token).GetAwaiter().GetResult();
                session.Save();
            }
        }
        catch (Exception)
        {
            // Whatever the cause, the entries wait for the next proxy.
        }
    }

    private static bool IsExpected(Exception failure) =>
        failure is SyncException or LedgerException or IOException or UnauthorizedAccessException;

    private static string Describe(Exception failure) =>
        IsExpected(failure) ? failure.Message : $"Syncing failed: {failure.GetType().Name}. This is a fault in Estoppl.";

    private static async Task PauseAsync(TimeSpan pause, CancellationToken token) =>
        await Task.Delay(pause, token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    // A workstation can be connected or disconnected, and the lease can move, while its proxies run.
    private async Task SuperviseAsync()
    {
        while (!stop.IsCancellationRequested)
        {
            var pause = PauseAfterTrouble;
            try
            {
                pause = await SyncWhileLeasedAsync();
            }
            catch (Exception failure)
            {
                notices.Tell(Describe(failure));
            }

            await PauseAsync(pause, stop.Token);
        }
    }

    /// <summary>Syncs for as long as this proxy has the lease, and returns the pause before it asks for the lease again.</summary>
    private async Task<TimeSpan> SyncWhileLeasedAsync()
    {
        if (TryLink() is not { } link)
        {
            return LinkPoll;
        }

        using var lease = new SyncLease(new TeamFiles(config()).TurnPath);
        if (!lease.TryTake())
        {
            return LinkPoll;
        }

        using var session = new TeamSession(config(), link);
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stop.Token);
        var token = ended.Token;
        var policy = new LoopHealth(MaxPolicyStep);
        var entries = new LoopHealth(MaxEntriesStep);
        Task[] loops =
            [Task.Run(() => FollowPolicyAsync(session, policy, token)), Task.Run(() => SendEntriesAsync(session, entries, token))];
        try
        {
            while (true)
            {
                await PauseAsync(LinkPoll, stop.Token);
                if (stop.IsCancellationRequested || TryLink() != link)
                {
                    return TimeSpan.Zero;
                }

                if (Array.Find(loops, loop => loop.IsCompleted) is { } dead)
                {
                    // Throws what ended it.
                    await dead;
                    return PauseAfterTrouble;
                }

                // A holder in trouble keeps trying, but lets its lease lapse, so that any other proxy takes over.
                var isHealthy = policy.IsHealthy && entries.IsHealthy;
                if (!lease.Keep(renew: isHealthy))
                {
                    return isHealthy ? LinkPoll : PauseAfterTrouble;
                }
            }
        }
        finally
        {
            // A loop that hangs is left behind.
            await ended.CancelAsync();
            await Task.WhenAll(loops).WaitAsync(ShutdownTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private TeamLink? TryLink()
    {
        try
        {
            return new TeamFiles(config()).ReadLink();
        }
        catch (SyncException failure)
        {
            notices.Tell(failure.Message);
            return null;
        }
    }

    private async Task FollowPolicyAsync(TeamSession session, LoopHealth health, CancellationToken ended)
    {
        while (!ended.IsCancellationRequested)
        {
            var pause = session.Witness is null ? Tick : PolicyPoll;
            try
            {
                health.NoteProgress();
                await session.FetchPolicyAsync(ended);
                health.NoteSuccess();
            }
            catch (Exception failure) when (!ended.IsCancellationRequested)
            {
                health.NoteFailure(failure);
                notices.Tell(Describe(failure));
                pause = PolicyPoll;
                if (failure is SyncException { Status: 401 or 403 or 429 } refusal)
                {
                    pause = refusal.RetryAfter ?? MaxPause;
                }
            }

            health.NotePause();
            await PauseAsync(pause, ended);
        }
    }

    private async Task SendEntriesAsync(TeamSession session, LoopHealth health, CancellationToken ended)
    {
        var reviews = new ReviewRelay(session);
        var inventory = collectInventory is null ? null : new InventoryReporter(session, () => collectInventory(config()));
        var relayedAt = DateTime.MinValue;
        string? seen = null;
        var retrying = new ResiliencePipelineBuilder().AddRetry(new RetryStrategyOptions
        {
            MaxRetryAttempts = int.MaxValue,
            BackoffType = DelayBackoffType.Exponential,
            Delay = TimeSpan.FromMilliseconds(250),
            MaxDelay = MaxPause,
            UseJitter = true,
            DelayGenerator = attempt => new((attempt.Outcome.Exception as SyncException)?.RetryAfter),
            OnRetry = attempt => NoteFailure(session, health, attempt.Outcome.Exception!),
        }).Build();
        while (!ended.IsCancellationRequested)
        {
            await retrying.ExecuteAsync(StepAsync, ended);
            health.NoteSuccess();
            health.NotePause();
            await PauseAsync(Tick, ended);
        }

        async ValueTask StepAsync(CancellationToken token)
        {
            health.NoteProgress();

            // The checkpoint moves half a second after each commit, and covers only what is flushed.
            var newest = Checkpoints.Stored(session.Paths)?.ToString();
            var isDue = newest is not null && (newest != seen || session.OwesGreeting || session.State.Problem is not null);
            if (isDue)
            {
                var wasFailing = session.State.Problem is not null;
                await session.PushAsync(null, token, (_, _) => health.NoteProgress());
                session.Save();
                NoteSuccess(session.State, wasFailing);
            }

            if (isDue || (reviews.HasOpenReviews && DateTime.UtcNow - relayedAt >= ReviewPoll))
            {
                await reviews.RelayAsync(token);
                seen = newest;
                relayedAt = DateTime.UtcNow;
            }

            if (inventory is not null && await inventory.ReportIfDueAsync(token) is { } problem)
            {
                notices.Tell(problem);
            }
        }
    }

    private ValueTask NoteFailure(TeamSession session, LoopHealth health, Exception failure)
    {
        var problem = Describe(failure);
        health.NoteFailure(failure);
        notices.Tell(problem);
        try
        {
            if (session.State.Problem != problem)
            {
                session.Save(problem);
            }
        }
        catch (Exception unsaved) when (IsExpected(unsaved))
        {
            // The user has been told of the problem already.
        }

        health.NotePause();
        return default;
    }

    private void NoteSuccess(SyncState state, bool wasFailing)
    {
        if (wasFailing)
        {
            notices.TellRecovery("The team server has all entries again.");
        }

        foreach (var warning in TeamSync.WarningsOf(state))
        {
            notices.Tell($"warning: {warning}");
        }
    }
}
