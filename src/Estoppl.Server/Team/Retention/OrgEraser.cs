using Estoppl.Proxy;
using Estoppl.Server.Verdicts;

namespace Estoppl.Server.Team;

/// <summary>Erases what is due of one organisation, in short transactions. Each holds the signed record of what it erased.</summary>
/// <param name="beforeStep">Throws to stop the work.</param>
internal sealed class OrgEraser(TeamHost host, ErasurePlan plan, Func<Task> beforeStep)
{
    private const int EntriesInAStep = 2000;
    private const int MachinesInAStep = 50;
    private const int RowsInAStep = 1000;

    // The first entry that is kept is due, or else the first call is: a call's time in the index is never after its arrival.
    private static readonly string DueMachines = $"""
        SELECT id FROM machines m WHERE org = $1 AND id > $2 AND ({IsDueAfter("erased", "$3")} OR {IsDueAfter("payloads_erased", "$4")})
        ORDER BY id LIMIT {MachinesInAStep}
        """;

    private readonly TeamDatabase database = host.Database;
    private readonly string org = plan.Org;

    public async Task RunAsync()
    {
        var after = 0L;
        while (await database.QueryAsync(DueMachines, row => row.Number(0), org, after, plan.CallCutoff, plan.PayloadCutoff)
            is [.., var last] page)
        {
            after = last;
            var waiting = new Queue<long>(page);
            while (waiting.Count > 0)
            {
                if (!await TryStepAsync(sql => EraseMachinesAsync(sql, waiting)))
                {
                    return;
                }
            }
        }

        await EraseCopiesAsync();
    }

    private static string IsDueAfter(string erased, string cutoff)
    {
        var first = $"(m.id << {EntryRows.PositionBits}) + m.{erased} + 1";
        var end = $"(m.id + 1) << {EntryRows.PositionBits}";
        return $"""
            (SELECT at FROM entries WHERE id = {first}) < {cutoff}
            OR (SELECT at FROM calls WHERE entry >= {first} AND entry < {end} ORDER BY entry LIMIT 1) < {cutoff}
            """;
    }

    /// <summary>False when the periods have changed meanwhile. Once a longer one is saved, nothing more goes under the shorter.</summary>
    private async Task<bool> TryStepAsync(Func<Transaction, Task> work)
    {
        await beforeStep();
        return await database.WriteAsync(async sql =>
        {
            await sql.LockAsync($"retention {org}");
            var settings = await RetentionSettings.ReadAsync(sql, org);
            if (settings.PayloadDays != plan.Settings.PayloadDays || settings.CallDays != plan.Settings.CallDays)
            {
                return false;
            }

            await work(sql);
            return true;
        });
    }

    private async Task EraseMachinesAsync(Transaction sql, Queue<long> waiting)
    {
        var erased = new List<MachineErasure>();
        var entries = 0L;
        while (entries < EntriesInAStep && waiting.TryPeek(out var id))
        {
            await Machine.LockAsync(sql, id);
            var machine = (await Machine.FindAsync(sql, org, id))!;
            var erasure = await new MachineEraser(sql, machine, plan).StepAsync();
            if (erasure.Entries > 0)
            {
                erased.Add(erasure);
                entries += erasure.Entries;
            }

            if (!erasure.MayHaveMore)
            {
                waiting.Dequeue();
            }
        }

        if (erased.Count > 0)
        {
            await ErasureRecord.AddAsync(host, sql, plan, erased);
        }
    }

    /// <summary>What other tables hold of calls, without their entry's id.</summary>
    private async Task EraseCopiesAsync()
    {
        await RepeatAsync(
            $"""
            UPDATE reviews SET arguments = NULL WHERE id IN
              (SELECT id FROM reviews WHERE org = $1 AND created_at < $2 AND arguments IS NOT NULL LIMIT {RowsInAStep})
            """,
            plan.PayloadCutoff);
        await RepeatAsync(
            "DELETE FROM outbox WHERE due_at IS NOT NULL AND org || '' = $1 AND created_at < $2 AND type = 'review.requested'",
            plan.PayloadCutoff);
        await RepeatAsync(OldestOf("reviews", "created_at"), plan.CallCutoff);
        await RepeatAsync(OldestOf("outbox", "created_at"), plan.CallCutoff);
        await RepeatAsync(OldestOf("gateway_requests", "at"), plan.CallCutoff);
        await RepeatAsync("UPDATE alerts SET evidence = NULL WHERE org = $1 AND at < $2 AND evidence IS NOT NULL", plan.CallCutoff);
        await TryStepAsync(TidyGateAsync);
    }

    // Ids rise with time, so only the oldest rows are looked at.
    private static string OldestOf(string table, string time) =>
        $"DELETE FROM {table} WHERE id IN (SELECT id FROM {table} WHERE org = $1 ORDER BY id LIMIT {RowsInAStep}) AND {time} < $2";

    private async Task RepeatAsync(string statement, DateTimeOffset cutoff)
    {
        var changed = cutoff > DateTimeOffset.UnixEpoch ? 1L : 0;
        while (changed > 0)
        {
            changed = 0;
            await TryStepAsync(async sql => changed = await sql.ExecuteAsync(statement, org, cutoff));
        }
    }

    private async Task TidyGateAsync(Transaction sql)
    {
        if (await sql.NumberAsync("SELECT count(*) FROM gates WHERE org = $1", org) == 0)
        {
            return;
        }

        using var gate = await GateTransaction.BeginAsync(host, sql, org);
        HostedState.DropExpired(gate.Ledger);
        await sql.ExecuteAsync(
            "DELETE FROM gate_reviews WHERE org = $1 AND NOT EXISTS "
            + "(SELECT 1 FROM reviews r WHERE r.org = $1 AND r.event_id = gate_reviews.event_id)",
            org);
    }
}
