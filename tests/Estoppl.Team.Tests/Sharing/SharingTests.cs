using System.Net;
using System.Text;
using Estoppl.EndToEnd.Tests.Remote;
using Estoppl.EndToEnd.Tests.Scanning;
using Estoppl.Server;
using Estoppl.Team.Tests.Scans;
using Microsoft.AspNetCore.Builder;

namespace Estoppl.Team.Tests;

/// <summary>One caller takes all that it can get of something. Another must be served while the first still holds it.</summary>
public class SharingTests
{
    private const int MiB = 1 << 20;

    [Theory]
    [InlineData("/v1/chat/completions", null, 40, true)]
    [InlineData("/v1/events", 16 * MiB, 9, true)]
    [InlineData("/playground", 256 * 1024, 520, false)]
    public async Task Stalled_bodies_hold_up_nobody(string path, int? declared, int count, bool hasKey)
    {
        await using var server = await TestServer.Start(Store.Either);
        var other = await server.AddOrg("Globex");
        using var stalled = new StalledRequests(hasKey ? server.Admin : server.Anonymous);
        for (var index = 0; index < count; index++)
        {
            await stalled.StallPostAsync(path, declared);
        }

        await SetKillSwitch(server.Admin);
        await SendLargeBody(server.Admin, MiB);
        await SendLargeBody(other, 8 * MiB);
        (await server.Anonymous.Send("POST", "/playground", new StringContent("key=wrong&message=Hello"))).Expect(401);
        await server.Anonymous.Get("/health");

        stalled.AssertNoneEnded();
    }

    [Fact]
    public async Task Chunked_chats_that_wait_for_a_slow_model_hold_up_nobody()
    {
        await using var gateway = await TestGateway.Start();
        var release = new TaskCompletionSource();
        gateway.Misbehave = _ => release.Task;
        var chunking = gateway.Caller with { Headers = [("Transfer-Encoding", "chunked")] };

        var chats = Enumerable.Range(0, 40).Select(_ => chunking.Send("POST", TestGateway.Chat, """{"prompt": "Hello"}""")).ToList();
        await Patience.Until(() => gateway.Asked.Count == chats.Count || chats.Exists(chat => chat.IsCompleted), "the model has all chats");
        await SetKillSwitch(gateway.Admin);

        Assert.DoesNotContain(chats, chat => chat.IsCompleted);
        release.SetResult();
        await Task.WhenAll(chats);
    }

    [Fact]
    public async Task A_key_that_has_filled_its_memory_is_refused_more_and_nobody_else_is()
    {
        await using var server = await TestServer.Start(Store.Either);
        var greedy = await server.Admin.WithScopes("sync", "admin");
        var memory = server.Host.Capacity.BodyBytes;
        using (var stalled = new StalledRequests(greedy))
        {
            for (var count = 1; count <= 4; count++)
            {
                await stalled.StallPostAsync("/v1/events", 16 * MiB, bytes: 9 * MiB);
                await Patience.Until(() => memory.Used == count * 16 * MiB, "the server has read the bytes");
            }

            var refusal = (await greedy.Send("POST", "/v1/events", new string(' ', 20_000))).Expect(429);

            Assert.Contains("too many large requests", refusal.Error);
            Assert.Equal("2", refusal.Header("Retry-After"));
            await SetKillSwitch(greedy);
            await SendLargeBody(server.Admin, 8 * MiB);
        }

        await Patience.Until(() => memory.Used == 0, "all memory is given back");
    }

