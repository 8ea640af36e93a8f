using System.Text;
using Estoppl.Ledger;
using Estoppl.Proxy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.WebUtilities;

namespace Estoppl.Server.Team;

/// <summary>
/// The links in notices. Opening one only shows the call; the answer is a form's POST, which no mail scanner or link preview sends.
/// A link names one review and one recipient, and is dead once that review has ended.
/// </summary>
internal sealed class ReviewLinks(TeamHost host, TeamReviews reviews)
{
    private const string Path = "/v1/review-action";
    private const string Purpose = "review links";
    private const string Failed = "This link does not work";

    private const string Explanation =
        "A call is held until someone answers. If it is approved after the agent has stopped waiting, the agent must send it again.";

    public static Notice NoticeOf(TeamHost host, ReviewRow review, CallOwner owner, Recipient recipient)
    {
        var token = host.Secrets.Sign(Purpose, review.ExpiresAt.AddSeconds(1), review.Org, $"{review.Id}", recipient.Name);
        var link = $"{host.PublicUrl}{Path}?token={token}&action=";
        return new Notice("review.requested", $"Review needed: {Notice.Visible(review.Tool, 100)}", Explanation)
        {
            Facts = [.. FactsOf(review, owner), new("input_data", "Arguments", Notice.Visible(review.Arguments ?? "not available", 4000))],
            Links = [new("approve_url", "Approve", link + "approve"), new("deny_url", "Deny", link + "deny")],
            ExpiresAt = review.ExpiresAt,
            Review = review.Id,
        };
    }

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet(Path, (TeamRequest request) => request.RefusingWithPageAsync(Failed, () => ShowAsync(request)))
            .WithSummary("The page behind a signed link. It shows the call, and decides nothing")
            .AllowWithoutKey()
            .WithQuery("token", "action")
            .Refuses(401, "The link is not this server's")
            .Refuses(410, "The link has expired, or was used");

