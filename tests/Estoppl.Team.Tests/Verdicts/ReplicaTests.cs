namespace Estoppl.Team.Tests;

/// <summary>All that a hosted Gate remembers is in the database, so it holds whichever replica is asked.</summary>
public class ReplicaTests
{
    public const string Config = """
        [[budgets]]
        name = "spend"
        tool = "pay"
        field = "amount"
        limit = 100
        per = "1d"
        action = "block"

        [[flows]]
        name = "no mail after the web"
        after = { tool = "fetch" }
        call = { tool = "send" }
        action = "block"

        [rules]
        human_review_tools = ["refund"]

        [rules.rate_limit_tools]
        ping = 3
        """;

    [Theory, OnBoth]
    public async Task Calls_that_come_at_once_spend_a_budget_a_rate_and_an_approval_only_once(Store store)
    {
        await using var server = await TestServer.Start(store);
        var api = server.Admin;
        await api.UseConfig(Config);
        var held = await api.Scan("refund");
        Assert.Equal(held.Show("reviewId"), (await api.Scan("refund")).Show("reviewId"));
        await api.Post($"/v1/dashboard/review/{held["reviewId"]}", """{"action": "approved"}""");

        Assert.Equal(8, await CountAllowed(api, "pay", """{"amount": 12.5}"""));
        Assert.Equal(3, await CountAllowed(api, "ping", "{}"));
        Assert.Equal(1, await CountAllowed(api, "refund", "{}"));

        Assert.Single((await api.Get("/v1/dashboard/machines"))["machines"].AsArray());
        await api.AssertCopyHolds();
        Assert.False(Directory.Exists(Path.Combine(server.Options.DataFolder, "gates")));
    }

    [Fact]
    public async Task A_flow_that_one_replica_saw_begin_stops_the_call_on_the_other()
    {
        await using var server = await TestServer.Start(Store.Postgres);
        var (one, other) = (server.Admin.Only(server.Addresses[0]), server.Admin.Only(server.Addresses[1]));
        await one.UseConfig(Config);

        Assert.Equal("allow", (await other.Scan("send")).Show("action"));
        await one.Scan("fetch");

        Assert.Equal("block", (await other.Scan("send")).Show("action"));
        Assert.Equal("allow", (await other.Scan("send", more: """ "agentId": "another" """)).Show("action"));
    }

    [Fact]
    public async Task A_replica_whose_clock_is_behind_does_not_shorten_a_rates_window()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.UseConfig(Config);
        var allowed = 0;
        for (var turn = 0; turn < 12; turn++)
        {
            server.Clock.Ahead = TimeSpan.FromSeconds(turn % 2 * 25);
            allowed += (await server.Admin.Scan("ping")).Show("action") == "allow" ? 1 : 0;
        }

        Assert.Equal(3, allowed);
    }

    [Theory, OnBoth]
    public async Task Names_of_any_length_and_script_are_counted_apart(Store store)
    {
        await using var server = await TestServer.Start(store);
        await server.Admin.UseConfig("[rules]\nrate_limit_per_minute = 1");
        var random = new Random(1);
        var start = string.Concat(Enumerable.Range(0, 1900).Select(_ => (char)random.Next(0x4E00, 0x9FFF)));

        Assert.Equal("allow", (await server.Admin.Scan(start + "a")).Show("action"));
        Assert.Equal("allow", (await server.Admin.Scan(start + "b")).Show("action"));
        Assert.Equal("block", (await server.Admin.Scan(start + "a")).Show("action"));
    }

    [Theory, OnBoth]
    public async Task The_documented_backup_in_an_empty_folder_has_the_budgets_flows_approvals_and_key(Store store)
    {
        await using var server = await TestServer.Start(store);
        await server.Admin.UseConfig(Config);
        await server.Admin.Scan("pay", """{"amount": 90}""");
        await server.Admin.Scan("fetch");
        var held = await server.Admin.Scan("refund");
        await server.Admin.Post($"/v1/dashboard/review/{held["reviewId"]}", """{"action": "approved"}""");

        using var folder = new ScratchFolder();
        await using var restored = await TeamServer.StartAsync(server.RestoreBackupInto(folder["data"]));
        var api = server.Admin.Only(restored.Address);

        Assert.Equal("block", (await api.Scan("pay", """{"amount": 11}""")).Show("action"));
        Assert.Equal("allow", (await api.Scan("pay", """{"amount": 10}""")).Show("action"));
        Assert.Equal("block", (await api.Scan("send")).Show("action"));
        Assert.Equal($"allow {held["auditEventId"]}", (await api.Scan("refund")).Show("action", "auditEventId"));
        Assert.Single((await api.Get("/v1/dashboard/machines"))["machines"].AsArray());
        await api.AssertCopyHolds();
    }

    private static async Task<int> CountAllowed(Api api, string tool, string arguments)
    {
        var verdicts = await Task.WhenAll(Enumerable.Range(0, 16).Select(_ => api.Scan(tool, arguments)));
        return verdicts.Count(verdict => verdict.Show("action") == "allow");
    }
}
