using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>What a new or changed call adds to its conversation.</summary>
/// <param name="IsOutsideSession">The call is new, and the index of sessions will not find it under its conversation.</param>
internal sealed record ConversationChange(long Key, long Entry, long At, long Calls, long Blocked, long Held, bool IsOutsideSession)
{
    private const string AddUp = """
        ON CONFLICT (id, machine) DO UPDATE SET
          first_at = CASE WHEN excluded.first_at < conversations.first_at THEN excluded.first_at ELSE conversations.first_at END,
          last_at = CASE WHEN excluded.last_at > conversations.last_at THEN excluded.last_at ELSE conversations.last_at END,
          newest = CASE WHEN excluded.newest > conversations.newest THEN excluded.newest ELSE conversations.newest END,
          calls = conversations.calls + excluded.calls, blocked = conversations.blocked + excluded.blocked,
          held = conversations.held + excluded.held
        """;

    /// <summary>Null when it adds nothing.</summary>
    /// <param name="before">The call's line as it is stored, or a new one.</param>
    /// <param name="keyOf">Gives <see cref="CallRow.KeyOf"/> for an id.</param>
    public static ConversationChange? Of(CallRow before, CallRecord call, Func<string, long> keyOf)
    {
        var id = CallConversation.Of(call.Call).Id;
        if (id.Length == 0 || call.Kind != RecordKinds.Call)
        {
            return null;
        }

        var blocked = StoryBuilder.WasBlocked(call) ? 1 : 0;
        if (before.Profile == 0)
        {
            var held = StoryBuilder.WasHeld(call) ? 1 : 0;
            var isOutsideSession = id != call.Call.Text(EntryField.SessionId);
            return new ConversationChange(keyOf(id), before.Entry, before.At, Calls: 1, blocked, held, isOutsideSession);
        }

        var stored = before.EntryIds.Select(EntryRows.PositionOf).ToHashSet();
        var asStored = new CallRecord(call.Call, [.. call.Later.Where(entry => stored.Contains(entry.Position))]);
        blocked -= StoryBuilder.WasBlocked(asStored) ? 1 : 0;
        return blocked == 0 ? null : new ConversationChange(keyOf(id), before.Entry, before.At, 0, blocked, 0, IsOutsideSession: false);
    }

    /// <summary>Takes erased calls out of their conversations, and deletes those that have none left. Needs the machine's lock.</summary>
    public static async Task EraseAsync(Transaction sql, Machine machine, List<(CallRow Row, CallRecord Call)> calls, DateTimeOffset cutoff)
    {
        var added = calls.Select(each => Of(each.Row with { Profile = 0 }, each.Call, id => CallRow.KeyOf(machine.Org, id)));
        foreach (var group in added.OfType<ConversationChange>().GroupBy(change => change.Key))
        {
            await sql.ExecuteAsync(
                """
                UPDATE conversations SET calls = calls - $3, blocked = blocked - $4, held = held - $5,
                  first_at = CASE WHEN first_at > $6 THEN first_at WHEN last_at < $6 THEN last_at ELSE $6 END
                WHERE id = $1 AND machine = $2
                """,
                group.Key, machine.Id, group.Count(), group.Sum(change => change.Blocked), group.Sum(change => change.Held), cutoff);
        }

        await sql.ExecuteAsync(
            "DELETE FROM conversations WHERE machine = $1 AND last_at < $2 AND (calls <= 0 OR newest <= $3)",
            machine.Id, cutoff, calls.Select(each => each.Row.Entry).DefaultIfEmpty().Max());
    }

    /// <summary>Needs the lock of the calls' machine.</summary>
    public static async Task SaveAsync(Transaction sql, string org, List<ConversationChange> changes)
    {
        if (changes.Count == 0)
        {
            return;
        }

        var groups = changes.GroupBy(change => (change.Key, Machine: EntryRows.MachineOf(change.Entry))).ToList();
        await sql.InsertAsync(
            "conversations (org, machine, id, first_at, last_at, newest, calls, blocked, held)",
            AddUp,
            groups.Select(_ => org).ToArray(),
            groups.Select(group => group.Key.Machine).ToArray(),
            groups.Select(group => group.Key.Key).ToArray(),
            groups.Select(group => group.Min(change => change.At)).ToArray(),
            groups.Select(group => group.Max(change => change.At)).ToArray(),
            groups.Select(group => group.Max(change => change.Entry)).ToArray(),
            groups.Select(group => group.Sum(change => change.Calls)).ToArray(),
            groups.Select(group => group.Sum(change => change.Blocked)).ToArray(),
            groups.Select(group => group.Sum(change => change.Held)).ToArray());

        if (changes.FindAll(change => change.IsOutsideSession) is [_, ..] outside)
        {
            await sql.InsertAsync(
                "conversation_calls (entry, org, conversation, at)",
                "ON CONFLICT DO NOTHING",
                outside.Select(change => change.Entry).ToArray(),
                outside.Select(_ => org).ToArray(),
                outside.Select(change => change.Key).ToArray(),
                outside.Select(change => change.At).ToArray());
        }
    }
}
