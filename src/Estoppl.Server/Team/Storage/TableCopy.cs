using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Estoppl.Server.Team;

/// <summary>Copies one table from SQLite to PostgreSQL, and reads it back to compare.</summary>
internal sealed class TableCopy(SqliteSource source, Transaction target, string table, List<TableColumn> columns)
{
    private const int RowsAtOnce = 200;

    private readonly string names = TableColumn.ListOf(columns);

    /// <summary>Returns the number of rows.</summary>
    /// <exception cref="ServeException">They do not read back as they were.</exception>
    public async Task<long> RunAsync()
    {
        var written = await WriteAsync();
        if (await ReadBackAsync() != written)
        {
            throw new ServeException(
                $"The table {table} does not read back from PostgreSQL as it was written, so nothing was moved. "
                + "Check that the database's encoding is UTF8.");
        }

        foreach (var column in columns.Where(column => column.IsAssigned))
        {
            await target.QueryAsync(
                "SELECT setval(pg_get_serial_sequence(quote_ident($1), $2), $3, false)",
                row => row.Number(0),
                table, column.Name, source.ReadLastNumber(table) + 1);
        }

        return written.Rows;
    }

    private async Task<Checksum> WriteAsync()
    {
        // A migration may have put a row there.
        await target.ExecuteAsync($"DELETE FROM \"{table}\"");
        var arrays = string.Join(", ", columns.Select((column, index) => $"CAST(${index + 1} AS {column.Type}[])"));
        var insert = $"INSERT INTO \"{table}\" ({names}) OVERRIDING SYSTEM VALUE SELECT * FROM unnest({arrays})";
        var sum = default(Checksum);
        foreach (var rows in source.ReadRows(table, columns).Where(rows => rows.Count > 0))
        {
            await target.ExecuteAsync(insert, [.. columns.Select((column, index) => column.ToArray(rows.Select(row => row[index])))]);
            sum = rows.Aggregate(sum, (total, row) => total.With(row));
        }

        return sum;
    }

    private async Task<Checksum> ReadBackAsync()
    {
        var sum = default(Checksum);
        await target.DefineAsync($"DECLARE moved CURSOR FOR SELECT {names} FROM \"{table}\"");

        // The table's name keeps a statement that was prepared for another table's columns from being used.
        var fetch = $"FETCH {RowsAtOnce} FROM moved -- {table}";
        while (await target.QueryAsync(fetch, row => columns.Select((column, index) => column.Read(row, index)).ToArray()) is [_, ..] rows)
        {
            sum = rows.Aggregate(sum, (total, row) => total.With(row));
        }

        await target.DefineAsync("CLOSE moved");
        return sum;
    }

    /// <summary>The sum of the rows' hashes, which does not depend on their order.</summary>
    private readonly record struct Checksum(long Rows, UInt128 Sum)
    {
        public Checksum With(object?[] row)
        {
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            foreach (var value in row)
            {
                var bytes = value switch
                {
                    long number => BitConverter.GetBytes(number),
                    string text => Encoding.UTF8.GetBytes(text),
                    _ => (byte[]?)value,
                };
                hash.AppendData(BitConverter.GetBytes(bytes?.Length ?? -1));
                hash.AppendData(bytes ?? []);
            }

            return new Checksum(Rows + 1, Sum + BinaryPrimitives.ReadUInt128LittleEndian(hash.GetHashAndReset()));
        }
    }
}
