namespace Estoppl.Ledger;

/// <summary>The SQL of the <c>tallies</c> table.</summary>
internal sealed class SqliteTallyRows(Database database) : ITallyRows
{
    public (long At, decimal After)? Newest(string name)
    {
        using var newest = database.Prepare("SELECT after, at FROM tallies WHERE name = ? ORDER BY at DESC LIMIT 1").Bind(name);
        return newest.Step() ? (newest.Number(1), Amount(newest)) : null;
    }

    public decimal? TotalBefore(string name, long start)
    {
        using var oldest = database.Prepare("SELECT before FROM tallies WHERE name = ? AND at >= ? ORDER BY at LIMIT 1")
            .Bind(name).Bind(start);
        return oldest.Step() ? Amount(oldest) : null;
    }

    public void Put(string name, long at, decimal before, decimal after) =>
        database.Prepare("INSERT INTO tallies VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET after = ?4")
            .Bind(name).Bind(at).Bind(before.ToString()).Bind(after.ToString())
            .Run();

    public void DeleteBefore(string name, long start) =>
        database.Prepare("DELETE FROM tallies WHERE name = ? AND at < ?").Bind(name).Bind(start).Run();

    public void DeleteAllBefore(string prefix, long start) =>
        database.Prepare("DELETE FROM tallies WHERE name >= ?1 AND name < ?1 || char(1114111) AND at < ?2").Bind(prefix).Bind(start).Run();

    public void MoveBack(string name, long milliseconds) =>
        database.Prepare("UPDATE OR REPLACE tallies SET at = at - ? WHERE name = ?").Bind(milliseconds).Bind(name).Run();

    private decimal Amount(Statement row)
    {
        if (!decimal.TryParse(row.Span(0), out var amount))
        {
            throw new LedgerException($"A rate or budget count in {database.Path} is damaged. Delete the rows of its table 'tallies'.");
        }

        return amount;
    }
}
