namespace Estoppl.Server.Team;

/// <summary>The ETag of each organisation's newest policy. On PostgreSQL, the polls that come at once share one statement.</summary>
internal sealed class PolicyTags
{
    private const string NoPolicy = "\"0\"";

    private const string Newest = """
        SELECT p.org, p.version, p.created_at FROM orgs o
          JOIN policies p ON p.org = o.id AND p.version = (SELECT max(version) FROM policies WHERE org = o.id)
        WHERE o.id = ANY($1)
        """;

    private readonly TeamDatabase database;
    private readonly Batcher<string, string> batcher;

    public PolicyTags(TeamDatabase database)
    {
        this.database = database;
        batcher = new(Requester.Server("polling policies"), ReadAsync);
    }

    public async Task<string> FindAsync(string org) => database.IsShared ? await batcher.RunAsync(org) : (await ReadAsync([org]))[0];

    private async Task<List<string>> ReadAsync(List<string> orgs)
    {
        var rows = await database.QueryAsync(
            Newest, row => (row.Text(0), $"\"{row.Number(1)}-{row.Number(2)}\""), [orgs.Distinct().ToArray()]);
        var tags = rows.ToDictionary();
        return orgs.ConvertAll(org => tags.GetValueOrDefault(org, NoPolicy));
    }
}
