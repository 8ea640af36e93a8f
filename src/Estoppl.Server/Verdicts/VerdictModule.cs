using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>The verdict API: the Gate for a server that asks before it runs a call.</summary>
internal static class VerdictModule
{
    private const string ScopeName = "verdict";

    /// <summary>Each of these scopes may ask.</summary>
    public static readonly string[] Callers = [ScopeName, Scope.Admin];

    public static TeamModule Module => new("verdicts", Start)
    {
        Json = VerdictJson.Default,
        Scopes = [new(ScopeName, "Ask the verdict API, and confirm its verdicts")],
        Migrations =
        [
            """
            CREATE TABLE tenant_settings (org TEXT PRIMARY KEY, version BIGINT NOT NULL, verdicts TEXT NOT NULL, gateway TEXT NOT NULL);
            CREATE TABLE agents (
              org TEXT NOT NULL, id TEXT NOT NULL, name TEXT, folded_name TEXT, risk BIGINT NOT NULL, risk_at BIGINT NOT NULL,
              PRIMARY KEY (org, id));
            CREATE INDEX agents_by_name ON agents (org, folded_name);
            CREATE TABLE verdicts (entry BIGINT PRIMARY KEY, org TEXT NOT NULL, at BIGINT NOT NULL,
              enforcement TEXT NOT NULL DEFAULT 'unknown');
            CREATE INDEX verdicts_by_time ON verdicts (org, at);
            """,
            """
            CREATE TABLE gates (org TEXT PRIMARY KEY, machine BIGINT NOT NULL, seed BYTEA NOT NULL, used_at BIGINT NOT NULL);
            CREATE TABLE gates_taken_over (machine BIGINT PRIMARY KEY);
            CREATE TABLE gate_entries (entry BIGINT PRIMARY KEY, kind TEXT NOT NULL);
            CREATE INDEX gate_entries_by_kind ON gate_entries (kind, entry);
            CREATE TABLE gate_state (
              org TEXT NOT NULL, key BYTEA NOT NULL, written_at BIGINT NOT NULL, name BYTEA NOT NULL, value BYTEA, PRIMARY KEY (org, key));
            CREATE TABLE gate_tallies (
              org TEXT NOT NULL, key BYTEA NOT NULL, at BIGINT NOT NULL, total_before TEXT NOT NULL, total_after TEXT NOT NULL,
              PRIMARY KEY (org, key, at));
            CREATE TABLE gate_reviews (org TEXT NOT NULL, event_id TEXT NOT NULL, PRIMARY KEY (org, event_id));
            """,
        ],
    };

    private static void Start(TeamHost host)
    {
        var routes = host.MapGroup("Verdict API");
        var agents = new Agents(host);
        new VerdictRoute(host, agents).Map(routes);
        new EnforcementRoutes(host).Map(routes);
        agents.Map(routes);
        new VerdictSettingsRoutes(host).Map(routes);

        host.Every(TimeSpan.FromMilliseconds(500), "Recording the answers to held verdicts", _ => host.Gates.RecordAnswersAsync());
        host.Every(TimeSpan.FromHours(1), "Forgetting faded risk scores", _ => agents.ForgetFadedAsync());
    }
}
