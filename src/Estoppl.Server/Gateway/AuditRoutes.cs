using System.Text.Json.Nodes;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Server.Team;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Gateway;

/// <summary>The gateway's own list of its requests. It holds no text: that comes from the signed entry, as the ledger keeps it.</summary>
internal sealed class AuditRoutes(TeamHost host)
{
    private const int MaxShownChars = 500;
    private const int DefaultLimit = 100;

    private static readonly string[] ActionsBySeverity = [GuardrailResult.Block, GuardrailResult.Warn, GuardrailResult.Log];

    public static Task AddAsync(TeamHost host, Exchange exchange, string eventId)
    {
        var triggered = exchange.Results.FindAll(result => result.Action != GuardrailResult.Pass);
        var worstAction = Array.Find(ActionsBySeverity, action => triggered.Exists(result => result.Action == action));
        var names = string.Join(' ', triggered.Select(result => result.Name).Distinct());
        var microseconds = (long)(exchange.ElapsedMs * 1000);
        return host.Database.ExecuteAsync(
            """
            INSERT INTO gateway_requests (org, at, event_id, agent, endpoint, action, triggered, latency, stage, role)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
            """,
            exchange.Request.Org, host.Now, eventId, exchange.Agent, exchange.Request.Http.Request.Path.Value,
            worstAction ?? GuardrailResult.Pass, names, microseconds, exchange.Stage, exchange.Roles.Name);
    }

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/shield/audit", ListAsync)
            .WithSummary("The gateway's requests, newest first")
            .RequireScope(Scope.Read)
            .WithQuery("agent_key", "action", "since", "until", "limit", "offset");

        routes.MapGet("/v1/shield/stats", CountAsync)
            .WithSummary("Totals of the gateway's requests")
            .RequireScope(Scope.Read)
            .WithQuery("since");
    }

    /// <summary>For a prompt that was stored whole, its last message; else the stored arguments.</summary>
    private static string? InputTextOf(CallRecord? call)
    {
        var text = call?.Input.Text;
        if (call?.Input.State == PayloadState.Whole && call.Method != "tools/call" && JsonNode.Parse(text!) is { } input)
        {
            var lastMessage = input["message"] ?? (input["messages"] as JsonArray)?.LastOrDefault()?["content"];
            text = lastMessage?.ToString() ?? text;
        }

        return text?.Abridged(MaxShownChars);
    }

    private static int OffsetIn(QueryReader query)
    {
        if (query.Text("offset") is not { } text)
        {
            return 0;
        }

        if (!int.TryParse(text, out var offset) || offset < 0)
        {
            throw new ApiException(400, "offset must be a whole number, 0 or more.");
        }

        return offset;
    }

    private static string[] NamesIn(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    private static GatewayAuditEntry ReadEntry(IRow row) => new(
        Id: row.Number(0),
        Timestamp: row.Time(1),
        EventId: row.Text(2),
        AgentKey: row.Text(3),
        Endpoint: row.Text(4),
        ActionTaken: row.Text(5),
        GuardrailsTriggered: NamesIn(row.Text(6)),
        LatencyMs: row.Number(7) / 1000.0,
        Metadata: new GatewayAuditMetadata(row.Text(8), row.OptionalText(9)),
        InputText: null);

    private async Task<GatewayAuditList> ListAsync(TeamRequest request)
    {
        var query = request.Query;
        var limit = query.Text("limit") is null ? DefaultLimit : query.Limit();
        var offset = OffsetIn(query);
        var action = query.Choice("action", GuardrailResult.Pass, GuardrailResult.Log, GuardrailResult.Warn, GuardrailResult.Block);
        var since = query.Time("since") ?? DateTimeOffset.UnixEpoch;
        var until = query.Time("until", endOfDay: true) ?? DateTimeOffset.MaxValue;
        var entries = await host.Database.QueryAsync(
            """
            SELECT id, at, event_id, agent, endpoint, action, triggered, latency, stage, role FROM gateway_requests
            WHERE org = $1 AND ($2 = '' OR agent = $2) AND ($3 = '' OR action = $3) AND at >= $4 AND at < $5
            ORDER BY id DESC LIMIT $6 OFFSET $7
            """,
            ReadEntry,
            request.Org, query.Text("agent_key") ?? "", action ?? "", since, until, limit, offset);

        var rows = await CallRow.FindAsync(host.Database, request.Org, [.. entries.Select(entry => entry.EventId)]);
        var loaded = await CallRow.LoadAsync(host.Database, rows, payloads: true);
        var calls = loaded.ToDictionary(each => each.Row.EventId, each => each.Call);
        var withText = entries.Select(entry => entry with { InputText = InputTextOf(calls.GetValueOrDefault(entry.EventId)) });
        return new GatewayAuditList([.. withText], entries.Count, limit, offset);
    }

    private async Task<GatewayStatistics> CountAsync(TeamRequest request)
    {
        var groups = await host.Database.QueryAsync(
            "SELECT action, triggered, count(*), CAST(sum(latency) AS BIGINT) FROM gateway_requests "
                + "WHERE org = $1 AND at >= $2 GROUP BY action, triggered",
            row => (Action: row.Text(0), Names: NamesIn(row.Text(1)), Count: row.Number(2), Microseconds: row.Number(3)),
            request.Org, request.Query.Time("since") ?? DateTimeOffset.UnixEpoch);
        var total = groups.Sum(group => group.Count);
        var blocked = groups.Where(group => group.Action == GuardrailResult.Block).Sum(group => group.Count);
        var guardrails = groups
            .SelectMany(group => group.Names.Select(name => (Name: name, group.Count)))
            .GroupBy(each => each.Name, (name, parts) => new GuardrailCount(name, parts.Sum(part => part.Count)))
            .OrderByDescending(guardrail => guardrail.Count)
            .ThenBy(guardrail => guardrail.Name);
        return new GatewayStatistics(
            TotalRequests: total,
            BlockRate: Math.Round((double)blocked / Math.Max(1, total), 4),
            BlockedCount: blocked,
            TopGuardrails: [.. guardrails],
            AvgLatencyMs: Math.Round(groups.Sum(group => group.Microseconds) / 1000.0 / Math.Max(1, total), 1));
    }
}
