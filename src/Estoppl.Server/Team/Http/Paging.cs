using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>The <c>limit</c> and <c>cursor</c> of a list that runs down a rising number.</summary>
internal sealed class Paging(QueryReader query)
{
    private readonly int limit = query.Limit();

    public long Before { get; } =
        query.Text("cursor") is not { } text ? long.MaxValue
        : long.TryParse(text, out var number) ? number
        : throw new ApiException(400, "cursor must be the next_cursor of the page before.");

    /// <summary>One row more than a page shows whether there is another.</summary>
    public int Fetched => limit + 1;

    public void Write<T>(Utf8JsonWriter json, string name, List<T> rows, Func<T, long> numberOf, Action<T> writeProperties)
    {
        json.WriteObjects(name, rows.Take(limit), writeProperties);
        json.WriteString("next_cursor", rows.Count > limit ? $"{numberOf(rows[limit - 1])}" : null);
    }
}
