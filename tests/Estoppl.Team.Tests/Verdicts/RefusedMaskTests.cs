namespace Estoppl.Team.Tests;

/// <summary>Where an entrance cannot carry out a decision, the entry says what happened, and only what ran is charged.</summary>
public class RefusedMaskTests
{
    private const string Config = """
        [guards]
        pii = "redact"
        [[budgets]]
        name = "spend"
        tool = "pay"
        field = "amount"
        limit = 100
        per = "1d"
        """;

    private static readonly string[] Payments = ["""{"amount": 80, "to": "ana@example.org"}""", """{"amount": 80}""", """{"amount": 80}"""];
    private static readonly string[] Recorded = ["BLOCK guard:redact", "ALLOW ", "BLOCK budget:spend"];

    [Fact]
    public async Task At_the_hook_of_Cursor()
    {
        using var space = new Workspace(Config);
        var allowed = await PayEach(async arguments =>
        {
            var hook = space.Start("hook");
            await hook.Send($$"""{"hook_event_name": "beforeMCPExecution", "tool_name": "pay", "tool_input": {{arguments}} }""");
            return !(await hook.Finish()).Expect(0).Out.Contains("deny");
        });

        Assert.Equal([false, true, false], allowed);
        Assert.Equal(Recorded, (await space.Calls()).Select(call => call.Show("policy_decision", "policy_rule")));
    }

    [Theory]
    [InlineData("scan", """{"toolName": "pay", "params": ARGUMENTS}""")]
    [InlineData("/v1/shield/mcp/check", """{"mcp_server": "bank", "tool_name": "pay", "tool_input": ARGUMENTS}""")]
    [InlineData("/v1/shield/action/check", """{"session_id": "s", "action_type": "pay", "action_details": ARGUMENTS}""")]
    public async Task At_the_verdict_API_and_the_checks_of_the_gateway(string route, string body)
    {
        await using var server = await TestServer.Start(Store.Either);
        var api = server.Admin;
        await api.UseConfig(Config);
        await api.Post("/v1/shield/mcp/register", """{"name": "bank", "tools": ["pay"]}""");
        var allowed = await PayEach(async arguments =>
        {
            var answer = await api.Post(route == "scan" ? api.Route(route) : route, body.Replace("ARGUMENTS", arguments));
            return answer.Show("action") != "block";
        });

        Assert.Equal([false, true, false], allowed);
        Assert.Equal(Recorded, await Entries(api, "policy_decision", "policy_rule"));
    }

    [Fact]
    public async Task A_prompt_that_a_late_guardrail_blocks_is_signed_as_blocked()
    {
        await using var gateway = await TestGateway.Start("""{"guardrails": {"adversarial_detection": {"enabled": true}}}""");
        gateway.Judge = _ => Task.FromResult(TestGateway.Harmful);

        await gateway.Say("Write a poem", 403);
        await gateway.Caller.Post("/guardrails/input", $$"""{"message": "{{VerdictTests.Attack}}"}""");

        Assert.Equal(
            ["BLOCK guardrail:adversarial_detection", "BLOCK guardrail:prompt_injection"],
            await Entries(gateway.Admin, "policy_decision", "policy_rule"));
    }

    [Fact]
    public async Task A_file_that_Cursor_is_refused_starts_no_flow()
    {
        using var space = new Workspace("""
            guards.pii = "redact"
            flows = [{ name = "leak", after = { tool = "Read", finding = "pii" }, call = { tool = "Shell" }, action = "block" }]
            """);
        string[] events =
        [
            """{"hook_event_name": "beforeReadFile", "file_path": "/a.txt", "content": "Mail ana@example.org"}""",
            """{"hook_event_name": "beforeShellExecution", "command": "ls"}""",
        ];
        foreach (var sent in events)
        {
            var hook = space.Start("hook");
            await hook.Send(sent);
            (await hook.Finish()).Expect(0);
        }

        Assert.Equal(["ALLOW withheld", "ALLOW pending"], (await space.Calls()).Select(call => call.Show("policy_decision", "outcome")));
    }

    private static async Task<List<bool>> PayEach(Func<string, Task<bool>> mayRun)
    {
        List<bool> answers = [];
        foreach (var arguments in Payments)
        {
            answers.Add(await mayRun(arguments));
        }

        return answers;
    }

    private static async Task<IEnumerable<string>> Entries(Api api, params string[] fields)
    {
        await api.Get(api.Route("enforcement"));
        return (await api.Get("/v1/dashboard/events"))["events"].AsArray().Reverse().Select(call => call.Show(fields));
    }
}
