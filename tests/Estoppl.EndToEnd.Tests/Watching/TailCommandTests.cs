namespace Estoppl.EndToEnd.Tests;

public sealed class TailCommandTests : IDisposable
{
    private readonly Workspace here = new("[rules]\nblock_tools = [\"delete_*\"]\n");

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task It_waits_for_the_ledger_and_shows_all_proxies_calls_before_their_results()
    {
        var tail = await Tail("--json");
        Assert.False(File.Exists(here.Database));

        await here.StartProxy(name: "one").Send(RunningProgram.CallLine(1, "never"));
        Assert.Equal("call one never pending", await Next(tail));
        await here.StartProxy(name: "two").Call("echo");
        Assert.Equal(["call two echo pending", "result two echo success"], [await Next(tail), await Next(tail)]);

        tail.Signal("TERM");
        Assert.Empty((await tail.Exit()).Expect(0).Out);
    }

    [Fact]
    public async Task Without_a_config_it_waits_for_the_one_that_a_proxy_makes()
    {
        File.Delete(here.Folder["estoppl.toml"]);
        var tail = await Tail("--json", "-n", "0");

        await here.StartProxy().Call("first");

        Assert.Equal("call test first pending", await Next(tail));
    }

    [Fact]
    public async Task Filters_hold_for_earlier_calls_and_new_ones()
    {
        var proxy = here.StartProxy();
        await proxy.Call("delete_old");
        await proxy.Call("echo");
        var tail = await Tail("--json", "--decision", "block");
        await proxy.Call("echo");
        await proxy.Call("delete_new");

        Assert.Equal(["call test delete_old blocked", "call test delete_new blocked"], [await Next(tail), await Next(tail)]);
    }

    [Theory]
    [InlineData("oneline", 2, @"→ would block +test › delete_it +block_tools\S* +text=""a\\nb""\n.*← success +test › delete_it")]
    [InlineData("compact", 5, @"would block +test › delete_it.*\n +→ text=""a\\nb""\n +! block_tools.*\n.*toml:3 .*\n +← success in ")]
    [InlineData("full", 8, @"→ arguments\n +text:\n +│ a\n +│ b\n +! block_tools.*\n.*toml:3 ""delete_\*"".*\n +← success in ")]
    public async Task Each_style_shows_an_observed_call_and_its_result(string style, int lines, string expected)
    {
        here.WriteConfig("[rules]\nmode = \"observe\"\nblock_tools = [\"delete_*\"]\n");
        var tail = await Tail("--pretty", style);
        await here.StartProxy().Call("delete_it", """{"text":"a\nb"}""");

        var shown = "";
        for (var line = 0; line < lines; line++)
        {
            shown += await tail.ReadLine() + "\n";
        }

        Assert.Matches(expected, shown);
    }

    [Fact]
    public async Task Ctrl_C_ends_it_cleanly_and_NO_COLOR_keeps_it_plain()
    {
        await here.StartProxy().Call("echo");
        here.Variables["NO_COLOR"] = "1";
        var window = new TerminalWindow(here, "tail");
        await window.Shows("← success");

        await window.Type("\u0003");

        Assert.DoesNotMatch(@"\e\[[0-9;]*m", (await window.Program.Exit()).Expect(0).Out);
    }

    [Fact]
    public async Task It_ends_quietly_when_its_reader_does()
    {
        await here.StartProxy().Call("echo");

        var run = await here.Launch("bash", "-o", "pipefail", "-c", "\"$0\" tail | head -1", Programs.Estoppl).Finish();

        Assert.Contains("echo", run.Expect(0).Out);
        Assert.DoesNotContain("estoppl:", run.Error);
    }

    private static async Task<string> Next(RunningProgram tail)
    {
        var update = await tail.ReadJson();
        return $"{update["update"]} {update["tool_server"]} {update["tool_name"]} {update["outcome"]}";
    }

    private async Task<RunningProgram> Tail(params string[] arguments)
    {
        var tail = here.Start(["tail", .. arguments]);
        await Patience.Until(() => tail.Error.Contains("Ctrl-C ends"), "tail has started");
        return tail;
    }
}
