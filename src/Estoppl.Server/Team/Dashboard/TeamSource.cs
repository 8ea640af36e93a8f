using System.Text;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>The dashboard's view of one organisation, for one request.</summary>
/// <param name="onlyMachine">The id or the name of a machine. It narrows the calls, the reviews and an export.</param>
internal sealed class TeamSource(TeamHost host, Principal principal, string? onlyMachine) : IDashboardSource
{
    private const string IsOpen = " AND status = 'pending' AND expires_at > $2";
    private const long AnyMachine = -1;

    private readonly string org = principal.OrgId;
    private readonly TeamDatabase database = host.Database;
    private readonly CallFinder calls = new(host, principal.OrgId);
    private readonly TeamEvidence evidence = new(host.Witness, principal.OrgName);

    public async Task<DashboardStatus> StatusAsync(CancellationToken cancellation)
    {
        var (entries, seen) = await host.FleetSizes.ReadAsync(org);
        var pending = await database.NumberAsync("SELECT count(*) FROM reviews WHERE org = $1" + IsOpen, org, host.Now);
        var check = await new CopyCheck(host, org).StateAsync(entries);

        // A number that moves with the admin log, the alerts, the state of the last notifications and each round of retention.
        var changes = await database.NumberAsync(
            """
            SELECT COALESCE((SELECT max(id) FROM admin_log WHERE org = $1), 0) + COALESCE((SELECT max(id) FROM alerts WHERE org = $1), 0)
              + (SELECT COALESCE(sum(id + attempts + length(state)), 0)
                FROM (SELECT * FROM outbox WHERE org = $1 ORDER BY id DESC LIMIT 5) AS o)
              + COALESCE((SELECT checked_at FROM retention WHERE org = $1), 0)
            """,
            org);
        var revision =
            $"{entries} {seen} {pending} {changes} {check.Progress} {check.CheckedAt?.Ticks} {host.Now.ToUnixTimeSeconds() / 60}";
        return new DashboardStatus(principal.OrgName, $"{CallRow.KeyOf(org, revision):x}", (int)pending, 1, check)
        {
            Banners = await UrgentStates.FindAsync(database, org),
        };
    }

    public async Task<CallPage> FindCallsAsync(CallQuery query, CancellationToken cancellation)
    {
        query = query with { Machine = await MachineNames.IdOfAsync(database, org, onlyMachine) };
        if (query.Review is not { } status)
        {
            return await calls.PageAsync(query);
        }

        var before = Paging.NumberIn(query.Cursor);
        var wantsAnyAnswer = status == CallProfile.AnyReview;
        var comparison = wantsAnyAnswer ? "<>" : "=";
        var reviews = await database.QueryAsync(
            $"{ReviewRow.Select} AND status {comparison} $2 AND id < $3 AND $5 IN (-1, entry >> 40) ORDER BY id DESC LIMIT $4",
            ReviewRow.Read, org, wantsAnyAnswer ? ReviewRow.Pending : status, before, query.Limit + 1, query.Machine ?? AnyMachine);
        var records = await RecordsOfAsync([.. reviews.Take(query.Limit)]);
        var next = reviews.Count > query.Limit ? $"{reviews[^2].Id}" : null;
        return new CallPage(records.FindAll(call => query.Filter.Matches(call, host.Now)), next);
    }

    public async Task<CallDetail?> FindCallAsync(string eventId, CancellationToken cancellation)
    {
        var stored = await calls.FindAsync(eventId);
        var review = await ReviewRow.FindAsync(database, org, eventId);
        if ((review?.Over(stored?.Call) ?? stored?.Call) is not { } call)
        {
            await RetentionRoutes.RefuseIfErasedAsync(database, org, eventId);
            return null;
        }

        var isOpen = review?.StatusAt(host.Now) == ReviewRow.Pending;
        var input = isOpen && review!.Arguments is { } whole
            ? new Payload(PayloadState.Whole, whole, Encoding.UTF8.GetByteCount(whole))
            : call.Input;
        bool? isSigned = null;
        if (stored is { } found && found.Call.Call == call.Call)
        {
            isSigned = await IsSignedAsync(found.Row, found.Call);
        }

        return new CallDetail(call, isSigned == true, input, isOpen) { IsChecked = isSigned is not null };
    }

    public Task<Activity> ActivityAsync(TimeRange range, CancellationToken cancellation) => new Totals(host, org).ReadAsync(range);

