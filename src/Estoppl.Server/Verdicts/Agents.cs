using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>The names and risk scores of an organisation's agents. All replicas share them.</summary>
internal sealed class Agents(TeamHost host)
{
    private const string Path = "/tenants/{org}/agents";
    private const string Example = """{"id": "support-bot", "name": "Claude Desktop", "riskScore": 14, "riskTier": "normal"}""";
    private const double StoredUnit = 1000;

    public void Map(RouteGroup routes)
    {
        routes.Get(Path, Scope.Read, "The agents that have a name or a risk score, at most 1,000", async request =>
        {
            var settings = (await host.Gates[request.Org].RefreshAsync()).Verdicts;
            var agents = await host.Database.QueryAsync(
                "SELECT risk, risk_at, id, name FROM agents WHERE org = $1 ORDER BY risk_at DESC, id LIMIT 1000",
                row => (Risk: RiskIn(row), Id: row.Text(2), Name: row.OptionalText(3)),
                request.Org);
            await request.ReplyAsync(json => json.WriteObjects("agents", agents, agent =>
            {
                json.WriteString("id", agent.Id);
                json.WriteString("name", agent.Name);
                json.WriteNumber("riskScore", Math.Round(agent.Risk));
                json.WriteString("riskTier", Risk.TierOf(agent.Risk, settings).Name());
            }));
        }).Gives($$"""{"agents": [{{Example}}]}""");

        routes.Put(Path + "/{id}", Scope.Admin, "Give an agent the name that a clientHint matches, or reset its risk score", ChangeAsync)
            .Takes("""{"name": "Claude Desktop", "resetRisk": true}""").Gives("""{"id": "support-bot"}""");
    }

    /// <summary>Null unless exactly one agent has the name.</summary>
    public async Task<string?> MatchAsync(string org, string hint) =>
        await host.Database.QueryAsync("SELECT id FROM agents WHERE org = $1 AND folded_name = $2 LIMIT 2", row =>
            row.Text(0), org, Fold(hint))
            is [var only] ? only : null;

    public Task<double> RiskAsync(Sql sql, string org, string id) =>
        sql.FindAsync("SELECT risk, risk_at FROM agents WHERE org = $1 AND id = $2", RiskIn, org, id);

    public Task RaiseAsync(string org, string id, int callScore) => host.Database.WriteAsync(async sql =>
    {
        await sql.LockAsync($"agent {org} {id}");
        await sql.ExecuteAsync(
            "INSERT INTO agents (org, id, risk, risk_at) VALUES ($1, $2, $3, $4) "
                + "ON CONFLICT (org, id) DO UPDATE SET risk = $3, risk_at = $4",
            org, id, (long)(Risk.Raised(await RiskAsync(sql, org, id), callScore) * StoredUnit), host.Now);
    });

    /// <summary>Callers can make up ids without end, and after a day a score has faded to nothing.</summary>
    public Task ForgetFadedAsync() =>
        host.Database.ExecuteAsync("DELETE FROM agents WHERE name IS NULL AND risk_at < $1", host.Now.AddDays(-1));

    private static string Fold(string name) => name.Trim().ToLowerInvariant();

    private double RiskIn(IRow row) => Risk.Faded(row.Number(0) / StoredUnit, host.Now - row.Time(1));

    private async Task ChangeAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("name", "resetRisk");
        var (name, resets) = (body.Name("name"), body.Flag("resetRisk") == true);
        var id = request["id"].Length <= 256
            ? request["id"]
            : throw new ApiException(400, "An agent's id may have at most 256 characters.");
        await host.Database.WriteAsync(async sql =>
        {
            await sql.ExecuteAsync(
                "INSERT INTO agents (org, id, risk, risk_at) VALUES ($1, $2, 0, 0) ON CONFLICT DO NOTHING", request.Org, id);
            if (body.Has("name"))
            {
                await sql.ExecuteAsync(
                    "UPDATE agents SET name = $3, folded_name = $4 WHERE org = $1 AND id = $2", request.Org, id, name, name is null
                        ? null
                        : Fold(name));
            }

            if (resets)
            {
                await sql.ExecuteAsync("UPDATE agents SET risk = 0 WHERE org = $1 AND id = $2", request.Org, id);
            }

            await request.RecordAsync(sql, resets ? "agent.reset_risk" : "agent.name", Notice.Visible($"{id} {name}".TrimEnd(), 500));
        });
        await request.ReplyAsync(json => json.WriteString("id", id));
    }
}
