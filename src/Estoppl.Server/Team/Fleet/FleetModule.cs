namespace Estoppl.Server.Team;

/// <summary>Who the machines are, what runs on them, and how they join and leave.</summary>
internal static class FleetModule
{
    public static TeamModule Module => new("fleet", Start)
    {
        Json = FleetJson.Default,
        Migrations =
        [
            """
            ALTER TABLE api_keys ADD COLUMN machine BIGINT;
            CREATE INDEX api_keys_by_machine ON api_keys (machine) WHERE machine IS NOT NULL;
            CREATE INDEX api_keys_unbound ON api_keys (org, created_at) WHERE machine IS NULL;
            ALTER TABLE alerts ADD COLUMN machine BIGINT;
            CREATE INDEX alerts_by_machine ON alerts (machine, id) WHERE machine IS NOT NULL;
            ALTER TABLE machines ADD COLUMN label TEXT;
            ALTER TABLE machines ADD COLUMN person TEXT;
            ALTER TABLE machines ADD COLUMN assigned_person TEXT;
            ALTER TABLE machines ADD COLUMN key_id TEXT;
            ALTER TABLE machines ADD COLUMN key_revoked_at BIGINT;
            ALTER TABLE machines ADD COLUMN forked_at BIGINT;
            ALTER TABLE machines ADD COLUMN retired_at BIGINT;
            ALTER TABLE machines ADD COLUMN silent_since BIGINT;
            ALTER TABLE machines ADD COLUMN inventory_sequence BIGINT NOT NULL DEFAULT 0;
            ALTER TABLE machines ADD COLUMN inventory_hash TEXT;
            ALTER TABLE machines ADD COLUMN inventory_at BIGINT;
            ALTER TABLE machines ADD COLUMN version_rank BIGINT NOT NULL DEFAULT 0;
            ALTER TABLE machines ADD COLUMN unguarded BIGINT NOT NULL DEFAULT 0;
            UPDATE machines SET label = name || ' #' || id WHERE id IN (
              SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY org, name ORDER BY id) AS place FROM machines) AS named
              WHERE place > 1);
            CREATE INDEX machines_by_name ON machines (org, (COALESCE(label, name)));
            CREATE INDEX machines_by_key ON machines (key_id);
            CREATE INDEX machines_in_trouble ON machines (org, id)
              WHERE retired_at IS NULL AND (problem IS NOT NULL OR forked_at IS NOT NULL OR key_revoked_at IS NOT NULL);
            CREATE TABLE inventories (machine BIGINT PRIMARY KEY, report TEXT NOT NULL, signature TEXT NOT NULL, unguarded TEXT NOT NULL);
            CREATE TABLE inventory_sources (
              id BIGINT PRIMARY KEY, org TEXT NOT NULL, sort_key TEXT NOT NULL, search TEXT NOT NULL, source TEXT NOT NULL,
              machines BIGINT NOT NULL, unguarded BIGINT NOT NULL);
            CREATE INDEX inventory_sources_by_name ON inventory_sources (org, sort_key);
            CREATE TABLE inventory_uses (
              source BIGINT NOT NULL, machine BIGINT NOT NULL, unguarded BIGINT NOT NULL, unconfined BIGINT NOT NULL, clients TEXT NOT NULL,
              names TEXT NOT NULL, PRIMARY KEY (source, unguarded, machine));
            CREATE INDEX inventory_uses_by_machine ON inventory_uses (machine);
            CREATE TABLE fleet_settings (org TEXT PRIMARY KEY, silent_after_hours BIGINT NOT NULL);
            CREATE INDEX machines_unguarded ON machines (org, id) WHERE retired_at IS NULL AND unguarded > 0;
            CREATE INDEX machines_retired ON machines (org, id) WHERE retired_at IS NOT NULL;
            """,

            // What release 1.0 knew of its machines, without a column for it:
            // - A machine that had been silent for a week before the upgrade raises no alert.
            // - A fork is in the text of the problem, and a ledger's alert starts its subject with the machine's id.
            // - The admin log has the key that enrolled a machine. That is its key still, if it was in use when the machine last spoke.
            """
            UPDATE machines SET silent_since = seen_at WHERE seen_at < (SELECT max(seen_at) FROM machines) - 604800000000;
            UPDATE machines SET forked_at = seen_at WHERE problem LIKE '%has forked from%';
            UPDATE alerts SET machine = CAST(subject AS BIGINT) WHERE kind = 'ledger.recovered';
            UPDATE alerts SET machine = CAST(substr(subject, 1, length(subject) - 11) AS BIGINT)
              WHERE kind IN ('ledger.fork', 'ledger.rollback', 'ledger.invalid');
            UPDATE machines SET key_id = enrolled.key_id, key_revoked_at = enrolled.revoked_at
              FROM (
                SELECT l.org, l.at, substr(l.detail, 1, length(l.detail) - 34) AS name, k.id AS key_id, k.revoked_at, k.last_used_at
                FROM admin_log l JOIN api_keys k ON k.org = l.org AND l.actor = 'key ''' || k.name || ''' (' || k.prefix || ')'
                WHERE l.action = 'machine.enrol' AND length(l.detail) > 34) AS enrolled
              WHERE enrolled.org = machines.org AND enrolled.name = machines.name AND enrolled.last_used_at >= machines.seen_at - 120000000
                AND enrolled.at BETWEEN machines.created_at AND machines.created_at + 2000000;
            """,
            """
            ALTER TABLE machines ADD COLUMN stopped_hooks BIGINT NOT NULL DEFAULT 0;
            DROP INDEX machines_unguarded;
            CREATE INDEX machines_unguarded ON machines (org, id) WHERE retired_at IS NULL AND unguarded + stopped_hooks > 0;
            """,
        ],
    };

    private static void Start(TeamHost host)
    {
        var routes = host.MapGroup("Fleet");
        new TokenExchange(host).Map(routes);
        new InventoryIngest(host).Map(routes);
        new InventoryRoutes(host).Map(routes);
        new MachineList(host).Map(routes);
        new MachineChanges(host).Map(routes);
        var silence = new Silence(host);
        silence.Map(routes);
        host.Every(TimeSpan.FromMinutes(1), "Looking for silent machines", _ => silence.AlertAsync());
    }
}
