using System.Text;

namespace Estoppl.Team.Tests;

/// <summary>Looks for a text in all that a server stores, whatever tables it has.</summary>
internal static class StoredText
{
    /// <summary>The tables that hold it on PostgreSQL, or the files on SQLite, free space and log included.</summary>
    public static async Task<List<string>> PlacesOf(this TestServer server, string text)
    {
        var database = server.Host.Database;
        var bytes = Encoding.UTF8.GetBytes(text);
        if (!database.IsShared)
        {
            // Another process reads them, since closing a handle here would drop the locks of this process's connections.
            using var shell = new Workspace(config: null);
            var found = await shell.Launch("grep", "-rlaF", text, server.Options.DataFolder).Finish();
            Assert.InRange(found.ExitCode, 0, 1);
            return [.. found.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries)];
        }

        var places = new List<string>();
        const string Tables = "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = 'public'";
        foreach (var table in await database.QueryAsync(Tables, row => row.Text(0)))
        {
            var query = $"SELECT count(*) FROM {table} t WHERE strpos(CAST(t.* AS TEXT), $1) > 0 OR strpos(CAST(t.* AS TEXT), $2) > 0";
            if (await database.NumberAsync(query, text, Convert.ToHexStringLower(bytes)) > 0)
            {
                places.Add(table);
            }
        }

        return places;
    }
}
