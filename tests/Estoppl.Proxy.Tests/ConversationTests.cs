using Estoppl.Ledger;
using static Estoppl.Proxy.Tests.TestConversation;

namespace Estoppl.Proxy.Tests;

public sealed class ConversationTests : IDisposable
{
    private readonly TestConversation talk = new("""
        [rules]
        block_tools = ["delete_*"]
        block_resources = ["file:///etc/*"]
        block_prompts = ["jailbreak"]
        hide_blocked_tools = true
        redact_fields = ["password"]
        rate_limit_tools = { once = 1 }
        """);

    public void Dispose() => talk.Dispose();

    [Fact]
    public void An_allowed_call_is_recorded_before_it_is_forwarded_and_both_ways_keep_their_bytes()
    {
        const string Call = " {\"params\": "
            + "{\"arguments\":{\"n\":1.50,\"password\":\"hunter2\"},\"name\":\"read\"},\"id\":\"\\u0061\",\"method\":\"tools/call\"}\r\n";
        const string Result = "{\"result\":{\"content\":[{\"text\":\"hunter2 \\u00e9\"}]},\"id\":\"a\",\"x\":1e999}\n";

        Assert.Equal(Call, talk.Client(Call).Onward);
        Assert.Equal([Outcome.Pending], talk.Outcomes());
        Assert.Equal(Result, talk.Server(Result).Onward);

        var call = Assert.Single(talk.Calls());
        Assert.Equal(
            ("""{"n":1.50,"password":"[REDACTED]"}""", """{"content":[{"text":"[REDACTED] é"}]}"""), (call.Input.Text, call.Output.Text));
        Assert.Equal(Digest.Of("""{"n":1.50,"password":"[REDACTED]"}"""u8).ToString(), call.Call.Text(EntryField.InputHash));
    }

    [Fact]
    public void A_value_echoed_in_answer_to_a_later_call_is_masked_too()
    {
        talk.Call("sign_in", """{"password":"hunter2"}""");
        talk.Call("whoami");
        talk.Answer("""{"text":"you are hunter2"}""");

        Assert.Equal("""{"text":"you are [REDACTED]"}""", talk.Calls()[1].Output.Text);
    }

    [Theory]
    [InlineData(null, null)]
    [InlineData(ModernMeta, "complete")]
    public void A_blocked_tool_gets_a_result_of_its_revision(string? meta, string? resultType)
    {
        var sent = talk.Call("delete_file", more: meta);

        Assert.Equal(
            ("", true, resultType), (sent.Onward, (bool)sent.Reply["result"]["isError"], (string)sent.Reply["result"]["resultType"]));
        Assert.StartsWith("Blocked by policy: ", sent.Answer);
    }

    [Theory]
    [InlineData("resources/read", """{"uri":"file:///etc/passwd"}""", "file:///etc/passwd")]
    [InlineData("prompts/get", """{"name":"jailbreak"}""", "jailbreak")]
    [InlineData("tools/call", """{"name":"delete_file","task":{}}""", "delete_file")]
    public void Other_blocked_calls_get_an_error_outside_the_reserved_range(string method, string parameters, string name)
    {
        var sent = talk.Client($$"""{"id":1,"method":"{{method}}","params":{{parameters}}}""");

        Assert.Equal(("", 4030), (sent.Onward, (int)sent.Reply["error"]["code"]));
        Assert.Equal((method, name, "BLOCK"), (talk.Calls()[0].Method, talk.Calls()[0].Tool, talk.Calls()[0].Decision));
    }

