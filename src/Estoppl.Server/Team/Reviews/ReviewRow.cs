using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>A call that was put before the team.</summary>
/// <param name="Entry">The id of its signed entry. 0 when the server has none, as for the calls of estoppl 0.26.</param>
/// <param name="Arguments">Whole, or null.</param>
/// <param name="TeamOnly">An approval on the workstation does not count.</param>
internal sealed record ReviewRow(
    long Id, string Org, string EventId, long Entry, string? CallHash, string Agent, string Server, string Tool, string Rule,
    string? Arguments, bool TeamOnly, DateTimeOffset CreatedAt, DateTimeOffset ExpiresAt)
{
    public const string Pending = "pending";

    public const string Select = """
        SELECT id, org, event_id, entry, call_hash, agent, server, tool, rule, arguments, team_only, created_at, expires_at,
          status, reviewer, reason, channel, decided_at
        FROM reviews WHERE org = $1
        """;

    public string Status { get; init; } = Pending;

    public string? Reviewer { get; init; }

    public string? Reason { get; init; }

    public string? Channel { get; init; }

    public DateTimeOffset? DecidedAt { get; init; }

    /// <summary>Nobody may approve arguments that they cannot see. The exception is estoppl 0.26, which may send none.</summary>
    public bool CanBeApproved => Arguments is not null || Entry == 0;

    public static ReviewRow Read(IRow row) => new(
        row.Number(0), row.Text(1), row.Text(2), row.Number(3), row.OptionalText(4), row.Text(5), row.Text(6), row.Text(7), row.Text(8),
        row.OptionalText(9), row.Number(10) != 0, row.Time(11), row.Time(12))
    {
        Status = row.Text(13),
        Reviewer = row.OptionalText(14),
        Reason = row.OptionalText(15),
        Channel = row.OptionalText(16),
        DecidedAt = row.OptionalTime(17),
    };

    public static Task<ReviewRow?> FindAsync(Sql sql, string org, string eventId) =>
        sql.FindAsync(Select + " AND event_id = $2", Read, org, eventId);

    /// <summary>Ends the reviews that these entries say were answered, cancelled or given up on their machine.</summary>
    public static async Task CloseAnsweredAsync(Transaction sql, Machine machine, List<Entry> entries)
    {
        foreach (var answer in entries.Where(entry => entry.Kind == EntryKind.Review))
        {
            var status = answer.Text(EntryField.Status);
            if (status is ReviewStatus.Approved or ReviewStatus.Denied or ReviewStatus.Expired or ReviewStatus.Cancelled)
            {
                await sql.ExecuteAsync(
                    $"""
                    UPDATE reviews SET status = $4, reviewer = $5, reason = $6, channel = 'workstation', decided_at = $7
                    WHERE org = $1 AND event_id = $2 AND entry >> {EntryRows.PositionBits} = $3 AND status = 'pending'
                      AND (team_only = 0 OR $4 <> 'approved')
                    """,
                    machine.Org, answer.Text(EntryField.CallId) ?? "", machine.Id, status, answer.Text(EntryField.Reviewer),
                    answer.Text(EntryField.Reason), answer.Timestamp);
            }
        }
    }

    public string StatusAt(DateTimeOffset now) => Status == Pending && now >= ExpiresAt ? ReviewStatus.Expired : Status;

    /// <summary>
    /// The call as the dashboard shows it, with an answer that its machine has not recorded yet. What is added is unsigned.
    /// </summary>
    public CallRecord Over(CallRecord? stored)
    {
        var call = stored is null || Entry == 0 ? new CallRecord(UnsignedEntry(), []) { Machine = stored?.Machine } : stored;
        if (Status == Pending || call.Review is not null)
        {
            return call;
        }

        var answer = Fields(EntryKind.Review, DecidedAt ?? CreatedAt)
            .Set(EntryField.CallId, EventId)
            .Set(EntryField.Status, Status)
            .Set(EntryField.Reviewer, Reviewer)
            .Set(EntryField.Reason, Reason)
            .Set(EntryField.Channel, Channel);
        return new CallRecord(call.Call, [.. call.Later, new Entry(0, answer.ToBytes(), "")]) { Machine = call.Machine };
    }

    private static CanonicalJson Fields(string kind, DateTimeOffset time) =>
        new CanonicalJson()
            .Set(EntryField.Format, Ledger.Entry.CurrentFormat)
            .Set(EntryField.Kind, kind)
            .Set(EntryField.Timestamp, Ledger.Entry.FormatTime(time));

    private Entry UnsignedEntry()
    {
        var arguments = Arguments is null ? null : Encoding.UTF8.GetBytes(Arguments);
        var fields = Fields(EntryKind.Call, CreatedAt)
            .Set(EntryField.EventId, EventId)
            .Set(EntryField.AgentId, Agent)
            .Set(EntryField.ToolName, Tool)
            .Set(EntryField.PolicyDecision, PolicyDecision.HumanRequired)
            .Set(EntryField.ExpiresAt, Ledger.Entry.FormatTime(ExpiresAt))
            .Set(EntryField.HeldUntil, Ledger.Entry.FormatTime(ExpiresAt))
            .Set(EntryField.PayloadHash, arguments is null ? null : Digest.Of(arguments).ToString());
        return new Entry(0, fields.ToBytes(), "") { Payload = arguments };
    }
}
