using Estoppl.Ledger;
using Estoppl.Policy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>A user asks for a server that the team has not allowed, and an admin answers.</summary>
internal sealed class ServerRequestRoutes(TeamHost host)
{
    private const string Open = "open";
    private const string Allowed = "allowed";
    private const string Denied = "denied";
    private const int MaxOpenPerMachine = 20;

    private const string Select = $"""
        SELECT r.id, r.server, r.reason, r.event_id, r.machine, {MachineNames.Shown}, {MachineNames.Person}, r.asked_at, r.status,
          r.answered_by, r.answered_at, r.answer
        FROM server_requests r JOIN machines m ON m.id = r.machine WHERE r.org = $1
        """;

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapPost("/v1/server-requests", AskAsync)
            .WithSummary("Ask for the server that a synced entry says the team has not allowed; again, to hear the answer")
            .RequireScope(Scope.Sync)
            .Takes<ServerRequestBody>("""{"event_id": "0198c0de-…", "reason": "For the migration of the wiki"}""")
            .Refuses(404, "No such entry")
            .Refuses(409, "The machine has too many open requests");

        routes.MapGet("/v1/dashboard/server-requests", ListAsync)
            .WithSummary("Requests for servers, newest first; status is open, allowed or denied")
            .RequireScope(Scope.Read)
            .WithQuery("status", "limit", "cursor");

