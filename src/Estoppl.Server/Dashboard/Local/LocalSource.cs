using System.Text;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server;

/// <summary>The dashboard's view of one config and its ledger, which need not exist yet.</summary>
internal sealed class LocalSource : IDashboardSource, IAsyncDisposable
{
    public const string Channel = "dashboard";

    // A larger ledger is checked only when the user asks, because a check keeps every core busy.
    private const long MaxEntriesForAutomaticCheck = 20_000;

    private readonly string configPath;
    private readonly TimeProvider clock;
    private readonly LedgerPaths paths;
    private readonly IndexedLedger indexed;
    private readonly BackgroundCheck check;
    private readonly ConfigBanner configBanner;

    public LocalSource(EstopplConfig config, TimeProvider clock)
    {
        this.clock = clock;
        configPath = config.Path;
        paths = ConfiguredLedger.PathsOf(config);
        indexed = new IndexedLedger(paths, clock);
        check = new BackgroundCheck(paths, clock);
        configBanner = new ConfigBanner(configPath);
        Pins = new LocalPins(paths, clock);
    }

    public LocalPins Pins { get; }

    public LedgerPaths Paths => paths;

    public LocalConversations Conversations => new(indexed, paths, clock);

    public async Task<DashboardStatus> StatusAsync(CancellationToken cancellation)
    {
        var status = new DashboardStatus(paths.Database, "", 0, 1, check.State) { PendingPins = 0 };
        try
        {
            status = await indexed.ReadAsync(ReadStatus, cancellation) ?? status;
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            status = status with { Problem = failure.Message };
        }

        // Pages also change with the config, with the check, and as ranges of time move on.
        var config = configBanner.Read();
        var minute = clock.GetUtcNow().ToUnixTimeSeconds() / 60;
        var revision = HashCode.Combine(status.Revision, status.PendingReviews, status.Problem, status.Verification, minute, config);
        return status with { Revision = revision.ToString("x8"), Banners = config.Banner is { } banner ? [banner] : [] };

        DashboardStatus ReadStatus(CallIndex index, LedgerReader ledger, DateTimeOffset now)
        {
            var size = index.Head;
            var unread = index.Unread;
            check.ForgetUnlessOf(ledger);
            if (check.State is { CheckedAt: null, Progress: null } && size <= MaxEntriesForAutomaticCheck)
            {
                check.Start();
            }

            var pending = ReviewQueue.Pending(ledger, now).Count;
            var shareIndexed = 1 - ((double)unread / Math.Max(1, size));
            return new DashboardStatus(paths.Database, $"{size} {unread}", pending, shareIndexed, check.State)
            {
                PendingPins = Pins.CountPending(ledger),
            };
        }
    }

    public async Task<CallPage> FindCallsAsync(CallQuery query, CancellationToken cancellation)
    {
        return await indexed.ReadAsync(Find, cancellation) ?? new CallPage([]);

        CallPage Find(CallIndex index, LedgerReader ledger, DateTimeOffset now)
        {
            var page = CallSearch.Find(index, ledger, query, now);
            return page with { Calls = [.. page.Calls.Select(new EarlierRuleSources(configPath, ledger.FindPolicyText).Complete)] };
        }
    }

    public async Task<Activity> ActivityAsync(TimeRange range, CancellationToken cancellation) =>
        await indexed.ReadAsync((index, _, now) => index.ActivityOf(range, now), cancellation)
        ?? new Activity([], clock.GetUtcNow(), range.Step, [], null);

    public Task<CallDetail?> FindCallAsync(string eventId, CancellationToken cancellation) => Read(ledger =>
    {
        if (ledger?.FindCall(eventId) is not { } call)
        {
            return null;
        }

        var review = ReviewQueue.Pending(ledger, clock.GetUtcNow()).Find(pending => pending.Call.EventId == eventId);
        var input = review switch
        {
            null => call.Input,
            { Arguments: { } whole } => new Payload(PayloadState.Whole, whole, Encoding.UTF8.GetByteCount(whole)),
            _ => call.Input with { State = PayloadState.Altered, Text = null },
        };
        var isSigned = IsSigned(call);
        if (!isSigned || call.Input.State == PayloadState.Altered || call.Output.State == PayloadState.Altered)
        {
            check.Doubt(eventId);
        }

        new EarlierRuleSources(configPath, ledger.FindPolicyText).Complete(call);
        return new CallDetail(call, isSigned, input, AwaitsReview: review is not null) { RuleLine = RuleLine.Of(ledger, call) };
    });

    public Task<IReadOnlyList<CallRecord>> PendingReviewsAsync(CancellationToken cancellation) =>
        Read<IReadOnlyList<CallRecord>>(ledger =>
            ledger is null ? [] : ReviewQueue.Pending(ledger, clock.GetUtcNow()).ConvertAll(pending => pending.Call));

    public async Task DecideAsync(string eventId, ReviewAnswer answer, CancellationToken cancellation)
    {
        if (await Read(ledger => ledger?.FindCall(eventId, payloads: false)) is null)
        {
            throw DashboardException.NoSuchCall();
        }

        try
        {
            using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions { Clock = clock });
            ReviewQueue.Decide(writer, eventId, answer.Approve, answer.Scope, answer.Reviewer, answer.Reason, Channel);
        }
        catch (ReviewException refusal)
        {
            throw new DashboardException(StatusCodes.Status409Conflict, refusal.Message);
        }
    }

    public Task<PolicyView?> FindPolicyAsync(string? hash, CancellationToken cancellation) =>
        Read(ledger => LocalPolicy.Find(configPath, ledger, hash));

    public async Task<Verification> VerificationAsync(bool start, CancellationToken cancellation)
    {
        if (start)
        {
            check.Start();
        }

        try
        {
            return await Read(ledger =>
            {
                if (ledger is not null)
                {
                    check.ForgetUnlessOf(ledger);
                }

                return check.State with { Entries = ledger?.Size ?? 0 };
            });
        }
        catch (LedgerException)
        {
            // The check's result matters most when the ledger cannot be opened, so it is still shown.
            return check.State;
        }
    }

    // Evidence is written synchronously. On the thread pool, a few slow downloads would hold up every other request.
    public async Task WriteReceiptAsync(string eventId, Stream output, CancellationToken cancellation)
    {
        if (!LedgerSetup.Exists(paths) || !await OwnThread.Run(() => Receipts.TryWrite(paths, eventId, output)))
        {
            throw DashboardException.NoSuchCall();
        }
    }

    public Task WriteExportAsync(DateTimeOffset? since, DateTimeOffset? until, Stream output, CancellationToken cancellation)
    {
        var settings = new EvidenceSettings { Progress = (_, _) => cancellation.ThrowIfCancellationRequested() };
        return OwnThread.Run(() => Exports.Write(paths, output, new ExportRange(since, until), settings));
    }

    public ValueTask DisposeAsync() => indexed.DisposeAsync();

    private bool IsSigned(CallRecord call)
    {
        try
        {
            var keys = LedgerKeys.List(paths).Periods;
            return call.Later.Append(call.Call).All(entry => keys.Any(period => entry.IsSignedBy(period.Key)));
        }
        catch (LedgerException)
        {
            // With no key to trust, nothing counts as signed. The verification page says why.
            return false;
        }
    }

    // Reads the ledger directly, so that a request that needs no index does not wait for its lock.
    private Task<T> Read<T>(Func<LedgerReader?, T> read)
    {
        using var ledger = LedgerSetup.Exists(paths) ? LedgerReader.Open(paths) : null;
        return Task.FromResult(read(ledger));
    }
}