    [Fact]
    public async Task A_burst_past_the_keys_memory_is_served_in_turn()
    {
        await using var server = await TestServer.Start(Store.Either);

        await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => SendLargeBody(server.Admin, 8 * MiB)));
    }

    [Fact]
    public async Task Past_4096_connections_without_a_key_the_oldest_is_closed_and_an_admin_gets_in()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var upload = new StalledRequests(server.Admin);
        await upload.StallPostAsync("/v1/events", MiB);
        using var idle = new StalledRequests(server.Anonymous);
        var oldest = await idle.ConnectAsync();
        await oldest.GetStream().WriteAsync("GET /v1/witness HTTP/1.1\r\nHost: localhost\r\n\r\n"u8.ToArray());
        Assert.StartsWith("HTTP/1.1 200", await StalledRequests.ReadAsync(oldest));

        for (var count = 0; count < 4096; count++)
        {
            await idle.ConnectAsync();
        }

        await Assert.ThrowsAsync<IOException>(() => StalledRequests.ReadAsync(oldest));
        await SetKillSwitch(server.Admin);
        upload.AssertNoneEnded();
    }

    [Fact]
    public async Task A_key_cannot_take_every_connection_to_postgres()
    {
        var release = new TaskCompletionSource();
        var arrived = 0;
        await using var server = await TestServer.Start(Store.Postgres, null, ModuleWith(host => _ =>
        {
            Interlocked.Increment(ref arrived);
            return host.Database.WriteAsync(_ => release.Task);
        }));
        var greedy = await server.Admin.WithScopes("sync");

        var held = Enumerable.Range(0, 30).Select(_ => greedy.Send("POST", "/v1/test")).ToList();
        try
        {
            await Patience.Until(() => Volatile.Read(ref arrived) >= 10, "the transactions have begun");
            await SetKillSwitch(server.Admin);
            await server.Anonymous.Get("/health");
            Assert.DoesNotContain(held, request => request.IsCompleted);
        }
        finally
        {
            release.SetResult();
        }

        Assert.All(await Task.WhenAll(held), reply => reply.Expect(200));
    }

    [Fact]
    public async Task A_write_to_sqlite_does_not_wait_for_all_of_anothers()
    {
        await using var server = await TestServer.Start(Store.Either);
        var release = new TaskCompletionSource();
        var order = new List<string>();

        var writes = Enumerable.Range(0, 20).Select(_ => WriteAs("greedy")).ToList();
        writes.Add(WriteAs("admin"));
        release.SetResult();
        await Task.WhenAll(writes);

        Assert.InRange(order.IndexOf("admin"), 0, 2);

        async Task WriteAs(string key)
        {
            Requester.Current = new Requester("org", key);
            await server.Host.Database.WriteAsync(async _ =>
            {
                await release.Task;
                order.Add(key);
            });
        }
    }

    [Fact]
    public async Task A_policy_that_is_slow_to_check_keeps_no_other_organisation_from_writing()
    {
        using var release = new ManualResetEventSlim();
        var checking = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var server = await TestServer.Start(Store.Either, null, ModuleWith(host => request =>
            PolicyStore.ChangeAsync(host, request, "policy.change", null, _ =>
            {
                checking.SetResult();
                release.Wait(Patience.Timeout);
            })));
        var other = await server.AddOrg("Globex");

        var change = server.Admin.Send("POST", "/v1/test");
        try
        {
            await checking.Task.WaitAsync(Patience.Timeout);
            await SetKillSwitch(other);
            Assert.False(change.IsCompleted);
        }
        finally
        {
            release.Set();
        }

        (await change).Expect(200);
    }

    [Fact]
    public async Task A_key_cannot_take_every_thread()
    {
        using var release = new ManualResetEventSlim();
        var running = 0;
        // One replica, since the limit is each replica's own.
        await using var server = await TestServer.Start(Store.Sqlite, null, ModuleWith(_ => _ =>
        {
            Interlocked.Increment(ref running);
            release.Wait(Patience.Timeout);
            return Task.CompletedTask;
        }));
        var greedy = await server.Admin.WithScopes("sync");
        var allowed = Math.Max(4, Environment.ProcessorCount);

        var held = Enumerable.Range(0, 100 + allowed).Select(_ => greedy.Send("POST", "/v1/test")).ToList();
        try
        {
            await Patience.Until(
                () => server.Host.Capacity.Requests.Used == held.Count && Volatile.Read(ref running) >= allowed, "all have arrived");
            await SetKillSwitch(server.Admin);
            Assert.Equal(allowed, running);
        }
        finally
        {
            release.Set();
        }

        Assert.All(await Task.WhenAll(held), reply => reply.Expect(200));
    }

    [Theory, InlineData("requests", 2048), InlineData("exports", 16)]
    public async Task A_key_with_too_much_under_way_is_refused_and_another_is_not(string what, int limit)
    {
        await using var server = await TestServer.Start(Store.Either);
        var key = await server.Admin.Post("/v1/dashboard/api-keys", """{"scopes": ["read"]}""", 201);
        var reader = server.Admin with { Key = (string)key["api_key"] };
        var requester = new Requester(reader.OrgId, (await server.Host.Keys.FindAsync(reader.Key)).Id);
        var budget = what == "requests" ? server.Host.Capacity.Requests : server.Host.Capacity.Exports;
        await Patience.Until(() => budget.Used == 0, "the request has ended");

        using (var all = budget.TryTake(requester, limit))
        {
            Assert.Contains($"too many {what}", (await reader.Send("GET", "/v1/dashboard/export")).Expect(429).Error);
            await server.Admin.Get("/v1/dashboard/export");
        }

        await reader.Get("/v1/dashboard/export");
    }

    [Fact]
    public async Task Scans_that_hang_hold_up_no_other_organisations()
    {
        await using var silent = await MockServer.Start(request => request.Closed);
        await using var quick = await MockServer.Start(request => request.AnswerAsMcp("[]"));
        await using var server = await ScanService.Start(Store.Either);
        var other = await server.AddOrg("Globex");
        for (var count = 0; count < 5; count++)
        {
            await server.Admin.Submit(silent.Url);
        }

        var scan = await ScanService.Scan(other, quick.Url);

        Assert.Equal("completed", (string)scan["status"]);
        Assert.Equal(1, await server.Host.Database.NumberAsync("SELECT count(*) FROM scans WHERE status IN ('completed', 'failed')"));
    }

    [Theory, OnBoth]
    public async Task A_webhook_that_hangs_holds_up_no_other_organisations(Store store)
    {
        const string Settings = "/v1/dashboard/notifications";
        await using var silent = await MockServer.Start(request => request.Closed);
        await using var quick = new HookListener();
        await using var server =
            await TestServer.Start(store, options => options with { AllowedNetworks = [IPNetwork.Parse("127.0.0.1/32")] });
        var other = await server.AddOrg("Globex");
        await server.Admin.Post(Settings, $$"""{"webhook_url": "{{silent.Url}}"}""");
        await other.Post(Settings, $$"""{"webhook_url": "{{quick.Address}}"}""");
        await server.Host.Database.WriteAsync(async sql =>
        {
            for (var count = 0; count < 40; count++)
            {
                await server.Host.Outbox.QueueAsync(sql, server.Admin.OrgId, _ => new Notice("test", "Title", "Text"));
            }
        });

        await other.Post($"{Settings}/test");
        await quick.Next();

        Assert.Equal(0, await server.Host.Database.NumberAsync("SELECT count(*) FROM outbox WHERE error IS NOT NULL"));
    }

    [Fact]
    public async Task The_local_dashboard_gives_a_new_calls_receipt_while_other_requests_stall()
    {
        using var laptop = new Workstation();
        await using var dashboard = await LocalDashboard.StartAsync(laptop.Config, 0, TimeProvider.System);
        var user = new Api(dashboard.Address, dashboard.Token, "");
        using var stalled = new StalledRequests(user);
        for (var count = 0; count < 100; count++)
        {
            await stalled.StallPostAsync("/v1/dashboard/review/none", null);
        }

        var id = laptop.Call("read").EventId;

        var receipt = (await user.Send("GET", $"/v1/dashboard/receipt/{id}")).Expect(200);
        Assert.Null(Receipts.Verify(new MemoryStream(Encoding.UTF8.GetBytes(receipt.Text))).Fault);
        Assert.Contains(id, (await user.Get($"/v1/dashboard/events/{id}")).ToJsonString());
        Assert.Contains(id, (await user.Get("/v1/dashboard/events")).ToJsonString());
        stalled.AssertNoneEnded();
    }

    private static TeamModule ModuleWith(Func<TeamHost, Func<TeamRequest, Task>> handler) =>
        new("test", host => host.MapGroup("Test").MapPost("/v1/test", handler(host)).RequireScope(Scope.Sync));

    private static Task<JsonNode> SetKillSwitch(Api admin) => admin.Post("/v1/dashboard/kill-switch", """{"tool": "wire"}""");

    private static Task<JsonNode> SendLargeBody(Api api, int bytes) =>
        api.Post("/v1/review", $$"""{"event_id": "{{Guid.NewGuid()}}", "tool_name": "wire"}""".PadRight(bytes), 201);
}
