using System.Globalization;
using Microsoft.Data.Sqlite;

namespace Estoppl.Server.Team;

/// <summary>A column as PostgreSQL describes it, and how its values are read from either database.</summary>
/// <param name="IsAssigned">The database numbers the rows in it.</param>
internal sealed record TableColumn(string Name, string Type, bool IsAssigned)
{
    private const string Number = "bigint";
    private const string Bytes = "bytea";

    /// <summary>None if there is no such table.</summary>
    public static Task<List<TableColumn>> OfAsync(Sql postgres, string table) => postgres.QueryAsync(
        """
        SELECT CAST(attname AS TEXT), format_type(atttypid, NULL), CAST(length(CAST(attidentity AS TEXT)) AS BIGINT) FROM pg_attribute
        WHERE attrelid = to_regclass(quote_ident($1)) AND attnum > 0 AND NOT attisdropped ORDER BY attnum
        """,
        row => new TableColumn(row.Text(0), row.Text(1), row.Number(2) > 0),
        table);

    public static string ListOf(IEnumerable<TableColumn> columns) => string.Join(", ", columns.Select(column => $"\"{column.Name}\""));

    public object? Read(SqliteDataReader row, int index)
    {
        if (row.IsDBNull(index))
        {
            return null;
        }

        return Type switch
        {
            Number => row.GetInt64(index),
            Bytes => row.GetFieldValue<byte[]>(index),
            _ => row.GetString(index),
        };
    }

    public object? Read(IRow row, int index)
    {
        if (row.IsNull(index))
        {
            return null;
        }

        return Type switch
        {
            Number => row.Number(index),
            Bytes => row.Bytes(index) ?? [],
            _ => row.Text(index),
        };
    }

    /// <summary>Numbers travel as texts, since an array of numbers has no place for NULL.</summary>
    public Array ToArray(IEnumerable<object?> values)
    {
        if (Type == Bytes)
        {
            return values.Select(value => (byte[]?)value).ToArray();
        }

        return values.Select(value => value is long number ? number.ToString(CultureInfo.InvariantCulture) : (string?)value).ToArray();
    }
}