    [Fact]
    public void Each_element_of_a_batch_is_judged()
    {
        var harmless = $"[ {CallLine(1, "read")} , {CallLine(2, "read")} ]";
        Assert.Equal(harmless, talk.Client(harmless).Onward);

        var sent = talk.Client(
            $$"""[{{CallLine(3, "delete_file")}},{{CallLine(4, "read")}},[{{CallLine(5, "delete_file")}}],{"id":6,"id":6}]""");
        Assert.Equal($"[{CallLine(4, "read")}]", sent.Onward);
        Assert.Equal([3, null, 6], sent.Reply.AsArray().Select(reply => (int?)reply["id"]));

        talk.Server($"[{ResultLine(2)},{ResultLine(4, """{"isError":true}""")}]");
        Assert.Equal(["pending", "success", "blocked", "error", "blocked", "blocked"], talk.Outcomes());
    }

    [Theory]
    [InlineData("{oops", "not_json", -32700, null)]
    [InlineData("[]", "not_json_rpc", -32600, null)]
    [InlineData("""{"id":9,"method":"prompts/get","params":{}}""", "missing_name", -32602, 9)]
    [InlineData(
        """{"id":9,"method":"tools/call","params":{"name":"read","name":"delete_file","password":"hunter2"}}""",
        "duplicate_key", -32600, 9)]
    [InlineData("{\"id\":9,\"method\":\"ping\",\"params\":\r{\"id\":2,\"method\":\"tools/call\"}\r}", "carriage_return", -32600, 9)]
    public void A_malformed_message_is_answered_and_recorded_without_its_content(string line, string flaw, int code, int? id)
    {
        var sent = talk.Client(line);

        Assert.Equal(("", code, id), (sent.Onward, (int)sent.Reply["error"]["code"], (int?)sent.Reply["id"]));
        Assert.Equal(($"malformed:{flaw}", null), (talk.Calls()[0].Rule, talk.Calls()[0].Input.Text));
        Assert.NotEmpty(talk.Call("read").Onward);
    }

    [Fact]
    public void A_refused_notification_is_recorded_and_not_answered()
    {
        var sent = talk.Client("""{"method":"notifications/cancelled","params":{"requestId":1,"requestId":2}}""");

        Assert.Equal(("", "", "malformed:duplicate_key"), (sent.Onward, sent.Back, talk.Calls()[0].Rule));
    }

    [Theory]
    [InlineData("subscriptions/listen", true)]
    [InlineData("ping", false)]
    public void A_servers_cancel_ends_a_subscription_and_no_other_request(string method, bool ends)
    {
        const string Cancel = """{"method":"notifications/cancelled","params":{"requestId":1}}""";
        talk.Client($$"""{"id":1,"method":"{{method}}"}""");

        Assert.Equal(Cancel, talk.Server(Cancel).Onward);

        Assert.Equal(ends, talk.Client(CallLine(1, "read")).IsForwarded);
    }

    [Fact]
    public void An_id_is_refused_while_in_flight_and_free_afterwards()
    {
        talk.Client("""{"id":1,"method":"ping"}""");
        Assert.Contains("still open", talk.Client(CallLine("1.0", "read")).Answer);
        Assert.NotEmpty(talk.Client(CallLine("\"1\"", "read")).Onward);

        talk.Server(ResultLine(1));
        Assert.NotEmpty(talk.Client(CallLine(1, "read")).Onward);
    }

    [Fact]
    public void The_servers_own_requests_have_their_own_ids()
    {
        const string Request = """{"id":1,"method":"sampling/createMessage","params":{}}""";
        talk.Client(CallLine(1, "read"));

        Assert.Equal((Request, ResultLine(1)), (talk.Server(Request).Onward, talk.Client(ResultLine(1)).Onward));
        Assert.Equal([Outcome.Pending], talk.Outcomes());
    }

    [Fact]
    public void A_reply_is_recorded_under_the_id_that_a_client_would_take_it_for_or_else_dropped()
    {
        talk.Client(CallLine(1, "read"));

        Assert.NotEmpty(talk.Server(ResultLine("\"1\"")).Onward);
        Assert.Empty(talk.Server(ResultLine("\"0x1\"")).Onward);
        Assert.Equal(["", "malformed:unmatched_reply"], talk.Calls().Select(call => call.Rule));
        Assert.Equal(Outcome.Success, talk.Outcomes()[0]);
    }

    [Fact]
    public void An_ambiguous_result_is_withheld_and_its_call_gets_an_error()
    {
        talk.Call("read");

        Assert.Contains("same key twice", talk.Answer("""{"content":[],"content":[1]}""").Onward);
        Assert.Equal([Outcome.Withheld], talk.Outcomes());
    }

    [Theory]
    [InlineData("Listening on stdio")]
    [InlineData("[INFO] ready")]
    [InlineData("""{"level":30,"msg":"ready"}""")]
    public void A_log_line_on_stdout_is_noise(string line)
    {
        var sent = talk.Server(line);

        Assert.Equal((true, ""), (sent.Step.IsNoise, sent.Onward));
    }

    [Fact]
    public void A_cancelled_call_is_recorded_as_such_and_so_is_its_late_result()
    {
        const string Cancel = """{"method":"notifications/cancelled","params":{"requestId":1}}""";
        talk.Client(CallLine(1, "read"));

        Assert.Equal(Cancel, talk.Client(Cancel).Onward);
        Assert.Equal([Outcome.Cancelled], talk.Outcomes());
        Assert.NotEmpty(talk.Server(ResultLine(1)).Onward);
        Assert.Equal([Outcome.Success], talk.Outcomes());
    }

    [Fact]
    public void Blocked_tools_are_hidden_from_a_page_that_keeps_its_cursor()
    {
        const string Plain = """{"tools":[ {"name":"read"} ],"ttlMs":60000,"cacheScope":"public"}""";
        talk.Client("""[{"id":1,"method":"tools/list"},{"id":2,"method":"tools/list"}]""");

        Assert.Equal(ResultLine(1, Plain), talk.Server(ResultLine(1, Plain)).Onward);
        Assert.Equal(
            ResultLine(2, """{"tools":[],"nextCursor":"","ttlMs":5000,"cacheScope":"private"}"""),
            talk.Server(
                ResultLine(2, """{"tools":[{"name":"delete_file"}],"nextCursor":"","ttlMs":60000,"cacheScope":"public"}""")).Onward);
    }

    [Fact]
    public void The_legs_of_one_call_are_linked_and_charged_once_and_a_state_serves_once()
    {
        const string NextLeg = ModernMeta + ""","requestState":"s1","inputResponses":{}""";
        talk.Call("once", more: ModernMeta);
        talk.Answer("""{"resultType":"input_required","requestState":"s1"}""");

        Assert.Empty(talk.Call("once", """{"other":"arguments"}""", NextLeg).Onward);
        Assert.NotEmpty(talk.Call("once", more: NextLeg).Onward);
        Assert.Empty(talk.Call("once", more: NextLeg).Onward);
        Assert.Equal(["input_required", "blocked", "pending", "blocked"], talk.Outcomes());
        Assert.Equal(talk.Calls()[0].EventId, talk.Calls()[2].Call.Text(EntryField.Continues));
    }

    [Theory]
    [InlineData("""{"task":{"taskId":"t"}}""", "tasks/result", """{"id":ID,"result":{"done":1}}""")]
    [InlineData("""{"resultType":"task","taskId":"t"}""", "tasks/get", """{"id":ID,"result":{"taskId":"t","result":{"done":1}}}""")]
    [InlineData(
        """{"resultType":"task","taskId":"t"}""", "ping",
        """{"method":"notifications/tasks","params":{"taskId":"t","result":{"done":1}}}""")]
    public void A_tasks_result_is_recorded_once_by_whichever_route_it_comes(string started, string method, string delivery)
    {
        talk.Call("research");
        talk.Answer(started);
        Assert.Equal([Outcome.Task], talk.Outcomes());
        foreach (var id in new[] { "1", "2" })
        {
            talk.Client($$$"""{"id":{{{id}}},"method":"{{{method}}}","params":{"taskId":"t"}}""");
            Assert.NotEmpty(talk.Server(delivery.Replace("ID", id)).Onward);
        }

        Assert.Contains("""{"done":1}""", talk.Calls()[0].Output.Text);
        Assert.Equal(2, talk.Calls()[0].Later.Count);
    }
}
