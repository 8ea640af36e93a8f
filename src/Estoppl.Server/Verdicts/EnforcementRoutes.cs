using Estoppl.Ledger;
using Estoppl.Server.Team;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Verdicts;

/// <summary>What callers say they did with their verdicts.</summary>
internal sealed class EnforcementRoutes(TeamHost host)
{
    public void Map(RouteGroupBuilder routes)
    {
        routes.MapPost("/tenants/{org}/verdict-confirmations", ConfirmAsync)
            .WithSummary("Say whether a judged call was run")
            .RequireScope(VerdictModule.Callers)
            .Takes<ConfirmationBody>("""{"auditEventId": "0195…", "executed": false}""")
            .Refuses(404, "No verdict has this id");

        routes.MapGet("/tenants/{org}/enforcement", ReportAsync)
            .WithSummary("How many verdicts were confirmed, contradicted or neither")
            .RequireScope(Scope.Read)
            .WithQuery("since", "until");
    }

    private async Task<ConfirmationReply> ConfirmAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var id = body.RequiredName("auditEventId", CallRow.MaxIdLength);
        var executed = body.Flag("executed") ?? throw body.Bad("executed", "is missing");
        var tenant = host.Gates[request.Org];
        var call = await tenant.Ledger.FindCallAsync(id);
        if (call is null || Enforcement.Of(call) is not { } statusBefore)
        {
            throw new ApiException(404, "No verdict has this 'auditEventId'.") { Field = "auditEventId" };
        }

        var status = Enforcement.After(call, executed);
        var executedAsNumber = executed ? 1 : 0;
        var lastConfirmation = call.Later.LastOrDefault(entry => entry.Kind == EntryKind.Confirmation);
        if (lastConfirmation?.Number(EntryField.Executed) != executedAsNumber)
        {
            var draft = new EntryDraft(EntryKind.Confirmation);
            draft.Fields
                .Set(EntryField.CallId, id)
                .Set(EntryField.Executed, executedAsNumber)
                .Set(EntryField.Status, status)
                .Set(EntryField.AuthorizedBy, request.Principal.Name);
            tenant.Append(draft);
        }

        return new ConfirmationReply(id, executed, statusBefore == Enforcement.Contradicted ? statusBefore : status);
    }

    private async Task<EnforcementReply> ReportAsync(TeamRequest request)
    {
        const string InRange = "v.org = $1 AND v.at >= $2 AND v.at < $3";
        var since = request.Query.Time("since") ?? DateTimeOffset.UnixEpoch;
        var until = request.Query.Time("until", endOfDay: true) ?? DateTimeOffset.MaxValue;
        var rows = await host.Database.QueryAsync(
            $"SELECT enforcement, count(*) FROM verdicts v WHERE {InRange} GROUP BY enforcement",
            row => (row.Text(0), row.Number(1)),
            request.Org, since, until);
        var newestContradicted = await host.Database.QueryAsync(
            $"SELECT event_id FROM verdicts v JOIN calls c ON c.entry = v.entry WHERE {InRange} AND enforcement = 'contradicted' "
                + "ORDER BY v.at DESC LIMIT 100",
            row => row.Text(0),
            request.Org, since, until);

        var counts = rows.ToDictionary();
        return new EnforcementReply(
            Verdicts: counts.Values.Sum(),
            Confirmed: counts.GetValueOrDefault(Enforcement.Confirmed),
            Contradicted: counts.GetValueOrDefault(Enforcement.Contradicted),
            Unknown: counts.GetValueOrDefault(Enforcement.Unknown),
            NewestContradicted: newestContradicted);
    }
}
