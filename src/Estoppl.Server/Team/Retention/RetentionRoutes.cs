using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

internal sealed class RetentionRoutes(TeamHost host)
{
    private const string Path = "/v1/dashboard/retention";
    private const string PayloadDays = "payload_days";
    private const string CallDays = "call_days";
    private const int MaxDays = 10_000;

    // Someone is waiting for the preview.
    private const int MaxCounted = 1_000_000;

    /// <summary>Throws 410 if the id is of a time whose calls were erased. Nothing is kept by which to know one id from another.</summary>
    public static async Task RefuseIfErasedAsync(Sql sql, string org, string eventId)
    {
        if (CallIds.TimeOf(eventId) is { } made && (await RetentionSettings.ReadAsync(sql, org)).CallsErasedBefore is { } cutoff
            && made < cutoff)
        {
            var text = $"This call was erased. Its id is of {made:yyyy-MM-dd}, and the organisation's retention has erased the calls "
                + $"from before {cutoff:yyyy-MM-dd HH:mm} UTC. A receipt or an export that was made earlier still verifies.";
            throw new ApiException(410, text) { Code = "erased" };
        }
    }

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet(Path, ShowAsync)
            .WithSummary("How long payloads and calls are kept; null is for good")
            .RequireScope(Scope.Read);

        routes.MapPost(Path, ChangeAsync)
            .WithSummary("Change the periods that are named, or preview that with 'dry_run'")
            .RequireScope(Scope.Admin)
            .Takes<RetentionBody>("""{"payload_days": 30, "call_days": 365, "dry_run": true, "confirm": "The organisation's name"}""")
            .Refuses(409, "A period gets shorter, and 'confirm' is not the organisation's name");

        routes.MapGet("/v1/dashboard/erasures", ListErasuresAsync)
            .WithSummary("The signed records of what retention has erased, newest first")
            .RequireScope(Scope.Read)
            .WithQuery("limit", "cursor");
    }

    private static RetentionReply Describe(RetentionSettings settings, RetentionPreview? preview) =>
        new(settings.PayloadDays, settings.CallDays, settings.CheckedAt, settings.CallsErasedBefore, preview);

    private static RetentionSettings Changed(RetentionSettings old, JsonBody body)
    {
        var wanted = old with
        {
            PayloadDays = body.Has(PayloadDays) ? body.Number(PayloadDays, 1, MaxDays) : old.PayloadDays,
            CallDays = body.Has(CallDays) ? body.Number(CallDays, 1, MaxDays) : old.CallDays,
        };
        if (wanted.PayloadDays > wanted.CallDays)
        {
            throw new ApiException(
                400,
                $"Payloads cannot be kept for {wanted.PayloadDays} days, since they go with their calls after {wanted.CallDays}. "
                + "Shorten the one period, or lengthen the other.")
            {
                Field = PayloadDays,
            };
        }

        return wanted;
    }

    private static bool Shortens(RetentionSettings old, RetentionSettings wanted, DateTimeOffset now) =>
        wanted.CallCutoff(now) > old.CallCutoff(now) || wanted.PayloadCutoff(now) > old.PayloadCutoff(now);

    private static string InWords(long? days) => days switch
    {
        null => "for good",
        1 => "for 1 day",
        _ => $"for {days} days",
    };

    private async Task<RetentionReply> ShowAsync(TeamRequest request) =>
        Describe(await RetentionSettings.ReadAsync(host.Database, request.Org), preview: null);

    private async Task<RetentionReply> ChangeAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly(PayloadDays, CallDays, "dry_run", "confirm");
        var isConfirmed = body.Text("confirm")?.Trim() == request.Principal.OrgName;
        var old = await RetentionSettings.ReadAsync(host.Database, request.Org);
        var wanted = Changed(old, body);
        var preview = await PreviewAsync(request.Org, old, wanted);
        if (body.Flag("dry_run") == true)
        {
            return Describe(wanted, preview);
        }

        var saved = await host.Database.WriteAsync(sql => SaveAsync(sql, request, body, isConfirmed));
        host.WakeRetention();
        return Describe(saved, preview);
    }

    private async Task<RetentionSettings> SaveAsync(Transaction sql, TeamRequest request, JsonBody body, bool isConfirmed)
    {
        await sql.LockAsync($"retention {request.Org}");
        var old = await RetentionSettings.ReadAsync(sql, request.Org);
        var wanted = Changed(old, body);
        if (wanted == old)
        {
            return old;
        }

        if (Shortens(old, wanted, host.Now) && !isConfirmed)
        {
            var name = request.Principal.OrgName;
            var text = $"What is erased cannot be brought back. To go on, confirm with the organisation's name: {name}";
            throw new ApiException(409, text) { Field = "confirm" };
        }

        await sql.ExecuteAsync(
            """
            INSERT INTO retention (org, payload_days, call_days, due_at, placed_from, placed_until) VALUES ($1, $2, $3, 0, 0, 0)
            ON CONFLICT (org) DO UPDATE SET payload_days = $2, call_days = $3, due_at = 0, checked_at = NULL, placed_until = 0
            """,
            request.Org, wanted.PayloadDays, wanted.CallDays);
        var detail = $"Keep payloads {InWords(wanted.PayloadDays ?? wanted.CallDays)}, and calls {InWords(wanted.CallDays)}";
        await request.RecordAsync(sql, "retention.change", detail);
        return wanted with { CheckedAt = null };
    }

    private async Task<RetentionPreview> PreviewAsync(string org, RetentionSettings old, RetentionSettings wanted)
    {
        var now = host.Now;
        var calls = await host.Database.NumberAsync(
            $"SELECT count(*) FROM (SELECT 1 FROM calls WHERE org = $1 AND at < $2 AND {CallRow.IsCall} LIMIT $3) AS due",
            org, wanted.CallCutoff(now), MaxCounted);
        var losingPayloads = await host.Database.NumberAsync(
            $"""
            SELECT count(*) FROM (
              SELECT 1 FROM calls WHERE org = $1 AND at >= $2 AND at < $3 AND {CallRow.IsCall} AND entry & {EntryRows.LastPosition} >
                (SELECT payloads_erased FROM machines m WHERE m.id = entry >> {EntryRows.PositionBits}) LIMIT $4) AS due
            """,
            org, wanted.CallCutoff(now), wanted.PayloadCutoff(now), MaxCounted);
        return new RetentionPreview(
            Calls: calls,
            CallsLosingPayloads: losingPayloads,
            IsCapped: Math.Max(calls, losingPayloads) == MaxCounted,
            CallsBefore: wanted.CallDays is null ? null : wanted.CallCutoff(now),
            PayloadsBefore: wanted.IsOn ? wanted.PayloadCutoff(now) : null,
            NeedsConfirmation: Shortens(old, wanted, now));
    }

    private async Task<ErasurePage> ListErasuresAsync(TeamRequest request)
    {
        var paging = new Paging(request.Query);
        var records = await host.Database.QueryAsync(
            ErasureRecord.Select + " AND id < $2 ORDER BY id DESC LIMIT $3",
            ErasureRecord.Read,
            request.Org, paging.Before, paging.Fetched);
        var replies = paging.Page(records).Select(record => record.ToReply(host.Witness.Public));
        return new ErasurePage([.. replies], paging.NextCursor(records, record => record.Id));
    }
}
