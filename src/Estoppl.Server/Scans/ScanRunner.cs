using System.Threading.Channels;
using Estoppl.Proxy.Mcp;
using Estoppl.Scanner;
using Estoppl.Scanner.Connecting;
using Estoppl.Scanner.Packages;
using Estoppl.Server.Team;
using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Scans;

/// <summary>Takes scans within their sender's quotas, and runs a few at a time on this replica.</summary>
internal sealed partial class ScanRunner(TeamHost host, ScanStore store)
{
    public const string Interrupted = "The server stopped before the scan ended. Submit it again.";

    /// <summary>From the moment that a scan is taken.</summary>
    public static readonly TimeSpan TimeLimit = TimeSpan.FromMinutes(10);

    private const int MaxRunningPerKey = 4;
    private const int MaxWaitingPerKey = 100;
    private const int MaxMessageBytes = 8 << 20;

    private static readonly TimeSpan Month = TimeSpan.FromDays(30);
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromMilliseconds(200);

    private readonly Channel<Job> submitted = Channel.CreateUnbounded<Job>();
    private readonly FairBudget queueSpace = new(4 * (MaxRunningPerKey + MaxWaitingPerKey), guaranteed: 1);
    private readonly FairQueue running = new(slots: 4 * MaxRunningPerKey, maxPerGroup: 2 * MaxRunningPerKey, MaxRunningPerKey);

    private ScanServiceOptions Options => host.Options.Scans;

    /// <summary>Returns the scan's id, and a task that ends once its outcome is stored.</summary>
    public async Task<(string Id, Task Ended)> SubmitAsync(TeamRequest request, ScanOrder order)
    {
        var reservation = queueSpace.TryTake(request.Requester);
        if (reservation is null)
        {
            throw new ApiException(503, "Too many of your scans are waiting. Try again shortly.");
        }

        try
        {
            await ChargeQuotasAsync(request, order);
            var id = await store.AddAsync(order, request.Principal);
            var job = new Job(id, order, host.Now + TimeLimit, request.Requester, reservation);
            if (!submitted.Writer.TryWrite(job))
            {
                await store.FailAsync(job.Id, Interrupted);
                throw new ApiException(503, Interrupted);
            }

            return (job.Id, job.Ended.Task);
        }
        catch
        {
            reservation.Dispose();
            throw;
        }
    }

    /// <summary>Runs until the server stops. Scans that are then running or waiting are stored as failed.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        using var closing = stop.Register(() => submitted.Writer.TryComplete());
        var unfinished = new List<Task>();
        await foreach (var job in submitted.Reader.ReadAllAsync(CancellationToken.None))
        {
            unfinished.RemoveAll(task => task.IsCompleted);
            unfinished.Add(RunWhenSlotIsFreeAsync(job, stop));
        }

        await Task.WhenAll(unfinished);
    }

    private async Task RunWhenSlotIsFreeAsync(Job job, CancellationToken stop)
    {
        Requester.Current = job.Requester;
        try
        {
            using var slot = await running.EnterAsync(job.Requester, Timeout.InfiniteTimeSpan, CancellationToken.None);
            await RunAsync(job, stop);
        }
        catch (Exception failure)
        {
            LogStoreFailure(host.Logger, job.Id, StoreException.CauseOf(failure));
        }
        finally
        {
            job.Reservation.Dispose();
            job.Ended.SetResult();
        }
    }

    private async Task ChargeQuotasAsync(TeamRequest request, ScanOrder order)
    {
        await ChargeAsync(request, "scans-minute", Options.ScansPerMinute, TimeSpan.FromMinutes(1), "minute");
        if (order.IsDeep)
        {
            await ChargeAsync(request, "deep-scans-month", Options.DeepScansPerMonth, Month, "month");
        }

        await ChargeAsync(request, "scans-month", Options.ScansPerMonth, Month, "month");
    }

    // The headers tell of the limit that is nearest, so that a client can pace itself.
    private async Task ChargeAsync(TeamRequest request, string quota, int limit, TimeSpan window, string windowName)
    {
        var usage = await host.Limits.CountAsync($"{quota}:{request.Principal.Id}", limit, window);
        var hasHeaders = long.TryParse(request.Http.Response.Headers["X-RateLimit-Remaining"], out var remaining);
        if (!hasHeaders || usage.Limit - usage.Used < remaining)
        {
            usage.WriteHeaders(request.Http.Response);
        }

        if (usage.IsOver)
        {
            throw usage.ToRefusal(windowName);
        }
    }

    private async Task RunAsync(Job job, CancellationToken stop)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        limit.CancelAfter(TimeSpan.FromTicks(Math.Max(0, (job.Deadline - host.Now).Ticks)));
        var latest = new ScanProgress("Started", 0, 1);
        ScanProgress? stored = null;
        try
        {
            var scan = Task.Run(
                () => Scan.RunAsync(job.Order.Plan, OptionsFor(job.Order, step => latest = step), limit.Token), limit.Token);
            while (!scan.IsCompleted)
            {
                var progress = latest;
                if (progress != stored)
                {
                    stored = progress;
                    await store.AdvanceAsync(job.Id, job.Order.Mask.Apply(progress.Step), 100 * progress.Done / progress.Total);
                }

                await Task.WhenAny(scan, Task.Delay(ProgressInterval, CancellationToken.None));
            }

            await store.CompleteAsync(job.Order.Mask.Apply(await scan) with { Id = job.Id });
        }
        catch (Exception failure) when (failure is not StoreException)
        {
            await store.FailAsync(job.Id, job.Order.Mask.Apply(Explain(job, failure, stop)));
        }
        finally
        {
            await limit.CancelAsync();
        }
    }

    private string Explain(Job job, Exception failure, CancellationToken stop)
    {
        switch (failure)
        {
            case ScanException:
                return failure.Message;
            case OperationCanceledException:
                return stop.IsCancellationRequested ? Interrupted : $"The scan did not end within {TimeLimit.TotalMinutes} minutes.";
            default:
                LogFault(host.Logger, job.Id, failure);
                return "The server failed. Its log says why.";
        }
    }

    // Only the sender's URL is held to the allowed networks. The registry, OSV and the models are the operator's own choice.
    private ScanOptions OptionsFor(ScanOrder order, Action<ScanProgress> progress) => new()
    {
        Connection = new ConnectionOptions
        {
            Timeout = Options.Timeout,
            MaxMessageBytes = MaxMessageBytes,
            CreateHandler = _ => RemoteHttp.Over(OutgoingHttp.CreateHandler(host.Options.AllowedNetworks)),
        },
        Packages = Options.NpmRegistry is { } registry ? new NpmRegistry(registry, Options.NpmToken, 4 * Options.Timeout) : null,
        Advisories = Options.Settings.Advisories,
        OsvApi = Options.OsvApi,
        Models = order.IsDeep ? Options.Settings.Models : [],
        FollowIssuers = order.FollowsIssuers,
        Progress = progress,
    };

    [LoggerMessage(LogLevel.Error, "Storing the scan {Id} failed. {Cause}")]
    private static partial void LogStoreFailure(ILogger logger, string id, string cause);

    [LoggerMessage(LogLevel.Error, "The scan {Id} failed. This is a fault in Estoppl:")]
    private static partial void LogFault(ILogger logger, string id, Exception failure);

    private sealed record Job(string Id, ScanOrder Order, DateTimeOffset Deadline, Requester Requester, IDisposable Reservation)
    {
        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
