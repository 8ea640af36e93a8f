using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

/// <summary>Each test kills something while a backlog of several batches is on its way, and then counts.</summary>
public class CrashTests
{
    private const int Calls = 3000;

    [Theory, OnBoth]
    public async Task A_killed_server_loses_and_doubles_nothing(Store store)
    {
        using var server = new ServerProcess(ServerProcess.DatabaseFor(store));
        var admin = await server.StartWithOrg();
        using var laptop = await WithBacklog(admin);

        using var sync = new BackgroundSync(() => laptop.Config, _ => { });
        await UntilSomeArrived(admin);
        await server.Kill();
        await server.Start();

        await ExpectAllOnce(admin);
    }

    [Fact]
    public async Task A_crashed_database_loses_and_doubles_nothing_and_health_tells_of_it()
    {
        using var cluster = new PostgresCluster();
        using var server = new ServerProcess(cluster.CreateDatabase());
        var admin = await server.StartWithOrg();
        using var laptop = await WithBacklog(admin);

        using var sync = new BackgroundSync(() => laptop.Config, _ => { });
        await UntilSomeArrived(admin);
        cluster.Crash();
        (await admin.Send("GET", "/health")).Expect(503);
        Assert.Contains("estoppl_database_up 0", (await admin.Send("GET", "/metrics")).Text);
        cluster.Start();

        await ExpectAllOnce(admin);
        Assert.Equal("ok", (string)(await admin.Await("/health", _ => true))["status"]);
    }

    [Fact]
    public async Task A_crashed_database_refuses_verdicts_and_forgets_no_budget_and_no_action()
    {
        const string Check = "/v1/shield/action/check";
        const string Action = """{"session_id": "s", "action_type": "delete"}""";
        using var cluster = new PostgresCluster();
        using var server = new ServerProcess(cluster.CreateDatabase());
        var admin = await server.StartWithOrg();
        await admin.UseConfig(ReplicaTests.Config);
        await admin.Scan("pay", """{"amount": 100}""");
        await admin.Post(Check, Action);

        cluster.Crash();
        await admin.Post(admin.Route("scan"), """{"toolName": "read"}""", 503);
        cluster.Start();
        await admin.Await("/v1/dashboard/stats", _ => true);

        Assert.Equal("block", (await admin.Scan("pay", """{"amount": 1}""")).Show("action"));
        Assert.Contains("\"action_count\":2", (await admin.Post(Check, Action)).ToJsonString());
    }

    [Fact]
    public async Task Another_replica_carries_on_where_a_killed_one_stopped()
    {
        var database = PostgresCluster.Shared.CreateDatabase();
        using var first = new ServerProcess(database);
        using var second = new ServerProcess(database);
        var admin = await first.StartWithOrg();
        await second.Start();
        using var laptop = await WithBacklog(admin);

        using var sync = new BackgroundSync(() => laptop.Config, _ => { });
        await UntilSomeArrived(admin);
        await first.Kill();

        // What a load balancer would do. The pinned key of the server stays.
        var link = new TeamFiles(laptop.Config).LinkPath;
        PrivateFiles.Replace(link, System.Text.Encoding.UTF8.GetBytes(File.ReadAllText(link).Replace(first.Address, second.Address)));
        await ExpectAllOnce(admin with { Address = second.Address });
    }

    [Fact]
    public async Task A_killed_replica_loses_no_verdict_that_it_gave()
    {
        var database = PostgresCluster.Shared.CreateDatabase();
        using var first = new ServerProcess(database);
        using var second = new ServerProcess(database);
        var admin = await first.StartWithOrg();
        await second.Start();
        await admin.UseConfig(ReplicaTests.Config);

        var paid = await admin.Scan("pay", """{"amount": 100}""");
        await first.Kill();

        admin = admin.Only(second.Address);
        await admin.Get($"/v1/dashboard/receipt/{paid["auditEventId"]}");
        Assert.Equal("block", (await admin.Scan("pay", """{"amount": 1}""")).Show("action"));
    }

    [Theory, OnBoth]
    public async Task A_killed_proxy_leaves_the_rest_to_the_next(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await WithBacklog(server.Admin);
        using var shell = new Workspace(config: null);
        shell.Variables["ESTOPPL_CONFIG"] = laptop.Config.Path;

        var proxy = shell.StartProxy();
        await UntilSomeArrived(server.Admin);
        proxy.Kill();
        shell.StartProxy();

        await ExpectAllOnce(server.Admin);
    }

    private static async Task<Workstation> WithBacklog(Api admin)
    {
        var laptop = await Workstation.Connected(admin);
        using var writer = LedgerWriter.Open(laptop.Paths);
        writer.Write(transaction =>
        {
            for (var index = 0; index < Calls; index++)
            {
                var call = new EntryDraft(EntryKind.Call).WithPayload("{}"u8, EntryField.InputHash);
                call.Fields.Set(EntryField.ToolName, "read").Set(EntryField.PolicyDecision, PolicyDecision.Allow);
                transaction.Append(call);
            }
        });
        return laptop;
    }

    private static Task<JsonNode> UntilSomeArrived(Api admin) =>
        admin.Await("/v1/dashboard/machines", page => (int)page["machines"][0]["entries"] > 0);

    private static async Task ExpectAllOnce(Api admin)
    {
        await admin.Await("/v1/dashboard/machines", page => (int)page["machines"][0]["witnessed_entries"] > Calls);
        Assert.Equal(Calls, (int)(await admin.Await("/v1/dashboard/stats", _ => true))["total_events"]);
        Assert.Empty((await admin.Await("/v1/dashboard/alerts", _ => true))["alerts"].AsArray());
        var export = Exports.Verify(
            new MemoryStream(System.Text.Encoding.UTF8.GetBytes((await admin.Send("GET", "/v1/dashboard/export")).Text)));
        Assert.Equal((null, Calls), (export.Fault, export.Calls));
    }
}
