namespace Estoppl.Server.Team;

/// <summary>
/// Counts the requests of many keys in one statement on PostgreSQL. Every poll of every workstation is counted, and one statement
/// for each would be most of the database's work. Each request still gets its own place in its key's count.
/// </summary>
internal sealed class RequestCounter
{
    public static readonly TimeSpan Window = TimeSpan.FromMinutes(1);

    // In the order of the names, so that two replicas cannot deadlock on each other's rows.
    private const string Count = """
        INSERT INTO rate_counts AS r SELECT name, $3, amount FROM unnest($1, $2) AS counted (name, amount) ORDER BY name
        ON CONFLICT (name) DO UPDATE SET
          used = CASE WHEN r.ends_at > $4 THEN r.used + excluded.used ELSE excluded.used END,
          ends_at = CASE WHEN r.ends_at > $4 THEN r.ends_at ELSE $3 END
        RETURNING name, used, ends_at
        """;

    private readonly TeamDatabase database;
    private readonly TimeProvider clock;
    private readonly Batcher<string, (long Used, DateTimeOffset EndsAt)> batcher;

    public RequestCounter(TeamDatabase database, TimeProvider clock)
    {
        this.database = database;
        this.clock = clock;
        batcher = new(Requester.Server("counting requests"), CountAsync);
    }

    /// <param name="name">Made by the server. A name that the database refused would fail other callers' requests.</param>
    public Task<(long Used, DateTimeOffset EndsAt)> AddOneAsync(string name) => batcher.RunAsync(name);

    private async Task<List<(long Used, DateTimeOffset EndsAt)>> CountAsync(List<string> names)
    {
        var now = clock.GetUtcNow();
        var amounts = names.AggregateBy(name => name, 0L, (sum, _) => sum + 1).ToDictionary();
        var rows = await database.QueryAsync(
            Count,
            row => (row.Text(0), (Used: row.Number(1), EndsAt: row.Time(2))),
            amounts.Keys.ToArray(), amounts.Values.ToArray(), now + Window, now);
        var totals = rows.ToDictionary();

        // A request's place is its key's total, less the requests that follow it in the batch.
        var places = new List<(long, DateTimeOffset)>(names.Count);
        foreach (var name in names)
        {
            amounts[name]--;
            places.Add((totals[name].Used - amounts[name], totals[name].EndsAt));
        }

        return places;
    }
}