        routes.MapPost("/v1/dashboard/server-requests/{id}", AnswerAsync)
            .WithSummary("Deny a request, or allow its server as a new version of the policy")
            .RequireScope(Scope.Admin)
            .Takes<ServerAnswerBody>("""{"action": "allow", "all_versions": false, "reason": "Reviewed its code"}""")
            .Refuses(404, "No such request")
            .Refuses(409, "It has been answered, or a ban covers the server");
    }

    private static ServerRequestReply Read(IRow row) => new(
        Id: row.Number(0),
        Server: row.Text(1),
        HasVersion: AllowedServerRoutes.HasVersion(ServerIdentity.Parse(row.Text(1))),
        Reason: row.Text(2),
        EventId: row.Text(3),
        MachineId: row.Number(4),
        MachineName: row.Text(5),
        Person: row.OptionalText(6),
        AskedAt: row.Time(7),
        Status: row.Text(8),
        AnsweredBy: row.OptionalText(9),
        AnsweredAt: row.OptionalTime(10),
        Answer: row.OptionalText(11));

    private static async Task<ServerRequestReply> FindAsync(Sql sql, string org, long id) =>
        await sql.FindAsync(Select + " AND r.id = $2", Read, org, id) ?? throw new ApiException(404, "No request has this id.");

    private static ApiException Answered(ServerRequestReply asked) => new(409, $"This request has been {asked.Status} already.");

    private async Task<ServerRequestReply> AskAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("event_id", "reason");
        var eventId = body.RequiredText("event_id", CallRow.MaxIdLength);
        var reason = body.RequiredText("reason", 500);
        var (machine, server) = await ReadObjectionAsync(request, eventId);
        return await host.Database.WriteAsync(async sql =>
        {
            await sql.LockAsync($"server requests {machine}");
            const string Same = Select + " AND r.machine = $2 AND r.server = $3 AND (r.event_id = $4 OR r.status = $5) ORDER BY r.id DESC";
            if (await sql.FindAsync(Same, Read, request.Org, machine, server, eventId, Open) is { } earlier)
            {
                return earlier;
            }

            const string Count = "SELECT count(*) FROM server_requests WHERE machine = $1 AND status = $2";
            if (await sql.NumberAsync(Count, machine, Open) >= MaxOpenPerMachine)
            {
                throw new ApiException(409, $"This machine has {MaxOpenPerMachine} open requests. Wait until an admin has answered some.");
            }

            await sql.ExecuteAsync(
                """
                INSERT INTO server_requests (org, machine, server, reason, event_id, asked_at, status)
                VALUES ($1, $2, $3, $4, $5, $6, $7)
                """,
                request.Org, machine, server, reason, eventId, host.Now, Open);
            var asked = (await sql.FindAsync(Same, Read, request.Org, machine, server, eventId, Open))!;
            await request.RecordAsync(sql, "server_request.open", $"{server}, for {asked.MachineName}");
            await host.Outbox.QueueAsync(sql, request.Org, _ => NoticeOf(asked));
            return asked;
        });
    }

    // What is asked for comes from the signed entry, and never from the request.
    private async Task<(long Machine, string Server)> ReadObjectionAsync(TeamRequest request, string eventId)
    {
        var rows = await CallRow.FindAsync(host.Database, request.Org, [eventId]);
        if (await CallRow.LoadAsync(host.Database, rows, payloads: false) is not [var (row, call), ..]
            || RuleId.Parse(call.Rule).Kind != RuleKind.AllowedServers
            || call.Call.Text(EntryField.ServerSource) is not { Length: > 0 and <= 2048 } server)
        {
            throw new ApiException(404, "No synced entry with this id says that the team has not allowed a server.");
        }

        request.RequireOwn((await Machine.FindAsync(host.Database, request.Org, row.Machine))!);
        return (row.Machine, server);
    }

    private Notice NoticeOf(ServerRequestReply asked)
    {
        var who = asked.Person is null ? asked.MachineName : $"{asked.Person} on {asked.MachineName}";
        return new Notice("server.requested", $"Request for {asked.Server}", $"{who} asks for a server that the team has not allowed.")
        {
            Facts =
            [
                new("server", "Server", asked.Server),
                new("machine_name", "Machine", asked.MachineName),
                new("reason", "Reason", asked.Reason),
            ],
            Links = [new("dashboard_url", "Answer the request", $"{host.PublicUrl}/allowed-servers")],
            ServerRequest = asked.Id,
        };
    }

    private async Task<ServerRequestPage> ListAsync(TeamRequest request)
    {
        var status = request.Query.Text("status");
        if (status is not (null or Open or Allowed or Denied))
        {
            throw new ApiException(400, "status must be open, allowed or denied.");
        }

        var paging = new Paging(request.Query);
        string[] statuses = status is null ? [Open, Allowed, Denied] : [status];
        var requests = await host.Database.QueryAsync(
            Select + " AND r.status = ANY($2) AND r.id < $3 ORDER BY r.id DESC LIMIT $4",
            Read, request.Org, statuses, paging.Before, paging.Fetched);
        return new ServerRequestPage([.. paging.Page(requests)], paging.NextCursor(requests, each => each.Id));
    }

    private async Task<ServerRequestReply> AnswerAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("action", "all_versions", "reason");
        var action = body.Choice("action", "allow", "deny") ?? throw body.Bad("action", "is missing");
        var answer = body.NonEmptyText("reason", 500);
        var allVersions = body.Flag("all_versions") == true;
        var asked = await FindAsync(host.Database, request.Org, request.Number("id"));
        if (asked.Status != Open)
        {
            throw Answered(asked);
        }

        if (action == "deny")
        {
            await host.Database.WriteAsync(async sql =>
            {
                await CloseAsync(sql, request, asked, Denied, answer);
                await request.RecordAsync(sql, "server_request.deny", $"{asked.Server}, for {asked.MachineName}");
            });
        }
        else
        {
            var server = ServerIdentity.Parse(asked.Server);
            await PolicyStore.ChangeAsync(
                host,
                request,
                "policy.change",
                $"Allow {AllowedServerRoutes.Describe(server, allVersions)}, as {asked.MachineName} asked",
                document => ServerLists.Allow(document, server, allVersions, answer),
                also: sql => CloseAsync(sql, request, asked, Allowed, answer));
        }

        return await FindAsync(host.Database, request.Org, asked.Id);
    }

    private async Task CloseAsync(Transaction sql, TeamRequest request, ServerRequestReply asked, string status, string? answer)
    {
        const string Close =
            "UPDATE server_requests SET status = $3, answered_by = $4, answered_at = $5, answer = $6 WHERE org = $1 AND status = 'open'";
        var reviewer = request.Principal.Name;
        if (await sql.ExecuteAsync(Close + " AND id = $2", request.Org, asked.Id, status, reviewer, host.Now, answer) == 0)
        {
            // Another admin was quicker.
            throw Answered(await FindAsync(sql, request.Org, asked.Id));
        }

        // An allowance is for the whole organisation, so it answers all who asked for this server.
        if (status == Allowed)
        {
            await sql.ExecuteAsync(Close + " AND server = $2", request.Org, asked.Server, status, reviewer, host.Now, answer);
        }
    }
}
