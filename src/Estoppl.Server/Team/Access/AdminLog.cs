using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>Who changed what. A line is written in the transaction of its change.</summary>
internal static class AdminLog
{
    /// <param name="action">Such as <c>key.revoke</c>.</param>
    public static Task RecordAsync(Sql sql, string org, string actor, string action, string detail, DateTimeOffset now) =>
        sql.ExecuteAsync(
            "INSERT INTO admin_log (org, at, actor, action, detail) VALUES ($1, $2, $3, $4, $5)", org, now, actor, action, detail);

    public static void Map(TeamHost host, RouteGroup routes) =>
        routes.Get("/v1/dashboard/admin-log", Scope.Admin, "The admins' actions, newest first", async request =>
        {
            var paging = new Paging(request.Query);
            var lines = await host.Database.QueryAsync(
                "SELECT id, at, actor, action, detail FROM admin_log WHERE org = $1 AND id < $2 ORDER BY id DESC LIMIT $3",
                row => (Id: row.Number(0), At: row.Time(1), Actor: row.Text(2), Action: row.Text(3), Detail: row.Text(4)),
                request.Org, paging.Before, paging.Fetched);
            await request.ReplyAsync(json => paging.Write(json, "actions", lines, line => line.Id, line =>
            {
                json.WriteTime("at", line.At);
                json.WriteString("actor", line.Actor);
                json.WriteString("action", line.Action);
                json.WriteString("detail", line.Detail);
            }));
        }).Asks("limit", "cursor").Gives("""
            {"actions": [{"at": "2026-03-01T09:30:00Z", "actor": "operator", "action": "org.create", "detail": "Acme"}],
             "next_cursor": null}
            """);
}
