using Estoppl.Ledger;
using Microsoft.AspNetCore.Http.Features;

namespace Estoppl.Server;

/// <summary>The handlers of the dashboard's routes. The local dashboard and the team server each map them.</summary>
internal sealed class DashboardHandlers(TimeProvider clock)
{
    private const string Pending = "pending";
    private const string Answered = "answered";

    public static async Task<DashboardStatusReply> StatusAsync(DashboardRequest request) =>
        DashboardStatusReply.Of(await request.Source.StatusAsync(request.Aborted), request.User);

    public static async Task<VerificationReply> VerificationAsync(DashboardRequest request) =>
        VerificationReply.Of(await request.Source.VerificationAsync(start: false, request.Aborted));

    public static async Task<VerificationReply> StartVerificationAsync(DashboardRequest request) =>
        VerificationReply.Of(await request.Source.VerificationAsync(start: true, request.Aborted));

    public static Task ReceiptAsync(DashboardRequest request, string id) =>
        request.Source.WriteReceiptAsync(id, StartDownload(request, "estoppl-receipt.json"), request.Aborted);

    public async Task ExportAsync(DashboardRequest request)
    {
        var query = QueryOf(request);
        var since = query.Time("from");
        var until = query.Time("to", endOfDay: true);
        if (since >= until)
        {
            throw new DashboardException(400, "'from' is after 'to', so no entry can be in the range. Swap the two.");
        }

        var isDryRun = query.Choice("dry_run", "true", "false") == "true";
        using var output = new HeldBackStream(isDryRun ? Stream.Null : StartDownload(request, "estoppl-export.json"));
        try
        {
            await request.Source.WriteExportAsync(since, until, output, request.Aborted);
        }
        catch (LedgerException failure)
        {
            throw new DashboardException(500, failure.Message);
        }

        await output.ReleaseAsync(request.Aborted);
    }

    public async Task<StatsReply> StatsAsync(DashboardRequest request) => ActivityViews.Overview(await ActivityAsync(request));

    public async Task<ServerStatsList> ToolsAsync(DashboardRequest request) => ActivityViews.Servers(await ActivityAsync(request));

    public async Task<AgentStatsList> AgentsAsync(DashboardRequest request) => ActivityViews.Agents(await ActivityAsync(request));

    public async Task<FilterValues> FiltersAsync(DashboardRequest request) => ActivityViews.Filters(await ActivityAsync(request));

    public async Task<CallList> CallsAsync(DashboardRequest request)
    {
        var query = QueryOf(request);
        var calls = query.Calls();
        var previews = query.WantsPreviews();
        return CallList.Of(await request.Source.FindCallsAsync(calls, request.Aborted), previews, clock.GetUtcNow());
    }

    public async Task<CallDetailReply> CallAsync(DashboardRequest request, string id)
    {
        var call = await request.Source.FindCallAsync(id, request.Aborted) ?? throw DashboardException.NoSuchCall();
        return new CallDetailReply(call, clock.GetUtcNow());
    }

    public async Task<ReviewedCallList> ReviewsAsync(DashboardRequest request)
    {
        var query = QueryOf(request);
        var status = query.Choice(
            "status", Pending, Answered, ReviewStatus.Approved, ReviewStatus.Denied, ReviewStatus.Expired, ReviewStatus.Cancelled);
        var calls = query.Calls();
        var answeredCalls = calls with
        {
            Filter = calls.Filter with { Kinds = RecordKinds.Call | RecordKinds.HeldResult },
            Review = status is null or Answered ? CallProfile.AnyReview : status,
        };
        var previews = query.WantsPreviews();

        // Without a status, the first page has the pending reviews ahead of the answered ones.
        var showsPending = status == Pending || (status is null && answeredCalls.Cursor is null);
        var pending = showsPending ? await request.Source.PendingReviewsAsync(request.Aborted) : [];
        var answered = status == Pending ? new CallPage([]) : await request.Source.FindCallsAsync(answeredCalls, request.Aborted);
        return ReviewedCallList.Of(answered with { Calls = [.. pending, .. answered.Calls] }, previews, clock.GetUtcNow());
    }

    public async Task<CallDetailReply> AnswerAsync(DashboardRequest request, string id)
    {
        var answer = await AnswerReader.ReadAsync(request.Http.Request, request.User, request.Aborted);
        await request.Source.DecideAsync(id, answer, request.Aborted);
        return await CallAsync(request, id);
    }

    public async Task<PolicyViewReply> PolicyAsync(DashboardRequest request)
    {
        var policy = await request.Source.FindPolicyAsync(QueryOf(request).Text("hash"), request.Aborted)
            ?? throw new DashboardException(404, "No recorded policy has this hash.");
        return PolicyViewReply.Of(policy);
    }

    private static Stream StartDownload(DashboardRequest request, string name)
    {
        // The ledger writes evidence synchronously, straight from its rows.
        var http = request.Http;
        http.Features.GetRequiredFeature<IHttpBodyControlFeature>().AllowSynchronousIO = true;
        http.Response.ContentType = DashboardReplies.ContentType;
        http.Response.Headers.ContentDisposition = $"attachment; filename={name}";
        return http.Response.Body;
    }

    private QueryReader QueryOf(DashboardRequest request) => new(request.Http.Request.Query, clock);

    private Task<Activity> ActivityAsync(DashboardRequest request) =>
        request.Source.ActivityAsync(QueryOf(request).Range(), request.Aborted);
}
