using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Server.Team;

/// <summary>New and changed lines of the index, with what they mean for the totals. Saving needs the machine's lock.</summary>
internal sealed class CallChanges(string org, DateTimeOffset now)
{
    private const int MaxNameLength = 2100;

    private readonly Dictionary<CallProfile, long> profiles = [];
    private readonly Dictionary<string, long> sessions = [];
    private readonly Dictionary<string, Change> changes = [];

    /// <summary>Says in which partition a new line goes.</summary>
    public RetentionSettings Retention { get; init; } = RetentionSettings.KeepAll;

    public static async Task<Dictionary<long, CallProfile>> ProfilesAsync(Sql sql, string org, long[]? only = null)
    {
        const string Select =
            "SELECT id, agent, server, tool, decision, observed, rule, outcome, review, guards, client, project, kind, stopped_later "
            + "FROM profiles WHERE org = $1";
        var rows = only is null
            ? await sql.QueryAsync(Select, Read, org)
            : await sql.QueryAsync(Select + " AND id = ANY($2)", Read, org, only);
        return rows.ToDictionary();

        static (long, CallProfile) Read(IRow row) => (
            row.Number(0),
            new(row.Text(1), row.Text(2), row.Text(3), row.Text(4), row.Text(5), row.Text(6), row.Text(7), row.Text(8), row.Text(9))
            {
                Client = row.Text(10),
                Project = row.Text(11),
                Kind = (RecordKinds)row.Number(12),
                WasStoppedLater = row.Number(13) != 0,
            });
    }

    /// <param name="before">The call's line as it is stored, or a new one.</param>
    /// <param name="latency">For a call of 0.26, whose entry has none.</param>
    public CallChanges Put(CallRow before, CallRecord call, long? latency = null)
    {
        var profile = CallProfile.Of(call, now);
        var expiry = profile.Outcome is Outcome.Held or ReviewStatus.Approved
            ? call.Review?.Time(EntryField.ExpiresAt) ?? call.Call.Time(EntryField.ExpiresAt)
            : null;
        var after = before with
        {
            Profile = CachedKeyOf(profiles, profile, TextOf),
            Latency = latency ?? call.Result?.Number(EntryField.LatencyUs) ?? -1,
            Later = string.Join(' ', call.Later.Select(entry => entry.Position)),
        };
        var session = CachedKeyOf(sessions, call.Call.Text(EntryField.SessionId) ?? "", id => id);
        changes[before.EventId] = new Change(before, after, session, expiry is { } time ? Sql.Microseconds(time) : 0)
        {
            Conversation = ConversationChange.Of(before, call, id => CachedKeyOf(sessions, id, text => text)),
        };
        return this;
    }

    public void Forget(string eventId) => changes.Remove(eventId);

    public async Task SaveAsync(Transaction sql)
    {
        if (changes.Count == 0)
        {
            return;
        }

        // Always insert in the order of the ids. Otherwise two transactions could deadlock on each other's new profiles.
        var used = profiles.OrderBy(pair => pair.Value).Select(pair => (Id: pair.Value, Profile: pair.Key, Fields: FieldsOf(pair.Key)))
            .ToList();
        await sql.InsertAsync(
            "profiles (id, org, agent, server, tool, decision, observed, rule, outcome, review, guards, client, project, "
            + "kind, stopped_later)",
            "ON CONFLICT DO NOTHING",
            [
                used.Select(each => each.Id).ToArray(), used.Select(_ => org).ToArray(),
                .. used[0].Fields.Select((_, column) => used.Select(each => each.Fields[column]).ToArray()),
                used.Select(each => (long)each.Profile.Kind).ToArray(),
                used.Select(each => each.Profile.WasStoppedLater ? 1L : 0L).ToArray(),
            ]);

        var all = changes.Values;
        await InsertAsync(sql, [.. all.Where(change => change.Before.Profile == 0)]);
        await UpdateAsync(sql, [.. all.Where(change => change.Before.Profile != 0)]);

        await ConversationChange.SaveAsync(sql, org, [.. all.Select(change => change.Conversation).OfType<ConversationChange>()]);

        // The totals lose each call as it was, and gain it as it is now.
        CountChange[] counts =
        [
            .. all.Where(change => change.Before.Profile != 0).Select(change => CountChange.Of(change.Before, -1)),
            .. all.Select(change => CountChange.Of(change.After, 1)),
        ];
        await Totals.QueueAsync(sql, org, counts);
    }

    private static Task UpdateAsync(Transaction sql, Change[] changed) => sql.UpdateAsync(
        "calls",
        ["entry", "profile", "latency", "lapses_at", "later"],
        Array.ConvertAll(changed, change => change.After.Entry),
        Array.ConvertAll(changed, change => change.After.Profile),
        Array.ConvertAll(changed, change => change.After.Latency),
        Array.ConvertAll(changed, change => change.LapsesAt),
        Array.ConvertAll(changed, change => change.After.Later));

    private Task InsertAsync(Transaction sql, Change[] added) => sql.InsertAsync(
        "calls (entry, part, org, event_id, at, profile, latency, session, lapses_at, later)",
        "",
        Array.ConvertAll(added, change => change.After.Entry),
        Array.ConvertAll(added, change => Retention.CallPart(change.After.At, now)),
        Array.ConvertAll(added, _ => org),
        Array.ConvertAll(added, change => change.After.EventId),
        Array.ConvertAll(added, change => change.After.At),
        Array.ConvertAll(added, change => change.After.Profile),
        Array.ConvertAll(added, change => change.After.Latency),
        Array.ConvertAll(added, change => change.Session),
        Array.ConvertAll(added, change => change.LapsesAt),
        Array.ConvertAll(added, change => change.After.Later));

    // A plain call's profile keeps the text, and so the id, that it had before kinds and late stops were told apart.
    private static string TextOf(CallProfile profile)
    {
        var text = string.Join('\0', FieldsOf(profile));
        return profile is { IsCall: true, WasStoppedLater: false } ? text : $"{text}\0{profile.Kind}\0{profile.WasStoppedLater}";
    }

    private static string[] FieldsOf(CallProfile profile) => Array.ConvertAll(
        [
            profile.Agent, profile.Server, profile.Tool, profile.Decision, profile.Observed, profile.Rule, profile.Outcome,
            profile.Review, profile.Guards, profile.Client, profile.Project,
        ],
        (string text) => text.FirstChars(MaxNameLength));

    private long CachedKeyOf<T>(Dictionary<T, long> known, T item, Func<T, string> textOf)
        where T : notnull
    {
        if (!known.TryGetValue(item, out var key))
        {
            key = CallRow.KeyOf(org, textOf(item));
            known[item] = key;
        }

        return key;
    }

    private sealed record Change(CallRow Before, CallRow After, long Session, long LapsesAt)
    {
        public ConversationChange? Conversation { get; init; }
    }
}
