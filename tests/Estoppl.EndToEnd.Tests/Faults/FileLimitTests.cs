namespace Estoppl.EndToEnd.Tests.Faults;

/// <summary>The limits that the manual states beyond those of messages, each just under and far over, with the heap capped.</summary>
public sealed class FileLimitTests : IDisposable
{
    private const int MiB = 1 << 20;
    private const string Servers = "\"mcpServers\":{\"notes\":{\"command\":\"cat\"}}";
    private const string TomlServers = "\n[mcp_servers.notes]\ncommand = \"cat\"\n";
    private const string Model = "endpoint = 'http://127.0.0.1/v1', model = 'm'";

    /// <summary>A line of the config with a place for a number, and the most that it may be.</summary>
    private static readonly (string Line, long Most)[] OwnRanges =
    [
        ("ledger.max_payload_bytes = #", 512 * MiB),
        ("ledger.retention_days = #", 36_500),
        ("proxy.max_message_bytes = #", 1024 * MiB),
        ("proxy.max_depth = #", 1000),
        ("proxy.shutdown_grace_seconds = #", 3600),
        ("proxy.upstream_timeout_seconds = #", 86_400),
        ("proxy.session_idle_seconds = #", 30 * 86_400),
        ("proxy.max_server_processes = #", 1000),
        ("review.hold_seconds = #", 86_400),
        ("review.expires_seconds = #", 30 * 86_400),
        ("connections.interval_ms = #", 3_600_000),
        ("budgets = [{ name = 'b', limit = #, per = '366d' }]", 1_000_000_000_000_000),
        ("flows = [{ preset = 'data_theft', within = '#d' }]", 366),
        ("tests = [{ tool = 'a', after = { tool = 'a', times = # }, expect = 'allow' }]", 10_000),
        ("probe.budget = #", 10_000),
        ("probe.timeout_seconds = #", 3600),
        ("probe.model_calls = #", 100_000),
    ];

    /// <summary>These name an endpoint, so only a command that stays offline reads them.</summary>
    private static readonly (string Line, long Most)[] ModelRanges =
    [
        ($"guards.moderation = {{ {Model}, timeout_seconds = # }}", 300),
        ($"scan.models = [{{ {Model}, timeout_seconds = # }}]", 3600),
        ($"probe.chains = #\nprobe.model = {{ {Model} }}", 20),
    ];

    /// <summary>By limit: a command, the text of its file for a size, a size just under and one far over, and the refusal.</summary>
    private static readonly Dictionary<string, (string Command, Func<int, string> Text, int Under, int Over, string Refusal)> Files = new()
    {
        ["config size"] = ("policy check a.toml", size => "#".PadRight(size), MiB, 50 * MiB, "larger than 1 MiB"),
        ["config depth"] = ("policy check a.toml", NestedCondition, 28, 50_000, "nested more than 32 deep"),
        ["YAML size"] = ("policy import a.yml", size => "budget: 1\n#".PadRight(size), MiB, 50 * MiB, "larger than 1 MiB"),
        ["YAML depth"] = ("policy import a.yml", depth => $"budget: 1\nx: {Nested(depth, "{a: ", "~", "}")}", 31, 50_000, "over 32 deep"),
        ["YAML values"] = ("policy import a.yml", count => $"budget: 1\nx: [{Times(count, "~,")}]", 99_000, 500_000, "over 100,000 values"),
        ["client depth"] = ("wrap a.json", depth => $"{{{Servers},\"x\":{Nested(depth, "[", "", "]")}}}", 255, 500_000, "depth of 256"),
        ["client values"] =
            ("wrap a.json", count => $"{{{Servers},\"x\":[{Times(count, "1,")}1]}}", 10_000_000, 40 * MiB, "limit of 64 MiB"),
        ["client size"] = ("wrap a.json", size => $"{{{Servers}}}".PadRight(size), (64 * MiB) - 4096, 128 * MiB, "limit of 64 MiB"),
        ["client TOML depth"] = ("wrap a.toml", depth => $"x = {Nested(depth, "[", "", "]")}{TomlServers}", 255, 500_000, "limit of 256"),
        ["client TOML size"] = ("wrap a.toml", size => "#".PadRight(size) + TomlServers, (2 * MiB) - 4096, 50 * MiB, "limit of 2 MiB"),
        ["arguments"] = ("policy explain a - < a.json", size => "{}".PadRight(size), 64 * MiB, 128 * MiB, "limit of 64 MiB"),
        ["hook size"] = ("hook --config small.toml < a.json", size => HookEvent("{}").PadRight(size), MiB, 20 * MiB, "is refused"),
        ["hook depth"] = ("hook < a.json", depth => HookEvent(Nested(depth, "{\"a\":", "1", "}")), 126, 500_000, "is refused"),
    };

    private readonly Workspace here = new();

    public FileLimitTests() => CapHeap(256);

    public static TheoryData<string> FileLimits => [.. Files.Keys];

