using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>Something that an organisation's admins should know.</summary>
/// <param name="Kind">Such as <c>ledger.fork</c>.</param>
/// <param name="Subject">An alert is raised once for each kind and subject.</param>
/// <param name="Evidence">JSON that is kept with it.</param>
internal sealed record Alert(string Kind, string Subject, string Text, string? Evidence = null)
{
    /// <summary>The machine that it is about, if there is one.</summary>
    public Machine? Machine { get; init; }
}

internal sealed class Alerts(TeamHost host)
{
    private const string Select =
        $"SELECT a.id, at, kind, text, length(evidence), machine, {MachineNames.Shown} "
        + "FROM alerts a LEFT JOIN machines m ON m.id = machine";

    private const string Page = "AND a.id < $2 ORDER BY a.id DESC LIMIT $3";

    /// <summary>Keeps the alert, and queues it for the organisation's channels.</summary>
    public async Task RaiseAsync(Transaction sql, string org, Alert alert)
    {
        var added = await sql.ExecuteAsync(
            "INSERT INTO alerts (org, kind, subject, at, text, evidence, machine) VALUES ($1, $2, $3, $4, $5, $6, $7) "
            + "ON CONFLICT DO NOTHING",
            org, alert.Kind, alert.Subject, host.Now, alert.Text, alert.Evidence, alert.Machine?.Id);
        if (added > 0)
        {
            host.Metrics.Count("estoppl_alerts_total", labels: $"kind=\"{alert.Kind}\"");
            var title = alert.Kind.Replace('.', ' ').Replace('_', ' ');
            NoticePart[] facts =
                [new("machine_name", "Machine", alert.Machine?.Name ?? ""), new("person", "Person", alert.Machine?.Person ?? "")];
            await host.Outbox.QueueAsync(sql, org, _ => new Notice(alert.Kind, $"Alert: {title}", alert.Text)
            {
                Facts = Array.FindAll(facts, fact => fact.Value.Length > 0),
                Links = [new("dashboard_url", "Open the alerts", $"{host.PublicUrl}/alerts")],
            });
        }
    }

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/dashboard/alerts", ListAsync)
            .WithSummary("What happened to ledgers, machines and keys, newest first")
            .RequireScope(Scope.Read)
            .WithQuery("limit", "cursor", "machine");

        routes.MapGet("/v1/dashboard/alerts/{id}/evidence", SendEvidenceAsync)
            .WithSummary("The signed texts that contradict each other")
            .RequireScope(Scope.Read)
            .Refuses(404, "No such alert");
    }

    private async Task<AlertPage> ListAsync(TeamRequest request)
    {
        var paging = new Paging(request.Query);
        object[] values = [request.Org, paging.Before, paging.Fetched];
        var alerts = await MachineNames.IdOfAsync(host.Database, request.Org, request.Query.Text("machine")) is { } machine
            ? await host.Database.QueryAsync($"{Select} WHERE machine = $4 AND a.org || '' = $1 {Page}", Read, [.. values, machine])
            : await host.Database.QueryAsync($"{Select} WHERE a.org = $1 {Page}", Read, values);
        return new AlertPage([.. paging.Page(alerts)], paging.NextCursor(alerts, alert => alert.Id));
    }

    private static AlertReply Read(IRow row) => new(
        Id: row.Number(0),
        At: row.Time(1),
        Kind: row.Text(2),
        Text: row.Text(3),
        HasEvidence: !row.IsNull(4),
        MachineId: row.OptionalNumber(5),
        MachineName: row.OptionalText(6));

    private async Task SendEvidenceAsync(TeamRequest request)
    {
        var evidence = await host.Database.FindAsync(
            "SELECT evidence FROM alerts WHERE org = $1 AND id = $2", row => row.OptionalText(0), request.Org, request.Number("id"));
        if (evidence is null)
        {
            throw new ApiException(404, "No alert with evidence has this id.");
        }

        await request.ReplyAsync(JsonReplies.ContentType, evidence);
    }
}