        routes.MapPost(Path, (TeamRequest request) => request.RefusingWithPageAsync(Failed, () => AnswerAsync(request)))
            .WithSummary("That page's form: token, action (approve or deny) and reason")
            .AllowWithoutKey()
            .WithBodyLimit(32 * 1024)
            .Refuses(401, "The link is not this server's")
            .Refuses(410, "The link has expired, or was used");
    }

    private async Task ShowAsync(TeamRequest request)
    {
        var token = request.Query.Text("token");
        var (review, _) = await OpenAsync(token);
        var owner = await CallOwner.FindAsync(host.Database, review.Org, review.EventId);
        var hasHoldEnded = await HasHoldEndedAsync(review);
        await request.ReplyAsync(Form(review, owner, token!, hasHoldEnded, denyFirst: request.Query.Text("action") == "deny"));
    }

    private async Task AnswerAsync(TeamRequest request)
    {
        var form = QueryHelpers.ParseQuery(Encoding.UTF8.GetString((await request.ReadBodyAsync()).Span));
        var (review, recipient) = await OpenAsync(Field("token"));
        var action = Field("action");
        var reason = Field("reason")?.Trim();
        if (action is not ("approve" or "deny") || reason?.Length > ReviewQueue.MaxReasonLength)
        {
            throw new ApiException(400, $"Choose approve or deny, with a reason of at most {ReviewQueue.MaxReasonLength} characters.");
        }

        var isApproved = action == "approve";
        await reviews.DecideAsync(review, new ReviewAnswer(isApproved, recipient, reason is "" ? null : reason), "link");

        var effect = isApproved ? "may run once, with exactly these arguments" : "will not run";
        var isLate = isApproved && await HasHoldEndedAsync(review);
        var title = isApproved ? "Approved" : "Denied";
        var page = new PlainPage(isLate ? "Approved, and not run yet" : title);
        if (isLate)
        {
            page.Add($"<p><strong>{CallHold.SendAgain}</strong></p>");
        }

        page.Add($"<p>The call of <code>{Notice.Visible(review.Tool)}</code> {effect}. You can close this page.</p>");
        await request.ReplyAsync(page);

        string? Field(string name) => form.GetValueOrDefault(name) is [{ Length: > 0 } value] ? value : request.Query.Text(name);
    }

    private static IEnumerable<NoticePart> FactsOf(ReviewRow review, CallOwner owner) => new NoticePart[]
    {
        new(EntryField.ToolName, "Tool", review.Tool),
        new(EntryField.ToolServer, "Server", review.Server),
        new("machine_name", "Machine", owner.Machine?.Name ?? ""),
        new("person", "Person", owner.Person ?? ""),
        new(EntryField.Client, "Client", owner.Client ?? ""),
        new(EntryField.AgentId, "Agent", review.Agent),
        new(EntryField.PolicyRule, "Rule", review.Rule),
        new(EntryField.EventId, "Call", review.EventId),
        new(EntryField.ExpiresAt, "Expires", $"{review.ExpiresAt:yyyy-MM-dd'T'HH:mm:ss'Z'}"),
    }.Where(fact => fact.Value.Length > 0);

    private static PlainPage Form(ReviewRow review, CallOwner owner, string token, bool hasHoldEnded, bool denyFirst)
    {
        var page = new PlainPage("A call awaits your review").Add($"<dl>");
        foreach (var fact in FactsOf(review, owner))
        {
            page.Add($"<dt>{fact.Label}</dt><dd>{Notice.Visible(fact.Value, int.MaxValue)}</dd>");
        }

        page.Add($"</dl><h2>Arguments</h2><pre>{Notice.Visible(review.Arguments ?? "Not available.", int.MaxValue)}</pre>");
        if (review.Entry == 0)
        {
            page.Add($"<p><small>The proxy sent this without a signed entry, so the server could not check it.</small></p>");
        }

        if (hasHoldEnded)
        {
            page.Add($"<p>{CallHold.SendAgain}</p>");
        }

        // Enter presses the first button of a form. The hidden, disabled one keeps Enter from answering by accident.
        page.Add($"""
            <form method="post" action="{Path}"><input type="hidden" name="token" value="{token}"><button hidden disabled></button>
            <label>Reason, for the record<input type="text" name="reason" maxlength="{ReviewQueue.MaxReasonLength}"></label>
            """);
        foreach (var action in ButtonsFor(review, denyFirst))
        {
            page.Add($"<button name=\"action\" value=\"{action.ToLowerInvariant()}\">{action}</button>");
        }

        return page.Add($"</form>");
    }

    private static string[] ButtonsFor(ReviewRow review, bool denyFirst)
    {
        if (!review.CanBeApproved)
        {
            return ["Deny"];
        }

        return denyFirst ? ["Deny", "Approve"] : ["Approve", "Deny"];
    }

    // A proxy of estoppl 0.26 sends no entry, and waits for as long as the review is open.
    private async Task<bool> HasHoldEndedAsync(ReviewRow review) =>
        review.Entry != 0 && await new CallFinder(host, review.Org).FindAsync(review.EventId) is { } stored
        && CallHold.HasEnded(stored.Call, host.Now);

    private async Task<(ReviewRow Review, string Recipient)> OpenAsync(string? token)
    {
        if (host.Secrets.Read(Purpose, token) is not (var expiry, [var org, var id, var recipient]))
        {
            throw new ApiException(401, "The link is cut, or was not made by this server. Copy all of it from the message.");
        }

        var review = await host.Database.FindAsync(ReviewRow.Select + " AND id = $2", ReviewRow.Read, org, long.Parse(id));
        var status = review?.StatusAt(host.Now) ?? ReviewStatus.Cancelled;
        if (status != ReviewRow.Pending || host.Now >= expiry)
        {
            var byWhom = review?.Reviewer is { } reviewer ? $" by {reviewer}" : "";
            throw new ApiException(410, $"This review has ended already: it was {status}{byWhom}.");
        }

        return (review!, recipient);
    }
}
