namespace Estoppl.Ledger;

/// <summary>The SQL of the <c>state</c> table.</summary>
internal sealed class SqliteStateRows(Database database) : IStateRows
{
    public string? Find(string name)
    {
        using var query = database.Prepare("SELECT value FROM state WHERE name = ?").Bind(name);
        return query.Step() ? query.Text(0) : null;
    }

    public List<(string Name, string Value)> StartingWith(string prefix)
    {
        using var query = database.Prepare("SELECT name, value FROM state WHERE name >= ?1 AND name < ?1 || char(1114111) ORDER BY name")
            .Bind(prefix);
        var rows = new List<(string, string)>();
        while (query.Step())
        {
            rows.Add((query.Text(0) ?? "", query.Text(1) ?? ""));
        }

        return rows;
    }

    public void Put(string name, string value) =>
        database.Prepare("INSERT INTO state VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2").Bind(name).Bind(value).Run();

    public void PutAsNewest(string name, string value) => database.Prepare("REPLACE INTO state VALUES (?, ?)").Bind(name).Bind(value).Run();

    public void KeepNewest(string prefix, int count) =>
        database.Prepare("""
            DELETE FROM state WHERE rowid IN
              (SELECT rowid FROM state WHERE name >= ?1 AND name < ?1 || char(1114111) ORDER BY rowid DESC LIMIT -1 OFFSET ?2)
            """).Bind(prefix).Bind(count).Run();

    public void Delete(string name) => database.Prepare("DELETE FROM state WHERE name = ?").Bind(name).Run();
}
