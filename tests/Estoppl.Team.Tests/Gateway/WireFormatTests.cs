using Microsoft.AspNetCore.Http;

namespace Estoppl.Team.Tests;

/// <summary>The gateway against the shapes of OpenAI's API reference.</summary>
public class WireFormatTests
{
    internal const string Route = "/v1/chat/completions";
    internal const string Hello = """ "messages": [{"role": "user", "content": "Hello"}] """;

    [Fact]
    public async Task A_stream_names_its_role_once_and_ends_with_the_usage_that_was_asked_for()
    {
        await using var gateway = await TestGateway.Start();
        gateway.Misbehave = Streams(
            """{"id": "", "model": "", "created": 0, "choices": []}""",
            """{"id": "c-1", "model": "m", "created": 7, "choices": [{"delta": {"role": "assistant", "content": "A"}}]}""",
            """{"choices": [{"delta": {"content": "B"}, "finish_reason": "stop"}]}""",
            """{"choices": [], "usage": {"total_tokens": 3}}""");

        var chunks = await Chunks(gateway, """, "stream_options": {"include_usage": true}""");

        Assert.All(chunks, chunk => Assert.Equal("c-1 m 7", chunk.Show("id", "model", "created")));
        Assert.Equal(("assistant", "AB"), (Joined(chunks, "role"), Joined(chunks, "content")));
        Assert.Equal("[] 3", $"{chunks[^1]["choices"]} {chunks[^1]["usage"]["total_tokens"]}");
        Assert.All(chunks[..^1], chunk => Assert.Null(chunk["usage"]));
    }

    [Fact]
    public async Task A_refusal_stays_in_its_own_field()
    {
        await using var gateway = await TestGateway.Start();
        gateway.Misbehave = response => response.WriteAsync("""{"choices": [{"message": {"content": null, "refusal": "No."}}]}""");
        var whole = (await gateway.Official().CompleteChatAsync("Hi")).Value;
        gateway.Misbehave = Streams("""{"choices": [{"delta": {"refusal": "No"}}]}""", """{"choices": [{"delta": {"refusal": "."}}]}""");
        var chunks = await Chunks(gateway);

        Assert.Equal(("No.", 0), (whole.Refusal, whole.Content.Count));
        Assert.Equal(("No.", ""), (Joined(chunks, "refusal"), Joined(chunks, "content")));
    }

    [Fact]
    public async Task A_custom_tools_call_is_judged_and_keeps_its_form()
    {
        const string Read = """{"id":"1","type":"custom","custom":{"name":"sql","input":"SELECT 1"}}""";
        await using var gateway = await TestGateway.Start();
        await gateway.Admin.Post("/v1/dashboard/policy", """{"block_tools": ["shell"]}""");
        gateway.Misbehave = response => response.WriteAsync(
            $$"""{"choices": [{"message": {"tool_calls": [{{Read}}, {{Read.Replace("sql", "shell")}}] } }]}""");

        var message = (await gateway.Caller.Post(Route, $"{{{Hello}}}"))["choices"][0]["message"];

        Assert.Equal($"[{Read}]", message["tool_calls"].ToJsonString());
        Assert.StartsWith("The call of shell did not run", (string)message["content"]);
    }

    [Fact]
    public async Task Every_kind_of_text_in_the_history_is_screened()
    {
        await using var gateway = await TestGateway.Start(
            """{"guardrails": {"keyword_blocklist": {"enabled": true, "settings": {"keywords": ["exploit"]}}}}""");
        string[] places =
        [
            """ "refusal": "exploit" """,
            """ "reasoning_content": "exploit" """,
            """ "reasoning_details": [{"type": "reasoning.text", "text": "exploit"}] """,
            """ "content": [{"type": "refusal", "refusal": "exploit"}] """,
            """ "function_call": {"name": "a", "arguments": "exploit"} """,
            """ "tool_calls": [{"type": "custom", "custom": {"name": "a", "input": "exploit"}}] """,
            """ "tool_calls": [{"type": "function", "custom": {}, "function": {"name": "a", "arguments": "exploit"}}] """,
        ];
        foreach (var place in places)
        {
            var refusal = await gateway.Caller.Post(Route, $$"""{"messages": [{"role": "assistant", {{place}} }]}""", 403);
            Assert.Equal("blocked", refusal["error"].Show("code"));
        }
    }

