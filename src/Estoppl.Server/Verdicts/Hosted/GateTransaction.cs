using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>
/// An organisation's hosted ledger while its lock is held. The Gate's entries, its counts, the index of calls and the reviews that it
/// opens all change in the one transaction of the team's database.
/// </summary>
internal sealed class GateTransaction : IDisposable
{
    private const string MachineName = "team server";

    /// <summary>A replica whose clock is behind by less goes on from the last transaction's time, so that no window ends early.</summary>
    private static readonly TimeSpan MaxClockSkew = TimeSpan.FromMinutes(1);

    private const string Lock = """
        UPDATE gates SET used_at = CASE WHEN used_at > $2 AND used_at < $3 THEN used_at ELSE $2 END WHERE org = $1
        RETURNING machine, seed, used_at
        """;

    private readonly TeamHost host;
    private readonly Transaction sql;
    private readonly HostedLedgerKey key;
    private readonly LedgerCopy copy;
    private readonly GateEntryRows entries;

    private GateTransaction(TeamHost host, Transaction sql, Machine machine, GateRow gate, int rollbacks)
    {
        this.host = host;
        this.sql = sql;
        Machine = machine;
        key = new HostedLedgerKey(gate.Seed);
        copy = machine.Copy();

        var blocking = new BlockingSql(sql);
        entries = new GateEntryRows(blocking, machine);
        Tallies = new GateTallyRows(blocking, machine.Org);
        var tables = new HostedTables(entries, new GateStateRows(blocking, machine.Org, gate.Now), Tallies);
        Ledger = key.Begin(copy, tables, gate.Now, rollbacks);
    }

    public Machine Machine { get; }

    public LedgerTransaction Ledger { get; }

    public GateTallyRows Tallies { get; }

    /// <summary>Takes the lock, and makes the ledger if the organisation has none yet.</summary>
    /// <param name="rollbacks">See <see cref="LedgerTransaction.Rollbacks"/>.</param>
    public static async Task<GateTransaction> BeginAsync(TeamHost host, Transaction sql, string org, int rollbacks = 0)
    {
        var gate = await TryLockAsync(host, sql, org);
        if (gate is null)
        {
            await sql.LockAsync($"gate {org}");
            gate = await TryLockAsync(host, sql, org) ?? await CreateAsync(host, sql, org);
        }

        await Machine.LockAsync(sql, gate.Machine);
        var machine = (await Machine.FindAsync(sql, org, gate.Machine))!;
        return new GateTransaction(host, sql, machine, gate, rollbacks);
    }

    /// <summary>Stores what was appended, under a new checkpoint, and puts the calls that were held before the team.</summary>
    public async Task SaveAsync()
    {
        var appended = entries.Appended;
        if (appended.Count == 0)
        {
            return;
        }

        await new Ingest(host).StoreOwnAsync(sql, Machine, copy, appended, key.SignCheckpoint(copy, appended));
        await GateEntryRows.IndexAsync(sql, Machine, appended);
        await VerdictTable.AddAsync(host, sql, Machine, appended);
        foreach (var call in appended.Where(entry => entry.Kind == EntryKind.Call && entry.Time(EntryField.ExpiresAt) is not null))
        {
            await OpenReviewAsync(call);
        }
    }

    /// <param name="call">With its payload.</param>
    public async Task OpenReviewAsync(Entry call)
    {
        var record = new CallRecord(call, []);
        var review = new ReviewRow(
            0, Machine.Org, call.EventId, EntryRows.IdOf(Machine.Id, call.Position), call.Hash.ToString(), record.AgentId, record.Server,
            record.Tool, record.Rule, HostedState.TakeArguments(Ledger.State, call), TeamOnly: true, call.Timestamp,
            call.Time(EntryField.ExpiresAt)!.Value);
        await new TeamReviews(host).OpenAsync(sql, review);
        await sql.ExecuteAsync("INSERT INTO gate_reviews VALUES ($1, $2) ON CONFLICT DO NOTHING", Machine.Org, call.EventId);
    }

    public void Dispose() => key.Dispose();

    private static Task<GateRow?> TryLockAsync(TeamHost host, Transaction sql, string org)
    {
        var now = host.Now;
        return sql.FindAsync(Lock, row => new GateRow(row.Number(0), row.Bytes(1)!, row.Time(2)), org, now, now + MaxClockSkew);
    }

    private static async Task<GateRow> CreateAsync(TeamHost host, Transaction sql, string org)
    {
        var now = host.Now;
        var seed = HostedLedgerKey.NewSeed();
        using var key = new HostedLedgerKey(seed);
        List<Entry> origin = [key.SignOrigin(now)];
        var empty = new LedgerCopy(origin);
        var machine = await Machine.AddAsync(sql, org, empty.Origin, MachineName, Machine.Store(origin), now);
        await new Ingest(host).StoreOwnAsync(sql, machine, empty, origin, key.SignCheckpoint(empty, origin));
        await GateEntryRows.IndexAsync(sql, machine, origin);
        await sql.ExecuteAsync("INSERT INTO gates VALUES ($1, $2, $3, $4)", org, machine.Id, seed, now);
        return new GateRow(machine.Id, seed, now);
    }

    private sealed record GateRow(long Machine, byte[] Seed, DateTimeOffset Now);
}
