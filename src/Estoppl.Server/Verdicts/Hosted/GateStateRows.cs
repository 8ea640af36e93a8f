using System.Text;
using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>An organisation's rows of <c>gate_state</c>: flows, provenance, open reviews and baselines.</summary>
internal sealed class GateStateRows(BlockingSql sql, string org, DateTimeOffset now) : IStateRows
{
    private const string InRange = "org = $1 AND key >= $2 AND key < $3";

    public string? Find(string name) =>
        sql.Query("SELECT value FROM gate_state WHERE org = $1 AND key = $2", row => TextIn(row, 0), org, RowKeys.Of(name))
            .FirstOrDefault();

    public List<(string Name, string Value)> StartingWith(string prefix)
    {
        var (first, end) = RowKeys.RangeOf(prefix);
        var rows = sql.Query(
            $"SELECT name, value FROM gate_state WHERE {InRange} ORDER BY key",
            row => (Name: TextIn(row, 0), Value: TextIn(row, 1)),
            org, first, end);
        return rows.FindAll(row => row.Name.StartsWith(prefix, StringComparison.Ordinal));
    }

    public void Put(string name, string value) => sql.Execute(
        "INSERT INTO gate_state VALUES ($1, $2, $3, $4, $5) ON CONFLICT (org, key) DO UPDATE SET written_at = $3, value = $5",
        org, RowKeys.Of(name), now, Encoding.UTF8.GetBytes(name), Encoding.UTF8.GetBytes(value));

    public void PutAsNewest(string name, string value) => Put(name, value);

    public void KeepNewest(string prefix, int count)
    {
        var (first, end) = RowKeys.RangeOf(prefix);
        sql.Execute(
            $"""
            DELETE FROM gate_state WHERE org = $1 AND key IN
              (SELECT key FROM gate_state WHERE {InRange} ORDER BY written_at DESC LIMIT $4 OFFSET $5)
            """,
            org, first, end, int.MaxValue, count);
    }

    public void Delete(string name) => sql.Execute("DELETE FROM gate_state WHERE org = $1 AND key = $2", org, RowKeys.Of(name));

    private static string TextIn(IRow row, int column) => Encoding.UTF8.GetString(row.Bytes(column) ?? []);
}
