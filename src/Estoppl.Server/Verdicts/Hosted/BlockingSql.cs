using System.Data.Common;
using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>A transaction for the Gate, which is synchronous and knows storage to fail by a <see cref="LedgerException"/>.</summary>
internal sealed class BlockingSql(Transaction transaction)
{
    private readonly Sql sql = transaction.Blocking;

    public void Execute(string text, params object?[] values) => Run(sql => sql.ExecuteAsync(text, values));

    public List<T> Query<T>(string text, Func<IRow, T> read, params object?[] values) => Run(sql => sql.QueryAsync(text, read, values));

    public T Run<T>(Func<Sql, Task<T>> work)
    {
        try
        {
            return work(sql).GetAwaiter().GetResult();
        }
        catch (Exception failure) when (failure is StoreException or DbException)
        {
            throw new LedgerException(StoreException.CauseOf(failure));
        }
    }
}
