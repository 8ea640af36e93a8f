using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>What one step erased of a machine.</summary>
/// <param name="Machine">As it is afterwards.</param>
/// <param name="Entries">How many it went through.</param>
internal sealed record MachineErasure(Machine Machine, long Entries, long Calls, long Payloads, bool MayHaveMore);

/// <summary>
/// Erases the start of one machine's ledger: whole entries up to one position, and payloads up to a later one. Entries with a label
/// stay, since calls that are kept name those policies. The transaction holds the machine's lock.
/// </summary>
internal sealed class MachineEraser(Transaction sql, Machine machine, ErasurePlan plan)
{
    private const int MaxEntries = 1024;

    private const string Ids = "id > $1 AND id <= $2";
    private const string Entries = "entry > $1 AND entry <= $2";
    private const string IsNotDropped = "NOT (part = ANY($3))";

    public async Task<MachineErasure> StepAsync()
    {
        var next = machine;
        var calls = 0L;
        var payloads = 0L;
        var last = await LastDueAsync(machine.Erased, plan.CallCutoff, Partitions.Entries);
        if (last > machine.Erased)
        {
            payloads = await CountPayloadsAsync(machine.PayloadsErased, last);
            var head = await ErasedTiles.AddAsync(sql, machine, last);
            calls = await EraseCallsAsync(IdOf(machine.Erased), IdOf(last));
            next = next with { Erased = last, ErasedHead = head, PayloadsErased = Math.Max(last, machine.PayloadsErased) };
        }

        var entries = last - machine.Erased;
        var mayHaveMore = entries > 0;

        // Entries that are about to go whole need not lose their payloads first.
        if (!mayHaveMore && plan.Settings.HasShorterPayloads)
        {
            last = await LastDueAsync(machine.PayloadsErased, plan.PayloadCutoff, Partitions.Payloads);
            entries = last - machine.PayloadsErased;
            mayHaveMore = entries > 0;
            payloads = await CountPayloadsAsync(machine.PayloadsErased, last);
            await ErasePayloadsAsync(IdOf(machine.PayloadsErased), IdOf(last));
            next = next with { PayloadsErased = last };
        }

        if (entries > 0)
        {
            await sql.ExecuteAsync(
                "UPDATE machines SET erased = $2, erased_head = $3, payloads_erased = $4 WHERE id = $1",
                machine.Id, next.Erased, next.ErasedHead, next.PayloadsErased);
        }

        return new MachineErasure(next, entries, calls, payloads, mayHaveMore);
    }

    private long IdOf(long position) => EntryRows.IdOf(machine.Id, position);

    /// <summary>
    /// The position up to which this step can erase. A call that is not due ends the run, whatever follows it, so an entry with a
    /// false date takes no younger call with it.
    /// </summary>
    private async Task<long> LastDueAsync(long after, DateTimeOffset cutoff, string table)
    {
        if (cutoff == DateTimeOffset.UnixEpoch)
        {
            return after;
        }

        var start = IdOf(after);
        var end = IdOf(Math.Min(machine.Size, after + MaxEntries));
        end = await EndBeforeAsync($"SELECT entry FROM calls WHERE {Entries} AND at >= $3 ORDER BY entry LIMIT 1", cutoff);
        if (plan.Waiting(table) is [_, ..] waiting)
        {
            end = await EndBeforeAsync($"SELECT id FROM {table} WHERE {Ids} AND part = ANY($3) ORDER BY id LIMIT 1", waiting);
        }

        var lastCall = await sql.NumberAsync($"SELECT max(entry) FROM calls WHERE {Entries}", start, end);
        var lastOld = await sql.NumberAsync($"SELECT max(id) FROM entries WHERE {Ids} AND at < $3", start, end, cutoff);
        return EntryRows.PositionOf(Math.Max(start, Math.Max(lastCall, lastOld)));

        async Task<long> EndBeforeAsync(string firstKept, object value)
        {
            var id = await sql.NumberAsync(firstKept, start, end, value);
            return id == 0 ? end : id - 1;
        }
    }

    private Task<long> CountPayloadsAsync(long after, long last) => sql.NumberAsync(
        $"""
        SELECT (SELECT count(*) FROM entries WHERE {Ids} AND label IS NULL AND payload IS NOT NULL)
          + (SELECT count(*) FROM payloads WHERE {Ids})
        """,
        IdOf(after), IdOf(last));

    private async Task<long> EraseCallsAsync(long after, long last)
    {
        var rows = await sql.QueryAsync($"SELECT {CallRow.Columns} FROM calls WHERE {Entries}", CallRow.Read, after, last);
        var calls = await CallRow.LoadAsync(sql, rows, payloads: false);
        await Totals.QueueAsync(sql, machine.Org, [.. rows.Select(row => CountChange.Of(row, -1))]);
        await ConversationChange.EraseAsync(sql, machine, calls, plan.CallCutoff);

        await sql.ExecuteAsync($"DELETE FROM calls WHERE {Entries} AND {IsNotDropped}", after, last, plan.Ended(Partitions.Calls));
        await sql.ExecuteAsync($"DELETE FROM conversation_calls WHERE {Entries}", after, last);
        await sql.ExecuteAsync($"DELETE FROM verdicts WHERE {Entries}", after, last);
        await sql.ExecuteAsync($"DELETE FROM gate_entries WHERE {Entries} AND kind <> 'policy'", after, last);
        await sql.ExecuteAsync($"DELETE FROM payloads WHERE {Ids} AND {IsNotDropped}", after, last, plan.Ended(Partitions.Payloads));
        await sql.OverwriteAsync("entries", ["body", "payload"], $"{Ids} AND label IS NULL", after, last);
        await sql.ExecuteAsync(
            $"DELETE FROM entries WHERE {Ids} AND label IS NULL AND {IsNotDropped}", after, last, plan.Ended(Partitions.Entries));
        return calls.Count(each => each.Call.Kind == RecordKinds.Call);
    }

    private async Task ErasePayloadsAsync(long after, long last)
    {
        const string HasPayload = $"{Ids} AND label IS NULL AND payload IS NOT NULL";
        await sql.ExecuteAsync($"DELETE FROM payloads WHERE {Ids} AND {IsNotDropped}", after, last, plan.Ended(Partitions.Payloads));
        await sql.OverwriteAsync("entries", ["payload"], HasPayload, after, last);
        await sql.ExecuteAsync($"UPDATE entries SET payload = NULL WHERE {HasPayload}", after, last);
    }
}
