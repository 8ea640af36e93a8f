using System.Text;
using Estoppl.Ledger;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>The proxy's side of a team review: it submits a held call, and asks for the answer.</summary>
internal sealed class ReviewRoutes(TeamHost host, TeamReviews reviews)
{
    private const int DefaultSeconds = 300;
    private const int MaxSeconds = 30 * 86_400;

    public static TeamModule Module => new("reviews", Start)
    {
        Json = TeamReviewJson.Default,
        Migrations =
        [
            """
            CREATE TABLE reviews (
              id SERIAL KEY, org TEXT NOT NULL, event_id TEXT NOT NULL, entry BIGINT NOT NULL, call_hash TEXT, agent TEXT NOT NULL,
              server TEXT NOT NULL, tool TEXT NOT NULL, rule TEXT NOT NULL, team_only BIGINT NOT NULL, created_at BIGINT NOT NULL,
              expires_at BIGINT NOT NULL, status TEXT NOT NULL, reviewer TEXT, reason TEXT, channel TEXT, decided_at BIGINT,
              is_tidied BIGINT NOT NULL DEFAULT 0, arguments TEXT, UNIQUE (org, event_id));
            CREATE INDEX reviews_by_status ON reviews (org, status, id);
            CREATE INDEX reviews_by_org ON reviews (org, id);
            CREATE INDEX reviews_to_tidy ON reviews (expires_at) WHERE is_tidied = 0;
            """,
        ],
    };

    private static void Start(TeamHost host)
    {
        var routes = host.MapGroup("Review");
        var reviews = new TeamReviews(host);
        new ReviewRoutes(host, reviews).Map(routes);
        new ReviewLinks(host, reviews).Map(routes);
        host.Every(TimeSpan.FromSeconds(5), "Tidying reviews", _ => reviews.TidyAsync());
        host.Metrics.Gauge("estoppl_reviews_pending", () =>
            host.Database.NumberAsync("SELECT count(*) FROM reviews WHERE is_tidied = 0 AND status = 'pending'"));
    }

    private void Map(RouteGroupBuilder routes)
    {
        routes.MapPost("/v1/review", SubmitAsync)
            .WithSummary("Put a held call before the team. Once its entry is synced, that entry's facts count")
            .RequireScope(Scope.Sync)
            .Takes<HeldCallBody>("""
                {"event_id": "0195…", "tool_name": "refund", "agent_id": "bot", "timeout_sec": 300, "input_data": {"amount": 900}}
                """)
            .WithBodyLimit(8 << 20)
            .Refuses(409, "The call is not held");

        routes.MapGet("/v1/review/{id}", FindAsync)
            .WithSummary("Whether it is pending, approved, denied, expired or cancelled")
            .RequireScope(Scope.Sync, Scope.Read)
            .Refuses(404, "No such review");
    }

    private async Task<Created<TeamReviewReply>> SubmitAsync(TeamRequest request)
    {
        var wanted = await ReadAsync(request.Org, await request.ReadJsonAsync());
        if (await Machine.FindAsync(host.Database, request.Org, EntryRows.MachineOf(wanted.Entry)) is { } machine)
        {
            request.RequireOwn(machine);
        }
        else
        {
            request.RequireOwn(0);
        }

        return JsonReplies.Created(Describe(await reviews.OpenAsync(wanted)));
    }

    private async Task<TeamReviewReply> FindAsync(TeamRequest request, string id)
    {
        var review = await ReviewRow.FindAsync(host.Database, request.Org, id)
            ?? throw new ApiException(404, "No review has this event id.");
        request.RequireOwn(EntryRows.MachineOf(review.Entry));
        return Describe(review);
    }

    private async Task<ReviewRow> ReadAsync(string org, JsonBody body)
    {
        var id = body.RequiredText(EntryField.EventId, CallRow.MaxIdLength);
        var arguments = body.JsonText("input_data");
        var now = host.Now;
        if (await new CallFinder(host, org).FindAsync(id) is not ({ } row, { Call.IsLegacy: false } call))
        {
            return UnsignedReview(org, id, body, arguments, now);
        }

        var wasAnsweredWithoutTeam = call.Review is not null && await ReviewRow.FindAsync(host.Database, org, id) is null;
        if (call.Call.Time(EntryField.ExpiresAt) is not { } expiry || wasAnsweredWithoutTeam)
        {
            throw new ApiException(409, "This call does not await a review.");
        }

        // The workstation's clock may be wrong, so only the length of the review comes from it. The start comes from this clock.
        var length = TimeSpan.FromSeconds(Math.Clamp((expiry - call.Timestamp).TotalSeconds, 1, MaxSeconds));
        var secondsLeft = body.Number("timeout_sec", 0, MaxSeconds);
        var endsAt = secondsLeft is null ? now + length : now.AddSeconds(Math.Min(secondsLeft.Value, length.TotalSeconds));
        return new ReviewRow(
            Id: 0,
            Org: org,
            EventId: id,
            Entry: row.Entry,
            CallHash: call.Call.Hash.ToString(),
            Agent: call.AgentId,
            Server: call.Server,
            Tool: call.Tool,
            Rule: call.Rule,
            Arguments: WholeArguments(body, call, arguments),
            TeamOnly: call.Call.Text(EntryField.TeamServer) is not null,
            CreatedAt: now,
            ExpiresAt: endsAt);
    }

    /// <summary>For a call whose signed entry is not here. All its facts come from the body.</summary>
    private static ReviewRow UnsignedReview(string org, string id, JsonBody body, string? arguments, DateTimeOffset now)
    {
        var seconds = body.Number("timeout_sec", 0, MaxSeconds) ?? 0;
        return new ReviewRow(
            Id: 0,
            Org: org,
            EventId: id,
            Entry: 0,
            CallHash: null,
            Agent: body.Text(EntryField.AgentId, 2048) ?? "",
            Server: "",
            Tool: body.RequiredText(EntryField.ToolName, 2048),
            Rule: "",
            Arguments: arguments,
            TeamOnly: false,
            CreatedAt: now,
            ExpiresAt: now.AddSeconds(seconds > 0 ? seconds : DefaultSeconds));
    }

    /// <summary>Null when neither the body nor the ledger has all of the arguments.</summary>
    private static string? WholeArguments(JsonBody body, CallRecord call, string? sent)
    {
        if (call.Call.Number(EntryField.PayloadBytes) is null or 0)
        {
            return "{}";
        }

        if (sent is null)
        {
            return call.Input is { State: PayloadState.Whole } stored ? stored.Text : null;
        }

        if (Digest.Of(Encoding.UTF8.GetBytes(sent)).ToString() != call.Call.Text(EntryField.InputHash))
        {
            throw body.Bad("input_data", "is not what the call's entry has the hash of");
        }

        return sent;
    }

    private TeamReviewReply Describe(ReviewRow review)
    {
        // An answer that was given on the workstation is never signed as the team's.
        var isTeamAnswer =
            review is { Status: ReviewStatus.Approved or ReviewStatus.Denied, CallHash: not null, Channel: not "workstation" };
        return new TeamReviewReply(
            ReviewId: $"{review.Id}",
            EventId: review.EventId,
            Status: review.StatusAt(host.Now),
            ExpiresAt: review.ExpiresAt,
            Reviewer: review.Reviewer,
            Reason: review.Reason,
            Channel: review.Channel,
            Signature: isTeamAnswer ? host.Witness.SignAnswer(review.CallHash!, review.Status, review.Reviewer!) : null);
    }
}
