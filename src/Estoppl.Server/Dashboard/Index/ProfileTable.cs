using Estoppl.Ledger;

namespace Estoppl.Server;

/// <summary>Gives each profile a number. All of them are kept in memory, where filters are matched against them.</summary>
internal sealed class ProfileTable
{
    private readonly SqliteFile database;
    private readonly List<CallProfile> profiles = [];
    private readonly Dictionary<CallProfile, int> ids = [];

    public ProfileTable(SqliteFile database)
    {
        this.database = database;
        using var rows = database.Query(
            "SELECT agent, server, tool, decision, observed, rule, outcome, review, guards, client, project, kind, stopped_later "
            + "FROM profiles ORDER BY id");
        while (rows.Read())
        {
            var profile = new CallProfile(Text(0), Text(1), Text(2), Text(3), Text(4), Text(5), Text(6), Text(7), Text(8));
            var kind = (RecordKinds)rows.GetInt32(11);
            Remember(profile with { Client = Text(9), Project = Text(10), Kind = kind, WasStoppedLater = rows.GetBoolean(12) });
        }

        string Text(int column) => rows.IsDBNull(column) ? "" : rows.GetString(column);
    }

    public CallProfile this[long id] => profiles[(int)id];

    public int IdOf(CallProfile profile)
    {
        if (ids.TryGetValue(profile, out var id))
        {
            return id;
        }

        database.Execute(
            "INSERT INTO profiles VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)",
            profiles.Count, profile.Agent, profile.Server, profile.Tool, profile.Decision, profile.Observed, profile.Rule,
            profile.Outcome, profile.Review, profile.Guards, profile.Client, profile.Project, (int)profile.Kind, profile.WasStoppedLater);
        return Remember(profile);
    }

    /// <summary>The ids as a JSON array, for SQL's <c>json_each</c>.</summary>
    public string Matching(Predicate<CallProfile> test) =>
        $"[{string.Join(',', Enumerable.Range(0, profiles.Count).Where(id => test(profiles[id])))}]";

    private int Remember(CallProfile profile)
    {
        profiles.Add(profile);
        var id = profiles.Count - 1;
        ids[profile] = id;
        return id;
    }
}
