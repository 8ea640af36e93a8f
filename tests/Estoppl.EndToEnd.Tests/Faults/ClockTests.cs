namespace Estoppl.EndToEnd.Tests;

/// <summary>libfaketime moves the wall clock of the running programs, and leaves the monotonic one, as setting the time does.</summary>
public sealed class ClockTests : IDisposable
{
    private readonly Workspace here = new("""
        rules = { rate_limit_tools = { scarce = 1 }, human_review_tools = ["pay"] }
        review.hold_seconds = 1
        """);

    public ClockTests()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "libfaketime is loaded as Linux does it.");
        here.Variables["LD_PRELOAD"] = ((string[])["/usr/lib", "/usr/lib64"]).Where(Directory.Exists)
            .SelectMany(folder => Directory.GetDirectories(folder).Prepend(folder))
            .Select(folder => Path.Combine(folder, "faketime/libfaketimeMT.so.1")).First(File.Exists);
        here.Variables["FAKETIME_TIMESTAMP_FILE"] = here.Folder["clock"];
        foreach (var name in (string[])["FAKETIME_NO_CACHE", "FAKETIME_DONT_FAKE_MONOTONIC", "NO_FAKE_STAT"])
        {
            here.Variables[name] = "1";
        }

        here.Variables["FAKETIME_FORCE_MONOTONIC_FIX"] = "0";
        SetClock("+0");
    }

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task Every_call_is_recorded_shown_and_verified_wherever_the_clock_jumps()
    {
        var proxy = here.StartProxy(Programs.DemoServer);
        string[] jumps = ["+0", "-2h", "+100y", "-40y", "+0"];
        foreach (var jump in jumps)
        {
            SetClock(jump);
            Assert.Equal(jump, (await proxy.Call("echo", $$"""{"text":"{{jump}}"}""")).Text());
            await here.ExpectIntactLedger();
        }

        (await proxy.Finish()).Expect(0);
        var calls = await here.Calls();
        Assert.Equal(jumps, calls.Select(call => (string)call["input_data"]["text"]));
        Assert.InRange(((DateTimeOffset)calls[2]["timestamp"]).Year - ((DateTimeOffset)calls[3]["timestamp"]).Year, 139, 141);
        Assert.All(calls, call => Assert.InRange((double)call["latency_ms"], 0, Patience.Timeout.TotalMilliseconds));
        Assert.Equal(
            ["+0", "+100y", "+0"],
            (await here.Run("audit", "--json", "--since", "1h")).Expect(0).JsonLines.Select(call => (string)call["input_data"]["text"]));
        foreach (var command in (string[])["stats", "report -o r.html", "audit --export -o e.json", "audit --verify-export e.json"])
        {
            (await here.Run(command.Split(' '))).Expect(0);
        }
    }

    [Fact]
    public async Task A_clock_that_is_set_back_neither_lifts_a_rate_limit_nor_prolongs_it()
    {
        var proxy = here.StartProxy();
        Assert.False((await proxy.Call("scarce")).IsToolError());

        SetClock("-86400");
        Assert.Contains("rate_limit", (await proxy.Call("scarce")).Text());
        SetClock("-86300");
        Assert.False((await proxy.Call("scarce")).IsToolError());
    }

    [Theory]
    [InlineData("+1h")]
    [InlineData("-1d")]
    public async Task An_approval_does_not_outlive_a_jump_of_the_clock(string jump)
    {
        var proxy = here.StartProxy();
        Assert.Contains("awaits review", (await proxy.Call("pay")).Text());
        (await here.Run("review", "approve", (string)(await here.Reviews())[0]["event_id"])).Expect(0);
        await proxy.Call("pay", """{"unanswered":true}""");

        SetClock(jump);
        Assert.Empty((await here.Run("review", "list", "--json")).Expect(0).Out);
        Assert.Contains("awaits review", (await proxy.Call("pay")).Text());
        Assert.Empty(here.Received);
        (await here.Run("review", "approve", (string)(await here.Reviews())[0]["event_id"])).Expect(0);
        Assert.Equal("{}", (await proxy.Call("pay")).Text());
    }

    private void SetClock(string offset) => File.Move(here.Folder.Write("clock.new", offset), here.Folder["clock"], overwrite: true);
}
