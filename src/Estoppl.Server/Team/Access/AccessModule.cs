namespace Estoppl.Server.Team;

/// <summary>Organisations, their keys and people, and the record of what their admins did.</summary>
internal static class AccessModule
{
    public static TeamModule Module => new("access", Start)
    {
        Json = AccessJson.Default,
        Scopes =
        [
            new(Scope.Sync, "Send a workstation's entries and held calls, and fetch the policy"),
            new(Scope.Enrol, "Be traded by a machine for a key that can sync only that machine"),
            new(Scope.Verify, "Look up a call by its attestation id"),
            new(Scope.Read, "See calls, machines, policy and evidence"),
            new(Scope.Review, "Read, and approve or deny held calls", Scope.Read),
            new(Scope.Admin, "Review, and change policy, keys, people and notifications", Scope.Review),
        ],
        Migrations =
        [
            """
            CREATE TABLE orgs (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE, created_at BIGINT NOT NULL);
            CREATE TABLE api_keys (
              id TEXT PRIMARY KEY, org TEXT NOT NULL, hash TEXT NOT NULL UNIQUE, prefix TEXT NOT NULL, name TEXT NOT NULL,
              scopes TEXT NOT NULL, networks TEXT NOT NULL, rate_limit BIGINT, created_by TEXT NOT NULL, created_at BIGINT NOT NULL,
              expires_at BIGINT NOT NULL, revoked_at BIGINT, last_used_at BIGINT, last_address TEXT);
            CREATE INDEX api_keys_by_org ON api_keys (org, created_at);
            CREATE TABLE key_networks (key_id TEXT NOT NULL, network TEXT NOT NULL, PRIMARY KEY (key_id, network));
            CREATE TABLE members (org TEXT NOT NULL, email TEXT NOT NULL, role TEXT NOT NULL, added_at BIGINT NOT NULL,
              PRIMARY KEY (email, org));
            CREATE TABLE sessions (hash TEXT PRIMARY KEY, org TEXT NOT NULL, email TEXT NOT NULL, expires_at BIGINT NOT NULL);
            CREATE TABLE admin_log (
              id SERIAL KEY, org TEXT NOT NULL, at BIGINT NOT NULL, actor TEXT NOT NULL, action TEXT NOT NULL, detail TEXT NOT NULL);
            CREATE INDEX admin_log_by_org ON admin_log (org, id);
            CREATE UNLOGGED TABLE rate_counts (name TEXT PRIMARY KEY, ends_at BIGINT NOT NULL, used BIGINT NOT NULL);
            """,
            """
            CREATE TABLE lasting_counts (name TEXT PRIMARY KEY, ends_at BIGINT NOT NULL, used BIGINT NOT NULL);
            INSERT INTO lasting_counts SELECT name, ends_at, used FROM rate_counts;
            """,
        ],
    };

    private static void Start(TeamHost host)
    {
        var routes = host.MapGroup("Access");
        new KeyRoutes(host).Map(routes);
        var people = new People(host);
        var signIn = new SignIn(host, people);
        people.Map(routes);
        signIn.Map(routes);
        host.Authenticator.FindPerson = signIn.FindPersonAsync;
        AdminLog.Map(host, routes);
        host.Every(TimeSpan.FromMinutes(10), "Looking after keys", async _ =>
        {
            await host.Keys.WarnOfExpiryAsync();
            await host.Limits.ForgetEndedAsync();
            await host.Database.ExecuteAsync("DELETE FROM sessions WHERE expires_at < $1", host.Now);
        });
    }
}
