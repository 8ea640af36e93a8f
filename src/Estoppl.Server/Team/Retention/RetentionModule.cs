namespace Estoppl.Server.Team;

/// <summary>
/// How long an organisation keeps payloads and calls, and their erasure. docs/security-team/operations.md says what goes.
/// </summary>
internal static class RetentionModule
{
    public static TeamModule Module => new("retention", Start)
    {
        Json = RetentionJson.Default,
        Migrations =
        [
            // The tables that exist become the first partitions, so no row is copied. See Partitions.
            $"""
            CREATE TABLE retention (
              org TEXT PRIMARY KEY, payload_days BIGINT, call_days BIGINT, due_at BIGINT NOT NULL, checked_at BIGINT,
              calls_erased_before BIGINT, placed_from BIGINT NOT NULL, placed_until BIGINT NOT NULL);
            CREATE TABLE leases (name TEXT PRIMARY KEY, holder TEXT NOT NULL, ends_at BIGINT NOT NULL);
            CREATE TABLE erasures (id SERIAL KEY, org TEXT NOT NULL, statement BYTEA NOT NULL, signature TEXT NOT NULL);
            CREATE INDEX erasures_by_org ON erasures (org, id);
            CREATE TABLE erased_leaves (id BIGINT PRIMARY KEY, subtrees BYTEA, leaves BYTEA NOT NULL);
            CREATE INDEX reviews_with_arguments ON reviews (org, created_at) WHERE arguments IS NOT NULL;
            ALTER TABLE machines ADD COLUMN erased BIGINT NOT NULL DEFAULT 0;
            ALTER TABLE machines ADD COLUMN erased_head TEXT NOT NULL DEFAULT '';
            ALTER TABLE machines ADD COLUMN payloads_erased BIGINT NOT NULL DEFAULT 0;
            ALTER TABLE machines ADD COLUMN erasure BIGINT;
            ALTER TABLE entries ADD COLUMN part BIGINT NOT NULL DEFAULT 0;
            ALTER TABLE calls ADD COLUMN part BIGINT NOT NULL DEFAULT 0;
            CREATE TABLE payloads (id BIGINT PRIMARY KEY, part BIGINT NOT NULL, payload BYTEA NOT NULL);
            {Transaction.PostgresOnly}
            ALTER TABLE entries RENAME TO entries_0;
            CREATE TABLE entries (LIKE entries_0 INCLUDING DEFAULTS) PARTITION BY LIST (part);
            ALTER TABLE entries ATTACH PARTITION entries_0 FOR VALUES IN (0);
            ALTER TABLE calls RENAME TO calls_0;
            CREATE TABLE calls (LIKE calls_0 INCLUDING DEFAULTS) PARTITION BY LIST (part);
            ALTER TABLE calls ATTACH PARTITION calls_0 FOR VALUES IN (0);
            ALTER TABLE payloads RENAME TO payloads_0;
            CREATE TABLE payloads (LIKE payloads_0 INCLUDING DEFAULTS) PARTITION BY LIST (part);
            ALTER TABLE payloads ATTACH PARTITION payloads_0 FOR VALUES IN (0);
            """,
        ],
    };

    private static void Start(TeamHost host)
    {
        var job = host.Every(TimeSpan.FromSeconds(30), "Applying retention", stop => new RetentionRun(host, stop).RunAsync());

        // The first run after a period was set may have years to erase.
        job.MaxRunTime = TimeSpan.FromHours(12);
        host.WakeRetention = job.Wake;
        new RetentionRoutes(host).Map(host.MapGroup("Retention"));
    }
}
