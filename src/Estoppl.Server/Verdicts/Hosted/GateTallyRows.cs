using System.Globalization;
using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>One slice of a rate or budget, with the running totals before and after it.</summary>
internal readonly record struct TallyRow(long At, decimal Before, decimal After);

/// <summary>An organisation's rows of <c>gate_tallies</c>. Amounts are texts, so that they stay exact decimals.</summary>
internal sealed class GateTallyRows(BlockingSql sql, string org) : ITallyRows
{
    private const string Select = "SELECT at, total_before, total_after FROM gate_tallies WHERE org = $1 AND key = $2";

    public static decimal AmountOf(string? text)
    {
        if (!decimal.TryParse(text, NumberStyles.Number, CultureInfo.InvariantCulture, out var amount))
        {
            throw new LedgerException($"A rate or budget has the count '{text}', which is no number. Restore the database's backup.");
        }

        return amount;
    }

    public (long At, decimal After)? Newest(string name) =>
        sql.Query(Select + " ORDER BY at DESC LIMIT 1", Read, org, RowKeys.Of(name)) is [var row] ? (row.At, row.After) : null;

    public decimal? TotalBefore(string name, long start) =>
        sql.Query(Select + " AND at >= $3 ORDER BY at LIMIT 1", Read, org, RowKeys.Of(name), start) is [var row] ? row.Before : null;

    public void Put(string name, long at, decimal before, decimal after) => sql.Execute(
        "INSERT INTO gate_tallies VALUES ($1, $2, $3, $4, $5) ON CONFLICT (org, key, at) DO UPDATE SET total_after = $5",
        org, RowKeys.Of(name), at, before.ToString(CultureInfo.InvariantCulture), after.ToString(CultureInfo.InvariantCulture));

    public void DeleteBefore(string name, long start) =>
        sql.Execute("DELETE FROM gate_tallies WHERE org = $1 AND key = $2 AND at < $3", org, RowKeys.Of(name), start);

    public void DeleteAllBefore(string prefix, long start)
    {
        var (first, end) = RowKeys.RangeOf(prefix);
        sql.Execute("DELETE FROM gate_tallies WHERE org = $1 AND key >= $2 AND key < $3 AND at < $4", org, first, end, start);
    }

    public void MoveBack(string name, long milliseconds) => Replace(name, All(name).Select(row => row with { At = row.At - milliseconds }));

    /// <summary>Adds what another ledger has counted under the same name, each amount at its own time.</summary>
    public void Merge(string name, IEnumerable<TallyRow> others)
    {
        var merged = new List<TallyRow>();
        var total = 0m;
        foreach (var slice in All(name).Concat(others).GroupBy(row => row.At).OrderBy(slice => slice.Key))
        {
            var after = total + slice.Sum(row => row.After - row.Before);
            merged.Add(new TallyRow(slice.Key, total, after));
            total = after;
        }

        Replace(name, merged);
    }

    private static TallyRow Read(IRow row) => new(row.Number(0), AmountOf(row.Text(1)), AmountOf(row.Text(2)));

    private List<TallyRow> All(string name) => sql.Query(Select, Read, org, RowKeys.Of(name));

    private void Replace(string name, IEnumerable<TallyRow> rows)
    {
        DeleteBefore(name, long.MaxValue);
        foreach (var row in rows)
        {
            Put(name, row.At, row.Before, row.After);
        }
    }
}
