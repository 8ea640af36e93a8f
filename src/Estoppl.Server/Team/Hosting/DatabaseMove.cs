using Microsoft.Data.Sqlite;

namespace Estoppl.Server.Team;

/// <param name="Target">Without a password.</param>
/// <param name="Witness">The server's verifier key, as the new database gives it.</param>
public sealed record MovedDatabase(string Source, string Target, int Tables, long Rows, long Organisations, string Witness);

/// <summary>Moves a server from SQLite to PostgreSQL. The target gets all of it or nothing, and the source stays as it is.</summary>
public static class DatabaseMove
{
    /// <param name="options">Names the source's folder and the target's URL. Its log hears of each large table.</param>
    /// <exception cref="ServeException">It was refused, or failed.</exception>
    public static async Task<MovedDatabase> RunAsync(ServeOptions options)
    {
        if (options.DataFolder.Length == 0 || options.DatabaseUrl is null)
        {
            throw new ServeException("Name both: the SQLite server's folder with --data DIR, and an empty database with --database URL.");
        }

        var path = SqliteDatabase.PathIn(options.DataFolder);
        try
        {
            using var source = new SqliteSource(path);
            List<long> rows;
            await using (var target = await PostgresDatabase.OpenAsync(options.DatabaseUrl, options.Log))
            {
                rows = await target.WriteAsync(sql => CopyAsync(source, sql, options.Log));
            }

            // This upgrades tables of an earlier release, as the first start would.
            using var host = await TeamServer.OpenAsync(options, TeamModule.All);
            await using var database = host.Database;
            await TakeOverGatesAsync(host, options);
            var organisations = await database.NumberAsync("SELECT count(*) FROM orgs");
            return new MovedDatabase(path, database.Description, rows.Count, rows.Sum(), organisations, host.Witness.Public.ToString());
        }
        catch (StoreException failure)
        {
            throw new ServeException(failure.Cause);
        }
        catch (SqliteException failure)
        {
            throw new ServeException(SqliteFile.Explain(failure, $"database {path}").Message);
        }
    }

    private static async Task TakeOverGatesAsync(TeamHost host, ServeOptions options)
    {
        try
        {
            await Verdicts.GateTakeover.RunAllAsync(host, options.DataFolder);
        }
        catch (ServeException failure)
        {
            throw new ServeException(
                $"The tables were moved. {failure.Message} Then start the server once with both --data and --database.");
        }
    }

    /// <summary>Returns the number of rows of each table.</summary>
    private static async Task<List<long>> CopyAsync(SqliteSource source, Transaction target, Action<string> log)
    {
        const int RowsWorthALine = 100_000;
        await target.LockAsync("migrations");
        await RequireEmptyAsync(target);
        await Migrations.ApplyAsync(target, ModulesAsIn(source));
        var counts = new List<long>();
        foreach (var table in source.ReadTables())
        {
            var columns = await TableColumn.OfAsync(target, table);
            if (!source.ReadColumns(table).ToHashSet().SetEquals(columns.Select(column => column.Name)))
            {
                throw new ServeException(
                    $"The table {table} is not one of Estoppl's, or its columns were changed, so nothing was moved. "
                    + "Undo that in a copy of the folder, and move the copy.");
            }

            counts.Add(await new TableCopy(source, target, table, columns).RunAsync());
            await target.DefineAsync($"ANALYZE \"{table}\"");
            if (counts[^1] >= RowsWorthALine)
            {
                log($"Copied and checked {counts[^1]:N0} rows of {table}.");
            }
        }

        return counts;
    }

    private static async Task RequireEmptyAsync(Transaction target)
    {
        var tables = await target.QueryAsync(
            "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1 LIMIT 3", row => row.Text(0));
        if (tables.Count > 0)
        {
            throw new ServeException(
                $"The PostgreSQL database is not empty: it has tables, such as {string.Join(", ", tables)}. "
                + "Make a new one, and start no server on it before the move.");
        }
    }

    // The target's tables are first made in the source's version, so that the source needs no upgrade.
    private static List<TeamModule> ModulesAsIn(SqliteSource source)
    {
        var versions = source.ReadVersions();
        var known = TeamModule.All.ToDictionary(module => module.Name, module => module.Migrations.Count);
        if (versions.Any(stored => stored.Value > known.GetValueOrDefault(stored.Key)))
        {
            throw new ServeException("A newer Estoppl wrote the SQLite database. Move it with that version.");
        }

        return [.. TeamModule.All.Select(AsStored)];

        TeamModule AsStored(TeamModule module) =>
            module with { Migrations = [.. module.Migrations.Take(versions.GetValueOrDefault(module.Name))] };
    }
}