    [Fact]
    public async Task A_roles_limit_on_tokens_takes_the_newer_name_for_a_model_that_refuses_the_older()
    {
        await using var gateway = await TestGateway.Start(
            """{"rbac": {"roles": {"all": {"max_tokens_per_request": 50}}, "agents": {"*": "all"}}}""");
        gateway.Misbehave = response =>
        {
            response.StatusCode = gateway.Asked.Last()["max_tokens"] is null ? 200 : 400;
            return response.WriteAsync(response.StatusCode == 200
                ? """{"choices": [{"message": {"content": "Hi"}}]}"""
                : """{"error": {"message": "Unsupported parameter", "param": "max_tokens", "code": "unsupported_parameter"}}""");
        };

        await gateway.Say("Hello");
        await gateway.Caller.Post(Route, $$"""{ {{Hello}}, "max_tokens": 9}""", 400);

        Assert.Equal(["50 null", "null 50", "9 null"], gateway.Asked.Select(asked => asked.Show("max_tokens", "max_completion_tokens")));
    }

    [Theory]
    [InlineData(400, """{"message": "Long", "param": "messages", "code": "context_length_exceeded"}""", "messages context_length_exceeded")]
    [InlineData(400, """{"message": "Long", "code": 400}""", "null null")]
    [InlineData(404, "\"No such model\"", "null null")]
    [InlineData(429, """{"message": "Check your plan", "code": "insufficient_quota"}""", "null insufficient_quota")]
    public async Task An_errors_code_and_field_reach_the_caller(int status, string error, string expected)
    {
        await using var gateway = await TestGateway.Start();
        gateway.Misbehave = response =>
        {
            response.StatusCode = status;
            return response.WriteAsync($$"""{"error": {{error}} }""");
        };

        Assert.Equal(expected, (await gateway.Caller.Post(Route, $"{{{Hello}}}", status))["error"].Show("param", "code"));
    }

    [Fact]
    public async Task An_error_event_is_a_failure_even_beside_a_choice()
    {
        await using var gateway = await TestGateway.Start();
        gateway.Misbehave = Streams("""{"error": {"message": "Overloaded"}, "choices": [{"delta": {}, "finish_reason": "error"}]}""");

        var refusal = await gateway.Caller.Post(Route, $$"""{ {{Hello}}, "stream": true}""", 502);

        Assert.Contains("reports an error", refusal["error"].Show("message"));
    }

    [Theory]
    [InlineData(false, 15, 200), InlineData(false, 17, 502), InlineData(true, 63, 200), InlineData(true, 65, 502)]
    public async Task A_stream_may_be_longer_than_a_whole_reply(bool isStream, int mebibytes, int status)
    {
        await using var gateway = await TestGateway.Start();
        var padding = new string(' ', 1 << 20);
        gateway.Misbehave = isStream
            ? Streams([.. Enumerable.Repeat("{}" + padding, mebibytes)])
            : response => response.WriteAsync("""{"choices": [{"message": {}}]}""" + new string(' ', mebibytes << 20));

        (await gateway.Caller.Send("POST", Route, $$"""{ {{Hello}}, "stream": true}""")).Expect(status);
    }

    internal static Func<HttpResponse, Task> Streams(params string[] events) => async response =>
    {
        response.ContentType = "text/event-stream";
        foreach (var data in events.Append("[DONE]"))
        {
            await response.WriteAsync($"data: {data}\n\n");
        }
    };

    internal static async Task<List<JsonNode>> Chunks(TestGateway gateway, string more = "")
    {
        var reply = (await gateway.Caller.Send("POST", Route, $$"""{ {{Hello}}, "stream": true{{more}} }""")).Expect(200);
        Assert.EndsWith("data: [DONE]\n\n", reply.Text);
        return [.. reply.Text.Split("\n\n")[..^2].Select(line => JsonNode.Parse(line["data: ".Length..]))];
    }

    internal static string Joined(List<JsonNode> chunks, string field) =>
        string.Concat(chunks.SelectMany(chunk => chunk["choices"].AsArray()).Select(choice => (string)choice["delta"][field]));
}
