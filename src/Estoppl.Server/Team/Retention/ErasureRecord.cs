using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>The server's signed statement of one step of erasure. It names, for each ledger, how far that is now erased.</summary>
internal sealed class ErasureRecord(long id, byte[] statement, string signature)
{
    public const string Select = "SELECT id, statement, signature FROM erasures WHERE org = $1";

    private const string Ledgers = "ledgers";
    private const string EntriesThrough = "entries_through";
    private const string PayloadsThrough = "payloads_through";
    private const string Calls = "calls";
    private const string Payloads = "payloads";
    private const string CallsBefore = "calls_before";
    private const string PayloadsBefore = "payloads_before";

    private readonly Entry fields = new(0, statement, signature);

    public long Id => id;

    public static ErasureRecord Read(IRow row) => new(row.Number(0), row.Bytes(1) ?? [], row.Text(2));

    public static async Task AddAsync(TeamHost host, Transaction sql, ErasurePlan plan, List<MachineErasure> steps)
    {
        var machines = steps.GroupBy(step => step.Machine.Id, (_, same) => same.Last().Machine).ToList();
        var statement = new CanonicalJson()
            .Set("org_id", plan.Org)
            .Set(EntryField.Timestamp, Entry.FormatTime(host.Now))
            .Set(CallsBefore, plan.Settings.CallDays is null ? null : Entry.FormatTime(plan.CallCutoff))
            .Set(PayloadsBefore, Entry.FormatTime(plan.PayloadCutoff))
            .Set(Calls, steps.Sum(step => step.Calls))
            .Set(Payloads, steps.Sum(step => step.Payloads))
            .Set(Ledgers, machines.ConvertAll(FieldsOf))
            .ToBytes();
        var id = await sql.NumberAsync(
            "INSERT INTO erasures (org, statement, signature) VALUES ($1, $2, $3) RETURNING id",
            plan.Org, statement, host.Witness.SignErasure(statement));
        await sql.ExecuteAsync("UPDATE machines SET erasure = $2 WHERE id = ANY($1)", machines.Select(machine => machine.Id).ToArray(), id);
        if (steps.Exists(step => step.Calls > 0))
        {
            await sql.ExecuteAsync(
                "UPDATE retention SET calls_erased_before = $2 WHERE org = $1 AND COALESCE(calls_erased_before, 0) < $2",
                plan.Org, plan.CallCutoff);
        }
    }

    /// <summary>Whether the server has signed for all that is erased of a machine.</summary>
    public static async Task<bool> CoversAsync(TeamHost host, Machine machine)
    {
        if (machine is { Erased: 0, PayloadsErased: 0 })
        {
            return true;
        }

        var record = await host.Database.FindAsync(
            Select + " AND id = (SELECT erasure FROM machines WHERE id = $2)", Read, machine.Org, machine.Id);
        return record is not null && record.IsSignedBy(host.Witness.Public) && record.Names(machine);
    }

    public ErasureReply ToReply(Witness server) => new(
        Id: id,
        At: fields.Timestamp,
        Calls: fields.Number(Calls) ?? 0,
        Payloads: fields.Number(Payloads) ?? 0,
        Machines: fields.Items(Ledgers).Count(),
        CallsBefore: fields.Time(CallsBefore),
        PayloadsBefore: fields.Time(PayloadsBefore),
        Statement: Encoding.UTF8.GetString(statement),
        Signature: signature,
        SignatureHolds: IsSignedBy(server));

    private static CanonicalJson FieldsOf(Machine machine) => new CanonicalJson()
        .Set(EntryField.Origin, machine.Origin)
        .Set(EntriesThrough, machine.Erased)
        .Set(PayloadsThrough, machine.PayloadsErased);

    private bool IsSignedBy(Witness server) => WitnessKey.HasSignedErasure(server, statement, signature);

    private bool Names(Machine machine)
    {
        var wanted = Encoding.UTF8.GetString(FieldsOf(machine).ToBytes());
        return fields.Items(Ledgers).Any(ledger => ledger.GetRawText() == wanted);
    }
}