    public static TheoryData<string, long> Ranges =>
        [.. OwnRanges.Concat(ModelRanges), ("budgets = [{ name = 'b', limit = 1, per = '#d' }]", 366)];

    public void Dispose() => here.Dispose();

    [Theory]
    [MemberData(nameof(FileLimits))]
    public async Task A_file_just_under_a_limit_works_and_one_far_over_is_refused(string limit)
    {
        var (command, text, under, over, refusal) = Files[limit];
        var file = command.Split(' ')[^1];
        here.Folder.Write("small.toml", $"proxy.max_message_bytes = {MiB}");

        // An edit holds the file, its tree and the edited copies of both.
        CapHeap(limit is "client values" or "client size" or "arguments" ? 1024 : 256);
        here.Folder.Write(file, text(under));
        (await Shell(command)).Expect(0);

        here.Folder.Write(file, text(over));
        ExpectRefusal(await Shell(command), refusal);
    }

    [Fact]
    public async Task Wrap_makes_no_file_that_is_too_large_to_unwrap()
    {
        var full = $"{{{Servers}}}".PadRight(64 * MiB);
        var file = here.Folder.Write("a.json", full);
        CapHeap(1024);

        ExpectRefusal(await here.Run("wrap", file), "would make the file larger than the limit");
        Assert.Equal(full, File.ReadAllText(file));
    }

    [Fact]
    public async Task A_wrapped_TOML_file_can_be_unwrapped_past_its_limit()
    {
        var (file, padding) = (here.Folder.Write("a.toml", TomlServers), "#".PadRight(3 * MiB));
        (await here.Run("wrap", file)).Expect(0);
        File.AppendAllText(file, padding);

        (await here.Run("unwrap", file)).Expect(0);
        Assert.Equal(TomlServers + padding, File.ReadAllText(file));
    }

    [Fact]
    public async Task A_config_with_every_number_at_its_most_loads_and_serves()
    {
        static string AtMost(IEnumerable<(string Line, long Most)> ranges) =>
            string.Join('\n', ranges.Select(range => range.Line.Replace("#", $"{range.Most}")));

        here.WriteConfig(AtMost(OwnRanges));
        var proxy = here.StartProxy();
        Assert.Equal("{}", (await proxy.Call("echo")).Text());
        (await proxy.Finish()).Expect(0);

        here.WriteConfig(AtMost([.. OwnRanges, .. ModelRanges]));
        Assert.Contains("1 of 1 test passed", (await here.Run("policy", "check")).Expect(0).Out);
    }

    [Theory]
    [MemberData(nameof(Ranges))]
    public async Task A_number_far_over_its_range_is_refused_by_line(string line, long most)
    {
        here.WriteConfig(line.Replace("#", $"{most}000"));

        ExpectRefusal(await here.Run("policy", "check"), "estoppl.toml:1: ");
    }

    [Theory]
    [InlineData(4096, "ALLOW")]
    [InlineData(4_000_000, "BLOCK")]
    public async Task A_path_over_4096_characters_is_unreadable(int length, string decision)
    {
        here.WriteConfig("[[rules.custom_rules]]\nname='r'\naction='block'\ncondition={field='path',operator='under',value='/etc'}");
        here.Folder.Write("a.json", $$"""{"path":"{{Times(length / 8, "/nowhere")}}"}""");

        Assert.Equal(decision, (string)(await Shell("policy explain read - --json < a.json")).Expect(0).JsonLines[0]["decision"]);
    }

    [Fact]
    public async Task The_first_64_KiB_of_a_payload_are_kept()
    {
        await CallAll([("echo", Sized(65_536)), ("echo", Sized(4 * MiB))]);

        var calls = await here.Calls();
        Assert.Equal(["whole", "cut"], calls.Select(call => (string)call["input_state"]));
        Assert.InRange(((string)calls[1]["input_data"]).Length, 65_000, 65_536);
    }

    [Fact]
    public async Task The_32_latest_masked_values_are_masked_in_later_results()
    {
        here.WriteConfig("rules.redact_fields = ['password']");
        var proxy = here.StartProxy();
        for (var index = 0; index < 100; index++)
        {
            await proxy.Call("echo", $$"""{"password":"value-{{index:000}}"}""");
        }

        await proxy.Call("echo", """{"text":"value-067 value-068"}""");
        await proxy.Finish();

        Assert.Matches(@"value-067 \[REDACTED", (await here.Calls())[^1]["output_data"].ToJsonString());
    }

    [Fact]
    public async Task An_agent_has_at_most_20_open_reviews()
    {
        here.WriteConfig("rules.human_review_tools = ['pay']\nreview = { hold_seconds = 0, notify = false }");
        var proxy = here.StartProxy();
        for (var index = 0; index < 200; index++)
        {
            Assert.True((await proxy.Call("pay", $$"""{"invoice":{{index}}}""")).IsToolError());
        }

        var rules = (await here.Calls()).CountBy(call => (string)call["policy_rule"]);
        Assert.Equal([new("human_review_tools:pay", 20), new("review_limit:20", 180)], rules);
    }

