using System.Collections.Concurrent;
using Estoppl.EndToEnd.Tests.Remote;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

/// <summary>One of a ledger's proxies syncs, and one exports. When that one cannot, another must.</summary>
public sealed class TakeoverTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly ConcurrentQueue<string> notices = new();

    public void Dispose() => folder.Dispose();

    [Theory, InlineData("dies as it starts"), InlineData("cannot reach the server"), InlineData("hangs")]
    public async Task Another_proxy_fetches_the_kill_switch_when_the_holder(string trouble)
    {
        await using var server = await TestServer.Start(Store.Either);
        await using var deadEnd = await MockServer.Start(request =>
        {
            request.Context.Abort();
            return Task.CompletedTask;
        });
        using var unblock = new ManualResetEventSlim(initialState: trouble != "hangs");
        var broken = Linked("broken.toml", deadEnd.Origin, trouble == "dies as it starts" ? "no key" : "key");
        var sound = Linked("sound.toml", server.Address, server.Admin.Key);
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "wire"}""");

        using var holder = new BackgroundSync(() => broken, notice =>
        {
            notices.Enqueue(notice);
            if (notice.Contains("cannot be reached"))
            {
                unblock.Wait(Patience.Timeout * 2);
            }
        });
        await Patience.Until(() => !notices.IsEmpty, "the holder has tried");
        using var other = new BackgroundSync(() => sound, _ => { });

        await UntilKillSwitchIsKept(sound);
        unblock.Set();
    }

    [Fact]
    public async Task A_lone_proxy_goes_on_after_any_exception_and_without_a_lease_that_it_can_write()
    {
        await using var server = await TestServer.Start(Store.Either);
        var config = Linked("estoppl.toml", server.Address, server.Admin.Key);
        Directory.CreateDirectory(Path.Combine(Path.GetDirectoryName(config.Ledger.KeysFolder), "team-sync.turn"));
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "wire"}""");
        var asked = 0;

        using var sync = new BackgroundSync(Config, notices.Enqueue);

        await UntilKillSwitchIsKept(config);
        Assert.Contains("Syncing failed: TimeoutException. This is a fault in Estoppl.", notices);

        EstopplConfig Config()
        {
            if (Interlocked.Increment(ref asked) == 2)
            {
                throw new TimeoutException();
            }

            return config;
        }
    }

    [Fact]
    public async Task A_late_answer_with_an_older_policy_lifts_no_kill_switch()
    {
        await using var server = await TestServer.Start(Store.Either);
        var answered = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var resume = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var slowPath = await MockServer.Start(async request =>
        {
            var reply = await server.Admin.Send(request.Method, request.Path, request.Method == "GET" ? null : request.Body);
            if (request.Path.StartsWith("/v1/policy/", StringComparison.Ordinal))
            {
                answered.TrySetResult();
                await resume.Task;
            }

            await request.Answer(reply.Text, reply.Status);
        });
        var late = TeamSync.FlushAsync(Linked("late.toml", slowPath.Origin, "key"));
        var sound = Linked("sound.toml", server.Address, server.Admin.Key);
        await answered.Task.WaitAsync(Patience.Timeout);
        await server.Admin.Post("/v1/dashboard/kill-switch", """{"tool": "wire"}""");
        await TeamSync.FlushAsync(sound);

        resume.SetResult();

        Assert.Equal(1, (await late).Policy.Version);
    }

    [Fact]
    public async Task An_export_passes_a_holder_that_has_gone_silent_and_not_one_that_works()
    {
        await using var collector = await MockServer.Start(request => request.Answer("{}"));
        using var laptop = new Workstation(rules: $"[export]\notlp_endpoint = \"{collector.Origin}\"");
        var id = laptop.Call("read").EventId;
        laptop.Stop();
        using var exporter = new OtlpExporter(notices.Enqueue);
        using var held = new FileStream(
            Path.ChangeExtension(laptop.Paths.Database, ".otlp-lock"), FileMode.Create, FileAccess.Write, FileShare.None);

        Assert.Null(await exporter.SendAsync(laptop.Config, default));
        File.SetLastWriteTimeUtc(held.SafeFileHandle, DateTime.UtcNow.AddMinutes(-1));
        Assert.NotNull(await exporter.SendAsync(laptop.Config, default));

        Assert.Contains(id, Assert.Single(collector.Requests, request => request.Path == "/v1/logs").Body);
    }

    [Fact]
    public async Task An_export_that_was_overtaken_does_not_set_the_cursor_back()
    {
        using var laptop = new Workstation();
        var cursorPath = Path.ChangeExtension(laptop.Paths.Database, ".otlp-logs");
        var newer = new ExportCursor(1000, "ab");
        await using var collector = await MockServer.Start(request =>
        {
            if (request.Path == "/v1/logs")
            {
                newer.Save(cursorPath);
            }

            return request.Answer("{}");
        });
        laptop.Call("read");
        laptop.Stop();
        using var exporter = new OtlpExporter(notices.Enqueue);

        await exporter.SendAsync(ConfigFile.Parse($"[export]\notlp_endpoint = \"{collector.Origin}\"", laptop.Config.Path), default);

        Assert.Equal(newer, ExportCursor.Load(cursorPath));
    }

    private static Task UntilKillSwitchIsKept(EstopplConfig config) =>
        Patience.Until(() => TeamSync.Status(config).Policy?.Version == 1, "the kill switch has arrived");

    /// <summary>Configs in one folder share a ledger, and with it the lease.</summary>
    private EstopplConfig Linked(string name, string address, string key)
    {
        var config = ConfigFile.Load(folder.Write(name, $"[ledger]\ncloud_endpoint = \"{address}\"\ncloud_api_key = \"{key}\"\n"));
        LedgerSetup.Ensure(ConfiguredLedger.PathsOf(config));
        return config;
    }
}
