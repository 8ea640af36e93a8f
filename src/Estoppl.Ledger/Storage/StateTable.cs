namespace Estoppl.Ledger;

/// <summary>
/// Working state that all proxies on a ledger share. It is not signed, so it may point at entries
/// but must never be the only thing that lets a held call through.
/// </summary>
public sealed class StateTable
{
    /// <summary>Starts the names of the rows that a proxy keeps for an open review.</summary>
    internal const string ReviewRows = "review:";

    /// <summary>Starts the names of those whose value is the id of the call under review.</summary>
    public const string OpenReviewRows = ReviewRows + "open:";

    private readonly IStateRows rows;

    internal StateTable(Database database) => rows = new SqliteStateRows(database);

    internal StateTable(IStateRows rows) => this.rows = rows;

    public string? Get(string name) => rows.Find(name);

    /// <summary>In the order of their names.</summary>
    public List<(string Name, string Value)> StartingWith(string prefix) => rows.StartingWith(prefix);

    public void Put(string name, string value) => rows.Put(name, value);

    /// <summary>As <see cref="Put"/>, and the row then counts as the newest for <see cref="KeepNewest"/>.</summary>
    public void PutAsNewest(string name, string value) => rows.PutAsNewest(name, value);

    /// <summary>Deletes all but the newest rows whose names start with a prefix.</summary>
    public void KeepNewest(string prefix, int count) => rows.KeepNewest(prefix, count);

    public void Delete(string name) => rows.Delete(name);

    internal void ForgetReviews()
    {
        foreach (var row in StartingWith(ReviewRows))
        {
            Delete(row.Name);
        }
    }
}
