using System.Net.Sockets;
using System.Text;
using Estoppl.EndToEnd.Tests.Remote;
using Estoppl.EndToEnd.Tests.Scanning;
using Estoppl.Team.Tests.Scans;

namespace Estoppl.Team.Tests;

/// <summary>The limits that the manual states for the server: input at each is taken, and input past it is refused.</summary>
public class LimitTests
{
    private const int KiB = 1 << 10, MiB = 1 << 20;

    [Fact]
    public async Task A_body_may_fill_its_routes_limit_and_a_huge_one_is_refused_before_it_is_sent()
    {
        await using var gateway = await TestGateway.Start();
        using var old = new OldProxy();
        var (admin, id) = (gateway.Admin, old.Record("read"));
        (string Method, string Path, string Body, int Limit, int Status)[] routes =
        [
            ("POST", "/v1/events", old.Batch(), 16 * MiB, 200),
            ("PUT", $"/v1/events/{id}/output", """{"output_data": {}}""", 4 * MiB, 200),
            ("POST", "/v1/review", """{"event_id": "e1", "tool_name": "wire"}""", 8 * MiB, 201),
            ("POST", "/v1/dashboard/api-keys", """{"scopes": ["read"], "expires_in_days": 365}""", 256 * KiB, 201),
            ("POST", admin.Route("scan"), """{"toolName": "read"}""", MiB, 200),
            ("POST", "/guardrails/input", """{"message": "Hello"}""", MiB, 200),
            ("POST", TestGateway.Chat, """{"prompt": "Hello"}""", 4 * MiB, 200),
        ];
        foreach (var (method, path, body, limit, status) in routes)
        {
            (await admin.Send(method, path, body.PadRight(limit))).Expect(status);

            using var undeclared = new ByteArrayContent(Encoding.UTF8.GetBytes(body.PadRight(limit + 1)));
            (await (admin with { Headers = [("Transfer-Encoding", "chunked")] }).Send(method, path, undeclared)).Expect(413);
            Assert.StartsWith("HTTP/1.1 413", await AnswerToHeaders(admin, $"{method} {path}", length: 1L << 40));
        }
    }

    [Theory, InlineData(160, 201), InlineData(161, 400), InlineData(100_000, 400)]
    public async Task A_body_may_nest_160_deep(int depth, int status)
    {
        await using var server = await TestServer.Start(Store.Either);
        var nested = new string('[', depth - 1) + new string(']', depth - 1);

        await server.Admin.Post("/v1/review", $$"""{"event_id": "e", "tool_name": "t", "input_data": {{nested}}}""", status);
    }

    [Fact]
    public async Task A_batch_may_have_1000_entries()
    {
        await using var server = await TestServer.Start(Store.Either);
        using var old = new OldProxy();
        for (var count = 0; count < 1000; count++)
        {
            old.Record("read");
        }

        var flood = $$"""{"events": [{{string.Join(',', Enumerable.Repeat("{}", 1_000_000))}}]}""";
        Assert.Equal(1000, (int)(await server.Admin.Post("/v1/events", old.Batch()))["accepted"]);
        Assert.Contains("at most 1000", (await server.Admin.Send("POST", "/v1/events", flood)).Expect(400).Error);
    }

    [Theory, InlineData(1_000_000, 200), InlineData(3_000_000, 409)]
    public async Task A_held_call_can_be_approved_only_if_all_of_its_arguments_were_sent(int characters, int status)
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = await Workstation.Connected(server.Admin, rules: "[rules]\nhuman_review_tools = [\"wire\"]");
        var held = laptop.Call("wire", $$"""{"memo":"{{new string(' ', characters)}}"}""");
        await laptop.Sync();

