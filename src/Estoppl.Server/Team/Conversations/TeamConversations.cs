using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>The conversations of one organisation, for one request.</summary>
/// <param name="onlyMachine">The id or name of the one machine to look at.</param>
internal sealed class TeamConversations(TeamHost host, string org, string? onlyMachine) : IConversationSource
{
    private const string Select = "SELECT id, machine, first_at, last_at, newest, calls, blocked, held FROM conversations ";
    private const string Page = "(last_at, newest) < ($2, $3) ORDER BY last_at DESC, newest DESC LIMIT $4";

    // These forms keep the planner from the indexes by organisation and by machine, which would read other conversations.
    private const string OfOrg = CallRow.OfOrg;
    private const string Window = $"{OfOrg} AND CASE WHEN entry >> 40 = $3 THEN 1 ELSE 0 END <> 0 AND (at, entry) < ($4, $5)";
    private const string Newest = "ORDER BY at DESC, entry DESC LIMIT $6";

    private const string InSession = $"""
        SELECT {CallRow.Columns} FROM calls WHERE session = $2 AND {Window}
          AND NOT EXISTS (SELECT 1 FROM conversation_calls WHERE conversation_calls.entry = calls.entry) {Newest}
        """;

    private const string OutsideSession = $"SELECT entry FROM conversation_calls WHERE conversation = $2 AND {Window} {Newest}";

    private readonly TeamDatabase database = host.Database;

    public async Task<ConversationPage> ListAsync(string? cursor, int limit, CancellationToken cancellation)
    {
        var (at, entry) = Parse(cursor);
        var rows = await MachineNames.IdOfAsync(database, org, onlyMachine) is { } machine
            ? await database.QueryAsync($"{Select}WHERE machine = $5 AND {OfOrg} AND {Page}", Row.Read, org, at, entry, limit + 1, machine)
            : await database.QueryAsync($"{Select}WHERE org = $1 AND {Page}", Row.Read, org, at, entry, limit + 1);
        var found = await DescribeAsync([.. rows.Take(limit)]);
        var next = rows.Count > limit ? $"{rows[^2].LastAt}.{rows[^2].Newest}" : null;
        return new ConversationPage(found.ConvertAll(each => each.View), next);
    }

    public async Task<FoundConversation?> FindAsync(string id, CancellationToken cancellation)
    {
        var machine = await MachineNames.IdOfAsync(database, org, onlyMachine);
        if (await new CallFinder(host, org).FindAsync(id) is { } named)
        {
            id = CallConversation.Of(named.Call.Call).Id;
            machine = named.Row.Machine;
        }

        var key = CallRow.KeyOf(org, id);
        var rows = machine is null
            ? await database.QueryAsync($"{Select}WHERE id = $2 AND {OfOrg} ORDER BY last_at DESC LIMIT 1", Row.Read, org, key)
            : await database.QueryAsync($"{Select}WHERE id = $2 AND machine = $3 AND {OfOrg}", Row.Read, org, key, machine);
        return (await DescribeAsync(rows)).FirstOrDefault();
    }

    public async Task<CallPage> CallsOfAsync(FoundConversation conversation, string? cursor, int limit, CancellationToken cancellation)
    {
        var (at, entry) = Parse(cursor);
        object[] values = [org, conversation.Key, conversation.Machine, at, entry, limit + 1];
        var rows = await database.QueryAsync(InSession, CallRow.Read, values);
        if (await database.QueryAsync(OutsideSession, row => row.Number(0), values) is [_, ..] outside)
        {
            const string ByEntry = $"SELECT {CallRow.Columns} FROM calls WHERE entry = ANY($2) AND {OfOrg}";
            rows.AddRange(await database.QueryAsync(ByEntry, CallRow.Read, org, outside.ToArray()));
        }

        var page = rows.OrderByDescending(row => (row.At, row.Entry)).Take(limit).ToList();
        var next = rows.Count > limit ? $"{page[^1].At}.{page[^1].Entry}" : null;
        var machine = (await MachineNames.FindAsync(database, org, [conversation.Machine])).GetValueOrDefault(conversation.Machine);
        return new CallPage([.. (await LoadAsync(page)).Where(conversation.Has).Select(call => call.On(machine))], next);
    }

    private static (long At, long Entry) Parse(string? cursor)
    {
        if (cursor is null)
        {
            return (long.MaxValue, 0);
        }

        if (cursor.Split('.') is [var time, var id] && long.TryParse(time, out var at) && long.TryParse(id, out var entry))
        {
            return (at, entry);
        }

        throw Paging.BadCursor();
    }

    // Results are most of what is stored, and a story reads none, so only the calls' own payloads and the passages are fetched.
    private async Task<List<CallRecord>> LoadAsync(List<CallRow> rows)
    {
        var entries = await EntryRows.FindAsync(database, [.. rows.Select(row => row.Entry)], payloads: true);
        var later = await EntryRows.FindAsync(database, [.. rows.SelectMany(row => row.EntryIds.Skip(1))], payloads: false);
        var stored = rows.FindAll(row => entries.ContainsKey(row.Entry));
        var whole = await new CallFinder(host, org).LoadAsync(stored.FindAll(row => NeedsAllPayloads(entries[row.Entry])));
        var wholeByEntry = whole.ToDictionary(each => each.Row.Entry, each => each.Call);
        return stored.ConvertAll(row => wholeByEntry.GetValueOrDefault(row.Entry)
            ?? new CallRecord(entries[row.Entry], [.. row.EntryIds.Skip(1).Select(later.GetValueOrDefault).OfType<Entry>()]));

        static bool NeedsAllPayloads(Entry call) => call.IsLegacy || call.Text(EntryField.Question) is not null;
    }

    /// <summary>Leaves out those whose calls have all been erased.</summary>
    private async Task<List<FoundConversation>> DescribeAsync(List<Row> rows)
    {
        var entries = await EntryRows.FindAsync(database, [.. rows.Select(row => row.Newest)], payloads: false);
        var machines = await MachineNames.FindAsync(database, org, rows.Select(row => row.Machine));
        List<FoundConversation> found = [];
        foreach (var row in rows)
        {
            if (entries.TryGetValue(row.Newest, out var last) && CallConversation.Of(last).Id.Length > 0)
            {
                var machine = machines.GetValueOrDefault(row.Machine);
                var view = ConversationView.Of(last, row.FirstAt, row.Calls, row.Blocked, row.Held) with
                {
                    MachineId = row.Machine,
                    MachineName = machine?.Name,
                    Person = machine?.Person,
                };
                found.Add(new FoundConversation(row.Key, row.Machine, view));
            }
        }

        return found;
    }

    private sealed record Row(long Key, long Machine, DateTimeOffset FirstAt, long LastAt, long Newest, long Calls, long Blocked, long Held)
    {
        public static Row Read(IRow row) =>
            new(row.Number(0), row.Number(1), row.Time(2), row.Number(3), row.Number(4), row.Number(5), row.Number(6), row.Number(7));
    }
}