    [Fact]
    public async Task The_client_is_asked_only_about_arguments_of_up_to_4000_bytes()
    {
        here.WriteConfig("rules.human_review_tools = ['*']\nreview = { hold_seconds = 600, notify = false, ask_in_client = true }");
        var proxy = here.StartProxy();
        await proxy.Send("""
            {"jsonrpc":"2.0","id":0,"method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{"elicitation":{}}}}
            """);
        await proxy.ReadJson();

        await proxy.Send(RunningProgram.CallLine(1, "long", Sized(400_000)));
        await here.Reviews();
        await proxy.Send(RunningProgram.CallLine(2, "short", Sized(4000)));

        Assert.Contains("wants to call short", (string)(await proxy.ReadJson())["params"]["message"]);
    }

    [Fact]
    public async Task Stats_counts_names_past_5000_as_others()
    {
        await CallAll([.. Enumerable.Range(0, 6000).Select(index => ($"tool{index}", "{}"))]);

        var tools = (await here.Run("stats", "--json")).Expect(0).JsonLines[0]["tools"].AsArray();
        Assert.Equal(5001, tools.Count);
        Assert.Equal(1000, (int)tools.Single(tool => tool.ToJsonString().Contains("(others)"))["calls"]);
    }

    [Theory]
    [InlineData(8, 30, true)]
    [InlineData(80, 300, false)]
    public async Task Suggest_learns_up_to_eight_folders_and_30_hosts(int folders, int hosts, bool learns)
    {
        here.WriteConfig("guards = { behaviour = 'paused', links = 'paused' }");
        await CallAll(
        [
            .. Enumerable.Range(0, folders).Select(index => ("read_file", $$"""{"path":"/top{{index}}/notes/a.txt"}""")),
            .. Enumerable.Range(0, hosts).Select(index => ("get_page", $$"""{"url":"https://site{{index}}.example/"}""")),
        ]);

        var draft = (await here.Run("policy", "suggest")).Expect(0).Out;
        Assert.Equal((learns, learns), (draft.Contains("\"not_under\""), draft.Contains("\"not_host_in\"")));
    }

    [Fact]
    public async Task A_signed_reason_has_up_to_500_characters()
    {
        await CallAll([("echo", "{}")]);

        (await here.Run("keys", "rotate", "--reason", Times(500, "x"))).Expect(0);
        ExpectRefusal(await here.Run("keys", "rotate", "--reason", Times(50_000, "x")), "500 characters");
    }

    [Theory]
    [InlineData("audit --verify --public-key", "is not a public key")]
    [InlineData("audit --verify --checkpoint", "is not a checkpoint")]
    [InlineData("audit --verify-receipt", "is not a receipt")]
    [InlineData("audit --verify-export", "is not an export")]
    [InlineData("policy check", "larger than 1 MiB")]
    public async Task A_file_without_an_end_is_refused(string command, string refusal) =>
        ExpectRefusal(await Shell($"{command} /dev/zero"), refusal);

    private static void ExpectRefusal(Finished run, string refusal)
    {
        var line = Assert.Single(run.Expect(2).Error.TrimEnd().Split('\n'));
        Assert.Contains(refusal, line);
        Assert.DoesNotContain("a fault in Estoppl", line);
    }

    private static string Times(int count, string text) => string.Concat(Enumerable.Repeat(text, count));

    private static string Nested(int depth, string open, string core, string close) => Times(depth, open) + core + Times(depth, close);

    private static string Sized(int bytes) => $$"""{"text":"{{new string('x', bytes - 11)}}"}""";

    private static string NestedCondition(int depth) =>
        $"[[rules.custom_rules]]\nname='r'\naction='block'\ncondition={Nested(depth, "{not=", "{field='a',operator='exists'}", "}")}";

    private static string HookEvent(string input) => $$"""{"hook_event_name":"PreToolUse","tool_name":"Bash","tool_input":{{input}}}""";

    private void CapHeap(long mebibytes) => here.Variables["DOTNET_GCHeapHardLimit"] = $"{mebibytes * MiB:x}";

    private Task<Finished> Shell(string command) => here.Launch("sh", "-c", $"\"$0\" {command}", Programs.Estoppl).Finish();

    private async Task CallAll(IEnumerable<(string Tool, string Arguments)> calls)
    {
        var proxy = here.StartProxy();
        foreach (var batch in calls.Index().Chunk(100))
        {
            var lines = batch.Select(call => RunningProgram.CallLine(call.Index, call.Item.Tool, call.Item.Arguments));
            await proxy.Send(string.Join('\n', lines));
            foreach (var _ in batch)
            {
                Assert.False((await proxy.ReadJson()).IsToolError());
            }
        }

        (await proxy.Finish()).Expect(0);
    }
}
