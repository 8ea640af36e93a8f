namespace Estoppl.Team.Tests;

/// <summary>Every partition counts as large here, so that its rows wait to be dropped with it.</summary>
public class PartitionTests
{
    [Fact]
    public async Task Organisations_with_different_periods_lose_their_rows_by_whole_partitions()
    {
        await using var server = await StartServer();
        var (admin, slow, keeper) = (server.Admin, await server.AddOrg("Slow"), await server.AddOrg("Keeper"));
        await admin.Keep(payloadDays: 2, callDays: 5);
        await slow.Keep(payloadDays: null, callDays: 50, "Slow");
        var id = await Send(admin, server, "payload-of-acme");
        await Send(slow, server, "payload-of-slow");
        await Send(keeper, server, "payload-of-keeper");

        // From here on, deleting or changing a single row of a partition is an error.
        await server.Host.Database.WriteAsync(sql => sql.DefineAsync("""
            CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'A row of % was touched', TG_TABLE_NAME; END $$;
            CREATE TRIGGER untouched BEFORE UPDATE OR DELETE ON entries FOR EACH ROW WHEN (OLD.part > 0) EXECUTE FUNCTION refuse();
            CREATE TRIGGER untouched BEFORE UPDATE OR DELETE ON calls FOR EACH ROW WHEN (OLD.part > 0) EXECUTE FUNCTION refuse();
            CREATE TRIGGER untouched BEFORE UPDATE OR DELETE ON payloads FOR EACH ROW WHEN (OLD.part > 0) EXECUTE FUNCTION refuse();
            """.ReplaceLineEndings(" ")));
        Assert.Contains("payload-of-acme", await admin.Text($"/v1/dashboard/events/{id}"));
        Assert.Contains(await server.PlacesOf("payload-of-acme"), table => table.StartsWith("payloads_2", StringComparison.Ordinal));

        await server.PassDays(3);
        Assert.Empty(await server.PlacesOf("payload-of-acme"));
        Assert.Equal("erased", (await admin.Get($"/v1/dashboard/events/{id}")).Show("input_state"));

        await server.PassDays(3);
        Assert.Empty(await server.PlacesOf(id));
        Assert.Equal((0, 1, 1), (await admin.CountCalls(), await slow.CountCalls(), await keeper.CountCalls()));

        await server.PassDays(47);
        Assert.Empty(await server.PlacesOf("payload-of-slow"));
        Assert.Equal((0, 1), (await slow.CountCalls(), await keeper.CountCalls()));
        await admin.AssertCopyHolds();
        await slow.AssertCopyHolds();
    }

    [Fact]
    public async Task Rows_outlast_their_partition_once_the_period_is_longer_and_go_early_once_it_is_shorter()
    {
        await using var server = await StartServer();
        var (admin, hasty) = (server.Admin, await server.AddOrg("Hasty"));
        await admin.Keep(payloadDays: 2, callDays: 5);
        await hasty.Keep(payloadDays: 20, callDays: 30, "Hasty");
        var id = await Send(admin, server, "payload-of-acme");
        await Send(hasty, server, "payload-of-hasty");

        await admin.Keep(payloadDays: 20, callDays: 30);
        await hasty.Keep(payloadDays: 2, callDays: 5, "Hasty");
        await server.PassDays(7);

        Assert.Contains("payload-of-acme", await admin.Text($"/v1/dashboard/events/{id}"));
        Assert.Equal(["payloads", "payloads_0"], (await server.PlacesOf("payload-of-acme")).Order());
        Assert.Empty(await server.PlacesOf("payload-of-hasty"));
        Assert.Equal((1, 0), (await admin.CountCalls(), await hasty.CountCalls()));
        await admin.AssertCopyHolds();

        using var folder = new ScratchFolder();
        await using var restored = await TeamServer.StartAsync(server.RestoreBackupInto(folder["data"]));
        await admin.Only(restored.Address).AssertCopyHolds();
    }

    [Fact]
    public void A_row_is_never_dropped_early_or_much_late_and_a_period_has_few_partitions()
    {
        var random = new Random(1);
        for (var days = 1; days <= 10_000; days++)
        {
            var at = DateTimeOffset.UnixEpoch.AddDays(20_000 + (random.NextDouble() * 1000));
            var lateness = Partitions.EndOf(Partitions.PartOf(Sql.Microseconds(at), days)) - at.AddDays(days);

            Assert.InRange(lateness.TotalDays, double.Epsilon, Math.Max(1, days / 16.0));
            Assert.InRange(days / Partitions.WidthOf(days), 1, 32);
        }
    }

    private static Task<TestServer> StartServer() => TestServer.Start(Store.Postgres, options => options with { MinPartitionBytes = 0 });

    /// <summary>The result comes in a later batch, so the call's line is changed in its partition.</summary>
    private static async Task<string> Send(Api api, TestServer server, string text)
    {
        using var laptop = await Workstation.Connected(api, clock: server.Clock);
        var call = laptop.Admit("read", $$"""{"text": "{{text}}"}""");
        await laptop.Sync();
        laptop.Finish(call);
        await laptop.Sync();
        Assert.Equal("success", (await api.Get("/v1/dashboard/events?outcome=success"))["events"][0].Show("outcome"));
        return call.EventId;
    }
}
