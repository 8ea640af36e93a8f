namespace Estoppl.Team.Tests;

public class StorageTests
{
    private const string Notes = "CREATE TABLE notes (id SERIAL KEY, number BIGINT, text TEXT UNIQUE, bytes BYTEA)";

    [Theory, OnBoth]
    public async Task Values_come_back_alike_from_both_databases(Store store)
    {
        await using var server = await TestServer.Start(store, null, Module(Notes));
        var (database, time) = (server.Host.Database, DateTimeOffset.Parse("2026-03-01T09:30:00.123456Z"));

        await database.ExecuteAsync(
            "INSERT INTO notes (number, text, bytes) VALUES ($1, $2, $3)", time, "'; --\0 é😀 $2", new byte[] { 0, 255 });
        await database.WriteAsync(sql => sql.InsertAsync(
            "notes (number, text, bytes)",
            "ON CONFLICT DO NOTHING",
            new long[] { 1, 2, 3 },
            new[] { "a\"", "a\"", null },
            new byte[][] { [7], [8], null }));

        var first = await database.FindAsync(
            "SELECT number, text, bytes FROM notes WHERE id = 1", row => (row.Time(0), row.Text(1), Convert.ToHexString(row.Bytes(2))));
        Assert.Equal((time, "'; --\uFFFD é😀 $2", "00FF"), first);
        Assert.Equal(4, await database.NumberAsync("SELECT sum(number) FROM notes WHERE number = ANY($1)", new long[] { 1, 2, 3 }));
        Assert.Equal(1, await database.NumberAsync("SELECT number FROM notes WHERE text = ANY($1)", [new[] { "a\"", "b" }]));
    }

    [Theory, OnBoth]
    public async Task Rows_that_are_inserted_or_changed_at_once_are_seen_by_the_next_statement_or_fail_it(Store store)
    {
        await using var server = await TestServer.Start(store, null, Module(Notes));
        var database = server.Host.Database;
        var numbers = new long[] { 0, 1, 2 };
        var texts = Array.ConvertAll(numbers, number => number == 1 ? null : $"é\0{number}");
        var bytes = Array.ConvertAll(numbers, number => number == 1 ? null : new byte[] { 0, 255 });

        await database.WriteAsync(async sql =>
        {
            await sql.InsertAsync("notes (number, text, bytes)", "", numbers, texts, bytes);
            Assert.Equal(1, await sql.ExecuteAsync("UPDATE notes SET number = 1 WHERE text IS NULL AND bytes IS NULL"));
            await sql.UpdateAsync("notes", ["number", "text"], numbers[1..2], (string[])["one"]);
            Assert.Equal(1, await sql.NumberAsync("SELECT number FROM notes WHERE text = 'one'"));
            await sql.UpdateAsync("notes", ["number", "bytes"], numbers[..1], new byte[][] { [7] });
        });
        await Assert.ThrowsAsync<StoreException>(() => database.WriteAsync(sql => sql.InsertAsync("notes (text)", "", [texts])));

        var rows = await database.QueryAsync(
            "SELECT text, bytes FROM notes ORDER BY number", row => $"{row.Text(0)} {Convert.ToHexString(row.Bytes(1) ?? [])}");
        Assert.Equal(["é\uFFFD0 07", "one ", "é\uFFFD2 00FF"], rows);
    }

