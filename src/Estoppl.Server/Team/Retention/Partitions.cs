namespace Estoppl.Server.Team;

/// <summary>A partition of one of the large tables.</summary>
internal sealed record Partition(string Table, long Part, long Bytes)
{
    public string Name => $"{Table}_{Part}";

    public DateTimeOffset End => Partitions.EndOf(Part);
}

/// <summary>
/// On PostgreSQL, <c>entries</c>, <c>calls</c> and <c>payloads</c> are partitioned by the day on which their rows may go, so
/// organisations with different periods share partitions, and a partition is dropped whole. Part 0 has no end: it holds what is
/// kept for good, and what came before a period was set. Each partition has the indexes of part 0. A unique one holds only within
/// its partition, so no statement on these tables can have ON CONFLICT.
/// </summary>
internal sealed class Partitions(TeamHost host)
{
    public const string Entries = "entries";
    public const string Calls = "calls";
    public const string Payloads = "payloads";

    /// <summary>A look-up by id asks every partition, so a long period gets wider ones instead of more.</summary>
    private const int MaxPartsOfAPeriod = 32;

    private const int RowsInAStep = 2000;
    private const long MicrosecondsInADay = TimeSpan.MicrosecondsPerDay;

    private static readonly TimeSpan MadeAhead = TimeSpan.FromDays(2);

    /// <summary>The days that one partition covers. Powers of two, so that different periods have ends in common.</summary>
    public static long WidthOf(long days)
    {
        var width = 1L;
        while (width * MaxPartsOfAPeriod < days)
        {
            width *= 2;
        }

        return width;
    }

    /// <summary>A part's number is the day, counted from 1970, at whose start all its rows are due.</summary>
    /// <param name="at">In microseconds.</param>
    public static long PartOf(long at, long days)
    {
        var dueOnDay = (at / MicrosecondsInADay) + days;
        var width = WidthOf(days);
        return ((dueOnDay / width) + 1) * width;
    }

    public static DateTimeOffset EndOf(long part) => DateTimeOffset.UnixEpoch.AddDays(part);

    /// <summary>All but part 0. None on SQLite.</summary>
    public async Task<List<Partition>> ListAsync()
    {
        if (!host.Database.IsShared)
        {
            return [];
        }

        var all = await host.Database.QueryAsync(
            """
            SELECT CAST(relname AS TEXT), pg_total_relation_size(oid) FROM pg_class JOIN pg_inherits ON inhrelid = oid
            WHERE inhparent IN (to_regclass('entries'), to_regclass('calls'), to_regclass('payloads'))
            """,
            row => (Words: row.Text(0).Split('_'), Bytes: row.Number(1)));
        return [.. all.Select(each => new Partition(each.Words[0], long.Parse(each.Words[1]), each.Bytes)).Where(each => each.Part != 0)];
    }

    /// <summary>Makes the partitions for an organisation's next entries, and then lets its ingest use them.</summary>
    public async Task PrepareAsync(string org, RetentionSettings settings)
    {
        if (!host.Database.IsShared)
        {
            return;
        }

        var now = host.Now;
        var from = Sql.Microseconds(now.AddHours(-1));
        var until = Sql.Microseconds(now + MadeAhead);
        if (settings.CallDays is { } callDays)
        {
            await CreateAsync(Entries, callDays, from, until);
            await CreateAsync(Calls, callDays, from, until);
        }

        if (settings.HasShorterPayloads)
        {
            await CreateAsync(Payloads, settings.PayloadDays!.Value, from, until);
        }

        var hasNoGap = settings.Placed.Until >= from;
        await host.Database.ExecuteAsync(
            "UPDATE retention SET placed_from = $2, placed_until = $3 "
            + "WHERE org = $1 AND COALESCE(payload_days, 0) = $4 AND COALESCE(call_days, 0) = $5",
            org, hasNoGap ? settings.Placed.From : from, until, settings.PayloadDays ?? 0, settings.CallDays ?? 0);
    }

    /// <summary>Drops a partition that has ended. Rows that were not erased, as after a period was made longer, move to part 0.</summary>
    /// <param name="beforeStep">Throws to stop the work.</param>
    public async Task DropAsync(Partition partition, Func<Task> beforeStep)
    {
        var id = partition.Table == Calls ? "entry" : "id";
        var erased = partition.Table == Payloads ? "payloads_erased" : "erased";
        var isKept = $"p.{id} > (m.id << {EntryRows.PositionBits}) + m.{erased} AND p.{id} < (m.id + 1) << {EntryRows.PositionBits}";
        var machines = await host.Database.QueryAsync(
            $"SELECT m.id FROM machines m, LATERAL (SELECT 1 FROM {partition.Name} p WHERE {isKept} LIMIT 1) AS kept",
            row => row.Number(0));
        var move = $"""
            UPDATE {partition.Table} SET part = 0 WHERE part = {partition.Part} AND {id} = ANY(ARRAY(
              SELECT p.{id} FROM machines m, {partition.Name} p WHERE m.id = $1 AND {isKept} LIMIT {RowsInAStep}))
            """;
        foreach (var machine in machines)
        {
            var moved = (long)RowsInAStep;
            while (moved == RowsInAStep)
            {
                await beforeStep();
                moved = await host.Database.WriteAsync(async sql =>
                {
                    await Machine.LockAsync(sql, machine);
                    return await sql.ExecuteAsync(move, machine);
                });
            }
        }

        await ChangeAsync($"DROP TABLE IF EXISTS {partition.Name}");
    }

    private async Task CreateAsync(string table, long days, long from, long until)
    {
        for (var part = PartOf(from, days); part <= PartOf(until, days); part += WidthOf(days))
        {
            var name = $"{table}_{part}";
            if (await host.Database.NumberAsync("SELECT count(to_regclass($1))", name) == 0)
            {
                // Attaching a table holds up no ingest, as CREATE TABLE … PARTITION OF would.
                await ChangeAsync(
                    $"CREATE TABLE {name} (LIKE {table}_0 INCLUDING ALL); "
                    + $"ALTER TABLE {table} ATTACH PARTITION {name} FOR VALUES IN ({part})");
            }
        }
    }

    // Every request queues behind a change that waits for its lock, as it does during a pg_dump. So it gives up, and is tried again.
    private Task ChangeAsync(string script) => host.Database.WriteAsync(sql => sql.DefineAsync($"SET LOCAL lock_timeout = '1s'; {script}"));
}
