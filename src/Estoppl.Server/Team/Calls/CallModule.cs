namespace Estoppl.Server.Team;

/// <summary>The index of the stored calls, and their totals. Both are derived from the entries, and only say where to look.</summary>
internal static class CallModule
{
    public static TeamModule Module => new("calls", Start)
    {
        Migrations =
        [
            """
            CREATE TABLE calls (
              entry BIGINT PRIMARY KEY, org TEXT NOT NULL, event_id TEXT NOT NULL, at BIGINT NOT NULL, profile BIGINT NOT NULL,
              latency BIGINT NOT NULL, session BIGINT NOT NULL, lapses_at BIGINT NOT NULL, later TEXT NOT NULL);
            CREATE UNIQUE INDEX calls_by_id ON calls (org, event_id);
            CREATE INDEX calls_by_time ON calls (org, at, entry);
            CREATE INDEX calls_by_profile ON calls (profile, at, entry);
            CREATE INDEX calls_by_session ON calls (session, at, entry);
            CREATE INDEX calls_that_lapse ON calls (lapses_at) WHERE lapses_at > 0;
            CREATE TABLE profiles (
              id BIGINT PRIMARY KEY, org TEXT NOT NULL, agent TEXT NOT NULL, server TEXT NOT NULL, tool TEXT NOT NULL,
              decision TEXT NOT NULL, observed TEXT NOT NULL, rule TEXT NOT NULL, outcome TEXT NOT NULL, review TEXT NOT NULL,
              guards TEXT NOT NULL);
            CREATE INDEX profiles_by_org ON profiles (org);
            CREATE TABLE uncounted (id SERIAL KEY, org TEXT NOT NULL, counts BYTEA NOT NULL);
            CREATE INDEX uncounted_by_org ON uncounted (org, id);
            CREATE TABLE totals (
              org TEXT NOT NULL, span TEXT NOT NULL, step BIGINT NOT NULL, profile BIGINT NOT NULL, totals BYTEA NOT NULL,
              PRIMARY KEY (org, span, step, profile));
            """,
            """
            ALTER TABLE profiles ADD COLUMN client TEXT NOT NULL DEFAULT '';
            ALTER TABLE profiles ADD COLUMN project TEXT NOT NULL DEFAULT '';
            """,
            """
            CREATE INDEX calls_by_machine ON calls ((entry >> 40), at, entry);
            UPDATE profiles SET client = server WHERE client = '' AND server IN ('claude-code', 'cursor');
            """,
            """
            ALTER TABLE profiles ADD COLUMN kind BIGINT NOT NULL DEFAULT 1;
            ALTER TABLE profiles ADD COLUMN stopped_later BIGINT NOT NULL DEFAULT 0;
            CREATE TABLE recounts (done_through BIGINT NOT NULL);
            INSERT INTO recounts SELECT 0 WHERE EXISTS (SELECT 1 FROM calls);
            """,
        ],
    };

    private static void Start(TeamHost host)
    {
        host.Every(TimeSpan.FromSeconds(10), "Counting calls", async _ =>
        {
            var orgs = await host.Database.QueryAsync("SELECT DISTINCT org FROM uncounted", row => row.Text(0));
            await PeriodicJob.ForEachAsync(orgs, org => new Totals(host, org).CatchUpAsync());
        });
        host.Every(TimeSpan.FromSeconds(5), "Marking lapsed reviews", _ => MarkLapsedAsync(host));
        host.Every(TimeSpan.FromMinutes(1), "Recounting older calls", stop => RecountAsync(host, stop));
        host.Every(TimeSpan.FromMinutes(30), "Dropping old totals", _ => Totals.DropOldAsync(host));
    }

    // A review expires by the clock. Its proxy may never write an entry that says so, so the index is updated here.
    private static async Task MarkLapsedAsync(TeamHost host)
    {
        var due = await host.Database.QueryAsync(
            "SELECT org, event_id, entry FROM calls WHERE lapses_at > 0 AND lapses_at <= $1 LIMIT 1000",
            StaleCall.Read,
            host.Now);
        await ReindexAsync(host, due);
    }

    // Release 1.0 counted every record as a call, and a call that was stopped later as allowed. What is no call has no latency.
    private static async Task RecountAsync(TeamHost host, CancellationToken stop)
    {
        var database = host.Database;
        while (!stop.IsCancellationRequested && await database.QueryAsync("SELECT done_through FROM recounts", row => row.Number(0))
            is [var done])
        {
            var suspects = await database.QueryAsync(
                """
                SELECT org, event_id, entry FROM calls WHERE entry > $1 AND (latency < 0
                  OR profile IN (SELECT id FROM profiles WHERE outcome IN ('blocked', 'withheld') AND decision <> 'BLOCK'))
                ORDER BY entry LIMIT 500
                """,
                StaleCall.Read,
                done);
            if (suspects.Count == 0)
            {
                await database.ExecuteAsync("DELETE FROM recounts");
                return;
            }

            await ReindexAsync(host, suspects);
            await database.ExecuteAsync("UPDATE recounts SET done_through = $1", suspects[^1].Entry);
        }
    }

    private static Task ReindexAsync(TeamHost host, List<StaleCall> calls) => PeriodicJob.ForEachAsync(
        calls.GroupBy(call => (call.Org, Machine: EntryRows.MachineOf(call.Entry)), call => call.Id),
        ids => ReindexAsync(host, ids.Key.Org, ids.Key.Machine, [.. ids]));

    private static Task ReindexAsync(TeamHost host, string org, long machine, string[] ids) => host.Database.WriteAsync(async sql =>
    {
        await Machine.LockAsync(sql, machine);
        var changes = new CallChanges(org, host.Now);
        var rows = await CallRow.FindAsync(sql, org, ids);
        foreach (var (row, call) in await CallRow.LoadAsync(sql, rows, payloads: false))
        {
            changes.Put(row, call);
        }

        await changes.SaveAsync(sql);
    });

    private sealed record StaleCall(string Org, string Id, long Entry)
    {
        public static StaleCall Read(IRow row) => new(row.Text(0), row.Text(1), row.Number(2));
    }
}