        (await server.Admin.Send("POST", $"/v1/dashboard/review/{held.EventId}", """{"action": "approved"}""")).Expect(status);
    }

    [Theory, InlineData(2 * MiB, true), InlineData((2 * MiB) + 1, false), InlineData(24 * MiB, false)]
    public async Task A_payload_over_2_MiB_stays_local_and_its_entry_is_synced(int bytes, bool isSent)
    {
        await using var server = await TestServer.Start(Store.Either);
        using var laptop = await Workstation.Connected(server.Admin, rules: $"[ledger]\nmax_payload_bytes = {32 * MiB}");
        laptop.Call("write", $$"""{"memo":"{{new string(' ', bytes - """{"memo":""}""".Length)}}"}""");
        await laptop.Sync();

        Assert.Equal(1, (int)(await server.Admin.Get("/v1/dashboard/stats"))["total_events"]);
        Assert.Equal(isSent ? 1 : 0, await server.Host.Database.NumberAsync($"SELECT count(*) FROM entries WHERE length(payload) > {MiB}"));
    }

    [Fact]
    public async Task A_session_lasts_12_hours()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.Post("/v1/dashboard/members", """{"email": "ana@example.com", "role": "viewer"}""");
        var people = new People(server.Host);
        var ana = server.Admin with { Key = await people.StartSessionAsync(await people.FindAsync("ana@example.com", null)) };

        server.Clock.Ahead = TimeSpan.FromHours(11.5);
        await ana.Get("/v1/dashboard/stats");
        server.Clock.Ahead = TimeSpan.FromHours(12);
        (await ana.Send("GET", "/v1/dashboard/stats")).Expect(401);
    }

    [Fact]
    public async Task A_prompt_may_have_400000_characters()
    {
        await using var gateway = await TestGateway.Start();

        await gateway.Say(new string(' ', 400_000));
        Assert.Contains("400000 characters", (await gateway.Say(new string(' ', 4_000_000), 403)).Show("block_reason"));
    }

    [Fact]
    public async Task An_address_without_a_key_may_ask_about_scans_120_times_a_minute()
    {
        await using var server = await TestServer.Start(Store.Either);
        for (var count = 0; count < 120; count++)
        {
            await server.Anonymous.Get("/api/v1/stats");
        }

        (await server.Anonymous.Send("GET", "/api/v1/stats")).Expect(429);
    }

    [Fact]
    public async Task Four_scans_run_100_wait_and_none_outlasts_its_ten_minutes()
    {
        var release = new TaskCompletionSource();
        await using var mcp = await MockServer.Start(async request =>
        {
            await Task.WhenAny(release.Task, request.Closed);
            await request.AnswerAsMcp("[]");
        });
        // One replica, since the limit is each replica's own.
        await using var server = await ScanService.Start(Store.Sqlite, scans: new() { ScansPerMinute = 1000 });
        var last = "";
        for (var count = 1; count <= 104; count++)
        {
            last = await server.Admin.Submit(mcp.Url);
            await Patience.Until(() => Running() == Math.Min(count, 4), "the scan is taken up");
        }

        await server.Admin.Post("/api/v1/scan", $$"""{"input": "{{mcp.Url}}"}""", 503);
        server.Clock.Ahead = TimeSpan.FromMinutes(10);
        release.SetResult();
        Assert.Contains("within 10 minutes", (string)(await server.Admin.Ended(last))["error"]);

        long Running() => server.Host.Database.NumberAsync("SELECT count(*) FROM scans WHERE status = 'running'").Result;
    }

    [Theory, InlineData(8 * MiB - KiB, false), InlineData(24 * MiB, true)]
    public async Task A_scanned_servers_list_may_have_8_MiB(int bytes, bool isRefused)
    {
        await using var mcp = await MockServer.Start(request => request.AnswerAsMcp($"[{new string(' ', bytes)}]"));
        await using var server = await ScanService.Start(Store.Either);

        var scan = await ScanService.Scan(server.Admin, mcp.Url);

        Assert.Equal(isRefused, scan["report"]["findings"].Each("evidence").Contains("larger than the limit"));
        Assert.Equal(isRefused ? "failed" : "listed", scan["report"]["servers"].Each("status"));
    }

    [Fact]
    public async Task A_url_that_is_too_long_once_encoded_is_refused()
    {
        await using var server = await ScanService.Start(Store.Postgres);
        var path = string.Join('/', Enumerable.Range(0x4E00, 900).Select(letter => (char)letter));

        var refusal = await server.Admin.Post("/api/v1/scan", $$"""{"input": "{{server.Address}}/{{path}}"}""", 400);

        Assert.Contains("percent-encoded", (string)refusal["error"]["message"]);
    }

    private static async Task<string> AnswerToHeaders(Api api, string start, long length)
    {
        var address = new Uri(api.Address);
        using var client = new TcpClient(address.Host, address.Port);
        await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(
            $"{start} HTTP/1.1\r\nHost: {address.Authority}\r\nAuthorization: Bearer {api.Key}\r\nContent-Length: {length}\r\n\r\n"));
        return await new StreamReader(client.GetStream()).ReadLineAsync().WaitAsync(Patience.Timeout);
    }
}
