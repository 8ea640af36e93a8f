using System.Text.Json.Nodes;
using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.EndToEnd.Tests;

public sealed class SizeCapTests : IDisposable
{
    private const int Mebibyte = 1 << 20;
    private const string Capped = "[review]\nnotify = false\nhold_seconds = 0\n[ledger]\nmax_size_mb = 4\nmax_payload_bytes = 1000000\n";

    private readonly Workspace here = new(Capped);

    private long FileBytes => (long)here.Sql("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size");

    private long Erasures => (long)here.Sql("SELECT count(*) FROM entries WHERE kind = 'erasure' AND body ->> 'reason' = 'size'");

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task A_running_proxy_keeps_the_file_at_its_cap_and_spares_a_call_under_review()
    {
        here.WriteConfig($"{Capped}[rules]\nhuman_review_tools = ['pay']");
        var proxy = here.StartProxy();
        await proxy.Call("pay", """{"to":"Ada"}""");
        for (var call = 0; call < 40; call++)
        {
            await proxy.Call("echo", Arguments(300_000));
        }

        await Patience.Until(() => Erasures > 0, "an erasure while the proxy runs");
        (await proxy.Finish()).Expect(0);

        Assert.InRange(FileBytes, 3 * Mebibyte, 7 * Mebibyte);
        Assert.Contains("Ada", (await here.Reviews()).Single().ToJsonString());
        Assert.Equal("""{"to":"Ada"}""", here.Sql("SELECT payload FROM entries WHERE kind = 'call' AND payload IS NOT NULL LIMIT 1"));
        await here.ExpectIntactLedger();
    }

    [Fact]
    public async Task Hooks_alone_keep_the_file_at_its_cap()
    {
        var agent = new HookedAgent(here);
        for (var call = 0; call < 12; call++)
        {
            Assert.True(await agent.Ask("Note", Arguments(900_000)));
        }

        Assert.InRange(FileBytes, 3 * Mebibyte, 6 * Mebibyte);
        Assert.InRange(Erasures, 1, 4);
        Assert.Contains("At 4 MiB, its oldest payloads are erased", (string)(await SizeCheck())["message"]);
        await here.ExpectIntactLedger();
    }

    [Fact]
    public async Task Payloads_stay_until_the_collector_has_them_and_doctor_says_so()
    {
        var status = 503;
        await using var collector = await MockServer.Start(request => request.Answer("{}", status));
        here.WriteConfig($"{Capped}[export]\notlp_endpoint = '{collector.Origin}'\npayloads = true");

        Assert.Contains("has not got yet", await Echo(calls: 10, bytes: 900_000));
        Assert.Equal(0, Erasures);
        Assert.Contains("until the collector has them", (string)(await SizeCheck())["message"]);

        status = 200;
        (await here.Run("export", "--otlp")).Expect(0);
        await Echo(calls: 1, bytes: 900_000);

        Assert.NotEqual(0, Erasures);
    }

    [Fact]
    public async Task Payloads_stay_until_the_team_server_has_them_and_doctor_says_so()
    {
        await using var team = await MockServer.Start(request => request.Answer("{}", 503));
        here.WriteConfig($"{Capped}cloud_endpoint = '{team.Origin}/v1/events'\ncloud_api_key = 'made-up'");

        Assert.Contains("has not got yet", await Echo(calls: 10, bytes: 900_000));

        Assert.Equal(0, Erasures);
        Assert.Contains("until the team server has them", (string)(await SizeCheck())["message"]);
    }

    [Fact]
    public async Task Without_the_key_nothing_is_erased_and_results_are_compressed()
    {
        here.WriteConfig("[ledger]\nmax_payload_bytes = 1000000");

        await Echo(calls: 8, bytes: 900_000);

        Assert.Equal(0, Erasures);
        Assert.Equal(8L, here.Sql("SELECT count(*) FROM entries WHERE kind = 'result' AND length(payload) < 1000"));
        Assert.Matches(@"takes \d\.?\d? MiB, with no cap", (string)(await SizeCheck())["message"]);
        Assert.Contains(new string(' ', 900_000), (await here.Calls())[0]["output_data"].ToJsonString());
    }

    [Theory]
    [InlineData("init")]
    [InlineData("init --preset coding")]
    [InlineData("init --preset payments")]
    [InlineData("init --preset read-only")]
    public async Task A_new_config_has_a_cap(string command)
    {
        File.Delete(here.Folder["estoppl.toml"]);

        (await here.Run(command.Split(' '))).Expect(0);

        Assert.Contains("At 1024 MiB", (string)(await SizeCheck())["message"]);
    }

    private static string Arguments(int bytes) => $$"""{"text":"{{new string(' ', bytes)}}"}""";

    /// <summary>Returns what the proxy wrote to stderr.</summary>
    private async Task<string> Echo(int calls, int bytes)
    {
        var proxy = here.StartProxy();
        for (var call = 0; call < calls; call++)
        {
            await proxy.Call("echo", Arguments(bytes));
        }

        return (await proxy.Finish()).Expect(0).Error;
    }

    private async Task<JsonNode> SizeCheck() =>
        (await here.Run("doctor", "--json")).JsonLines.Single(check => (string)check["subject"] == "size");
}
