using System.Net;
using System.Security.Cryptography;

namespace Estoppl.Team.Tests;

public class MoveTests
{
    [Fact]
    public async Task A_moved_server_answers_as_before_and_its_workstations_go_on()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        var admin = server.Admin;
        using var laptop = await Workstation.Connected(admin, clock: server.Clock);
        laptop.Call("erased");
        server.Clock.Ahead = TimeSpan.FromDays(10);
        var call = laptop.Call("read", """{"text": "é😀 \u0000 \\"}""").EventId;
        await laptop.Sync();
        await admin.Keep(payloadDays: null, callDays: 7);
        await admin.UseConfig(ReplicaTests.Config);
        await admin.Scan("pay", """{"amount": 90}""");
        await admin.Post("/v1/dashboard/policy", """{"block_tools": ["wipe"]}""");
        string[] paths =
        [
            "/v1/witness", "/v1/dashboard/events", $"/v1/dashboard/events/{call}", "/v1/dashboard/admin-log", "/v1/dashboard/erasures",
            $"/v1/policy/{admin.OrgId}",
        ];
        var before = await Task.WhenAll(paths.Select(admin.Text));
        var options = server.Options with { DatabaseUrl = PostgresCluster.Shared.CreateDatabase() };
        var address = IPEndPoint.Parse(new Uri(server.Address).Authority);

        await server.Restart(async () =>
        {
            var files = HashesIn(options.DataFolder);
            var moved = await DatabaseMove.RunAsync(options);
            Assert.Equal(files, HashesIn(options.DataFolder));
            Assert.Equal(before[0].Trim(), moved.Witness);

            await using var onPostgres = await TeamServer.StartAsync(options with { DataFolder = "", Listen = address });
            Assert.Equal(before, await Task.WhenAll(paths.Select(admin.Text)));
            laptop.Call("read");
            await laptop.Sync();
            using var another = await Workstation.Connected(admin, agent: "another");
            Assert.Equal("block", (await admin.Scan("pay", """{"amount": 11}""")).Show("action"));
            Assert.Equal(4, await admin.CountCalls());
            await admin.AssertCopyHolds();
        });
    }

    [Fact]
    public async Task A_running_source_a_used_target_and_a_foreign_table_are_refused_and_leave_the_target_as_it_was()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        var options = server.Options with { DatabaseUrl = PostgresCluster.Shared.CreateDatabase() };
        using var shell = new Workspace(config: null);
        string[] migrate = ["serve", "migrate", "--data", options.DataFolder, "--database", options.DatabaseUrl];

        var running = await shell.Run(migrate);
        Assert.Equal(2, running.ExitCode);
        Assert.Contains("Stop its server first", running.Error);

        await server.Host.Database.WriteAsync(sql => sql.DefineAsync("CREATE TABLE zebras (name TEXT)"));
        await server.Restart(async () => Assert.Contains("The table zebras", await RefusalOf(options)));
        await server.Host.Database.WriteAsync(sql => sql.DefineAsync("DROP TABLE zebras"));
        await server.Restart(async () =>
        {
            Assert.Contains("There is no database", await RefusalOf(options with { DataFolder = options.DataFolder + "-typo" }));
            Assert.Contains("Name both", await RefusalOf(options with { DatabaseUrl = null }));
            Assert.Equal(1, (await DatabaseMove.RunAsync(options)).Organisations);
            Assert.Contains("is not empty", await RefusalOf(options));
        });
    }

    [Fact]
    public async Task What_a_killed_server_left_in_its_log_is_moved_and_its_files_stay_as_they_are()
    {
        using var server = new ServerProcess(null);
        var admin = await server.StartWithOrg();
        await admin.Scan("read");
        await server.Kill();
        var options = new ServeOptions
        {
            DataFolder = server.DataFolder,
            DatabaseUrl = PostgresCluster.Shared.CreateDatabase(),
            Listen = new IPEndPoint(IPAddress.Loopback, 0),
        };
        var files = HashesIn(options.DataFolder);

        await DatabaseMove.RunAsync(options);

        Assert.Contains(files, file => file.Contains("team.db-wal"));
        Assert.Equal(files, HashesIn(options.DataFolder));
        await using var moved = await TeamServer.StartAsync(options);
        Assert.Equal(1, await admin.Only(moved.Address).CountCalls());
    }

    private static async Task<string> RefusalOf(ServeOptions options) =>
        (await Assert.ThrowsAsync<ServeException>(() => DatabaseMove.RunAsync(options))).Message;

    private static List<string> HashesIn(string folder) =>
        [.. Directory.GetFiles(folder).Order().Select(path => $"{path} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))}")];
}