    [Theory, OnBoth]
    public async Task A_failed_transaction_leaves_nothing_and_a_lock_makes_writers_take_turns(Store store)
    {
        await using var server = await TestServer.Start(store, null, Module(Notes));
        var database = server.Host.Database;
        await Assert.ThrowsAsync<StoreException>(() => database.WriteAsync(async sql =>
        {
            await sql.ExecuteAsync("INSERT INTO notes (text) VALUES ('twice')");
            await sql.ExecuteAsync("INSERT INTO notes (text) VALUES ('twice')");
        }));

        await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => Task.Run(() => database.WriteAsync(async sql =>
        {
            await sql.LockAsync("notes");
            await sql.ExecuteAsync("INSERT INTO notes (number) VALUES ($1)", await sql.NumberAsync("SELECT count(*) FROM notes"));
        }))));

        Assert.Equal(
            Enumerable.Range(0, 10), await database.QueryAsync("SELECT number FROM notes ORDER BY number", row => (int)row.Number(0)));
    }

    [Theory, OnBoth]
    public async Task An_upgrade_keeps_the_rows_and_an_older_program_refuses_the_database(Store store)
    {
        await using var server = await TestServer.Start(store, null, Module(Notes));
        await server.Host.Database.ExecuteAsync("INSERT INTO notes (text) VALUES ('kept')");

        await using (var upgraded = await TeamDatabase.OpenAsync(
            server.Options, [Module(Notes, "ALTER TABLE notes ADD more TEXT DEFAULT 'new'")]))
        {
            Assert.Equal("kept new", await upgraded.FindAsync("SELECT text || ' ' || more FROM notes", row => row.Text(0)));
        }

        var refusal = await Assert.ThrowsAsync<ServeException>(() => TeamDatabase.OpenAsync(server.Options, [Module(Notes)]));
        Assert.Contains("has version 2 of the 'notes' tables", refusal.Message);
    }

    [Fact]
    public async Task A_sqlite_file_that_is_damaged_is_named_with_the_remedy()
    {
        using var folder = new ScratchFolder();
        var path = folder.Write("team.db", new string('x', 9000));

        var refusal = await Assert.ThrowsAsync<ServeException>(
            () => TeamDatabase.OpenAsync(new ServeOptions { DataFolder = Path.GetDirectoryName(path) }, []));

        Assert.Equal($"The database {path} is damaged (file is not a database). Restore its backup.", refusal.Message);
    }

    [Fact]
    public void A_database_url_is_read_as_psql_reads_it()
    {
        var settings = PostgresUrl.Parse("postgresql://me:p%40ss%3Aword@db.example.com:6543/team?sslmode=verify-full");
        Assert.Equal(
            ("me", "p@ss:word", "db.example.com", 6543, "team", Npgsql.SslMode.VerifyFull),
            (settings.Username, settings.Password, settings.Host, settings.Port, settings.Database, settings.SslMode));
        Assert.DoesNotContain("hunter2", Assert.Throws<ServeException>(() => PostgresUrl.Parse("mysql://me:hunter2@db/team")).Message);
        Assert.Contains("'sslmod'", Assert.Throws<ServeException>(() => PostgresUrl.Parse("postgres://db/team?sslmod=require")).Message);
    }

    [Theory]
    [InlineData("postgres://%2Frun%2Fpostgresql/team", "Host", "/run/postgresql")]
    [InlineData("postgres://me@/team?host=/run/postgresql", "Host", "/run/postgresql")]
    [InlineData("postgres://[::1]:5433/team", "Host", "::1")]
    [InlineData("postgres://db1:5433,db2,[::1]:7/team?target_session_attrs=read-write", "Host", "db1:5433,db2,[::1]:7")]
    [InlineData("postgres://db?dbname=team", "Database", "team")]
    [InlineData("postgres://db/team?password=a+b%20c", "Password", "a+b c")]
    [InlineData("postgres://db/team?options=-c+search_path%3Dteam", "Options", "-c search_path=team")]
    [InlineData("postgres://db/team?connect_timeout=3&application_name=x", "Timeout", "3")]
    [InlineData("postgres://db/team?sslmode=require&channel_binding=require", "Channel Binding", "Require")]
    [InlineData("postgres://db/team?sslmode=require", "SSL Mode", "Require")]
    [InlineData("postgres://db/team?sslrootcert=ca.pem&sslmode=require", "SSL Mode", "VerifyCA")]
    [InlineData("postgres://db/team?sslrootcert=system", "SSL Mode", "VerifyFull")]
    [InlineData("postgres://db/team?sslrootcert=system", "Root Certificate", "")]
    public void Each_form_of_url_that_libpq_documents_has_its_meaning(string url, string setting, string expected) =>
        Assert.Equal(expected, $"{PostgresUrl.Parse(url)[setting]}");

    [Theory]
    [InlineData("postgres://db/team?sslrootcert=system&sslmode=require")]
    [InlineData("postgres://db:70000/team")]
    [InlineData("postgres://me:hunter/2@db/team")]
    [InlineData("postgres://db/team?target_session_attrs=standby")]
    [InlineData("postgres://me:hunter2%0A@db/team")]
    [InlineData("postgres://db/team%0A")]
    public void A_url_that_cannot_work_is_refused_without_its_password(string url) =>
        Assert.DoesNotContain("hunter", Assert.Throws<ServeException>(() => PostgresUrl.Parse(url)).Message);

    [Fact]
    public async Task Of_several_hosts_the_one_that_answers_is_used()
    {
        await using var server = await TestServer.Start(Store.Postgres, options =>
            options with { DatabaseUrl = options.DatabaseUrl.Replace("@", $"@127.0.0.1:{PostgresCluster.FreePort()},") });

        Assert.Equal(1, await server.Host.Database.NumberAsync("SELECT count(*) FROM orgs"));
    }

    [Theory, InlineData(false), InlineData(true)]
    public async Task Statements_are_prepared_only_without_a_pooler(bool isPooled)
    {
        var url = new UriBuilder(PostgresCluster.Shared.CreateDatabase());
        using var pooler = new PoolerGreeting(url.Port);
        url.Port = isPooled ? pooler.Port : url.Port;
        await using var database = await PostgresDatabase.OpenAsync($"{url.Uri}?sslmode=disable", Assert.Fail);

        var prepared = 0L;
        for (var turn = 0; turn < 10; turn++)
        {
            prepared = await database.NumberAsync("SELECT count(*) FROM pg_prepared_statements");
        }

        Assert.Equal(isPooled, prepared == 0);
    }

    [Fact]
    public async Task A_database_that_cannot_hold_every_name_is_warned_of()
    {
        var warnings = new List<string>();
        await using var database = await PostgresDatabase.OpenAsync(PostgresCluster.Shared.CreateDatabase("LATIN1"), warnings.Add);

        Assert.Contains("LATIN1", Assert.Single(warnings));
    }

    [Theory, OnBoth]
    public async Task Half_a_surrogate_pair_is_stored_and_a_search_has_no_wildcards(Store store)
    {
        await using var server = await TestServer.Start(store, null, Module(Notes));
        await server.Host.Database.ExecuteAsync("INSERT INTO notes (text) VALUES ($1)", "😀"[..1]);
        using var laptop = await Workstation.Connected(server.Admin, agent: "a_b");

        Assert.Equal("\uFFFD", await server.Host.Database.FindAsync("SELECT text FROM notes", row => row.Text(0)));
        Assert.Equal((1, 0, 0, 0), (await Found("A_B"), await Found("a__"), await Found("%25"), await Found("%5C")));

        async Task<int> Found(string text) => (await server.Admin.Get($"/v1/dashboard/machines?q={text}"))["machines"].AsArray().Count;
    }

    private static TeamModule Module(params string[] migrations) => new("notes", _ => { }) { Migrations = migrations };
}