    public async Task<IReadOnlyList<CallRecord>> PendingReviewsAsync(CancellationToken cancellation)
    {
        var machine = await MachineNames.IdOfAsync(database, org, onlyMachine) ?? AnyMachine;
        var reviews = await database.QueryAsync(
            ReviewRow.Select + IsOpen + " AND $4 IN (-1, entry >> 40) ORDER BY id LIMIT $3",
            ReviewRow.Read, org, host.Now, CallQuery.MostCalls, machine);
        return await RecordsOfAsync(reviews);
    }

    public async Task DecideAsync(string eventId, ReviewAnswer answer, CancellationToken cancellation)
    {
        var review = await ReviewRow.FindAsync(database, org, eventId) ?? throw new ApiException(404, "No review has this event id.");
        await new TeamReviews(host).DecideAsync(review, answer, "dashboard");
    }

    public async Task<PolicyView?> FindPolicyAsync(string? hash, CancellationToken cancellation)
    {
        return hash is not null && await TeamRuleSources.FindPolicyAsync(database, org, hash) is { } recorded
            ? new PolicyView(recorded.Text, new PolicyVersion(0, hash, recorded.At), IsInForce: false, [])
            : null;
    }

    public async Task<Verification> VerificationAsync(bool start, CancellationToken cancellation)
    {
        var check = new CopyCheck(host, org);
        if (start)
        {
            await check.StartAsync();
        }

        return await check.StateAsync((await host.FleetSizes.ReadAsync(org)).Entries);
    }

    public async Task WriteReceiptAsync(string eventId, Stream output, CancellationToken cancellation)
    {
        if (await CallRow.FindAsync(database, org, [eventId]) is not [var row])
        {
            await RetentionRoutes.RefuseIfErasedAsync(database, org, eventId);
            throw DashboardException.NoSuchCall();
        }

        var machine = (await Machine.FindAsync(database, org, row.Machine))!;

        // Written to memory first, so that a slow reader keeps no thread.
        using var receipt = new MemoryStream();
        var canHaveReceipts = machine.IsLegacy || machine.Covered is not null;
        if (!canHaveReceipts || !await host.Capacity.RunBlockingAsync(TryWrite))
        {
            throw new ApiException(
                409, "The call's machine is still sending its backlog, and no checkpoint covers the call yet. Try again soon.");
        }

        receipt.Position = 0;
        await receipt.CopyToAsync(output, cancellation);

        bool TryWrite() => evidence.TryWriteReceipt(new CopiedEntries(database, machine).Ledger, eventId, receipt);
    }

    public async Task WriteExportAsync(DateTimeOffset? since, DateTimeOffset? until, Stream output, CancellationToken cancellation)
    {
        using var lease = host.Capacity.Exports.TryTake(Requester.Current);
        if (lease is null)
        {
            throw SharedCapacity.OverShare("exports");
        }

        var range = new ExportRange(since, until);
        Machine? chosen = null;
        if (await MachineNames.IdOfAsync(database, org, onlyMachine) is { } id)
        {
            chosen = await Machine.FindAsync(database, org, id) ?? throw new ApiException(404, "No machine has this id.");
        }

        var machines = chosen is null ? Machine.AllAsync(database, org).ToBlockingEnumerable(cancellation) : [chosen];
        await OwnThread.Run(() =>
        {
            evidence.WriteExport(machines.SelectMany(EntriesInRange), range, output, chosen?.Name);
            return true;
        });

        IEnumerable<(CopiedLedger, long, long)> EntriesInRange(Machine machine)
        {
            cancellation.ThrowIfCancellationRequested();
            var entries = new CopiedEntries(database, machine);
            return entries.Bounds(range) is var (first, last) ? [(entries.Ledger, first, last)] : [];
        }
    }

    private async Task<List<CallRecord>> RecordsOfAsync(List<ReviewRow> reviews)
    {
        var rows = await CallRow.FindAsync(database, org, [.. reviews.Select(review => review.EventId)]);
        var stored = (await calls.LoadAsync(rows)).ToDictionary(each => each.Row.EventId, each => each.Call);
        return reviews.ConvertAll(review => review.Over(stored.GetValueOrDefault(review.EventId)));
    }

    // Null when the machine has no key to check with.
    private async Task<bool?> IsSignedAsync(CallRow row, CallRecord call)
    {
        var machine = (await Machine.FindAsync(database, org, row.Machine))!;
        if (machine.IsLegacy)
        {
            return machine.LegacyKey is { } key ? call.Call.IsSignedBy(key) : null;
        }

        return call.Later.Append(call.Call).All(machine.Copy().HasEverSigned);
    }
}
