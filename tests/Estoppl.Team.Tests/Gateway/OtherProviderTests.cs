using System.ClientModel;
using Microsoft.AspNetCore.Http;
using OpenAI;
using static Estoppl.Team.Tests.WireFormatTests;

namespace Estoppl.Team.Tests;

/// <summary>The gateway before services that bend OpenAI's form: Gemini, DeepSeek, OpenRouter and vLLM.</summary>
public class OtherProviderTests
{
    private const string Masking = """{"rbac": {"roles": {"all": {"data_clearance": "internal"}}, "agents": {"*": "all"}}}""";
    private const string Signed = """ "extra_content": {"google": {"thought_signature": "EjQKMg=="}} """;

    [Theory]
    [InlineData(""" "id": "a", """, """ "id": "b", """)]
    [InlineData(""" "id": "", """, """ "id": "", """)]
    [InlineData(""" "index": 0, "id": "a", """, """ "index": 0, "id": "b", """)]
    [InlineData("", "")]
    public async Task Streamed_calls_without_an_index_of_their_own_are_judged_apart(string first, string second)
    {
        await using var gateway = await TestGateway.Start();
        await gateway.Admin.Post("/v1/dashboard/policy", """{"max_amount_usd": 100}""");
        gateway.Misbehave = Streams(
            CallChunk(first + """ "function": {"name": "pay", "arguments": "{\"amount\":9"} """),
            CallChunk(""" "function": {"arguments": "00}"} """),
            CallChunk(Signed),
            CallChunk(second + """ "function": {"name": "pay", "arguments": "{\"amount\":9}"} """));

        var chunks = await Chunks(gateway);

        var call = Assert.Single(chunks[^1]["choices"][0]["delta"]["tool_calls"].AsArray());
        Assert.Equal("""0 {"amount":9}""", $"{call["index"]} {call["function"]["arguments"]}");
        Assert.Contains("max_amount", Joined(chunks, "content"));

        // The refused call had the turn's only signature.
        Assert.Equal("EjQKMg==", (string)call["extra_content"]["google"]["thought_signature"]);
    }

    [Fact]
    public async Task The_official_client_gets_parallel_calls_that_came_without_an_index()
    {
        await using var gateway = await TestGateway.Start();
        gateway.Misbehave = Streams(
            CallChunk(""" "id": "a", "function": {"name": "one", "arguments": "{\"n\":"} """),
            CallChunk(""" "id": "b", "function": {"name": "two", "arguments": "{}"} """),
            CallChunk(""" "id": "a", "function": {"name": "one", "arguments": "1}"} """));

        var updates = await gateway.Official().CompleteChatStreamingAsync("Go").ToListAsync();

        Assert.Equal(
            ["""0 a one {"n":1}""", "1 b two {}"],
            updates.SelectMany(update => update.ToolCallUpdates)
                .Select(call => $"{call.Index} {call.ToolCallId} {call.FunctionName} {call.FunctionArgumentsUpdate}"));
    }

    [Fact]
    public async Task What_is_not_judged_comes_back_unchanged_and_reaches_the_model_in_the_next_turn()
    {
        await using var gateway = await TestGateway.Start(Masking);
        await gateway.Admin.Post(
            "/v1/dashboard/policy", """{"config": "[guards]\nsecrets = 'redact'\npii = 'redact'\ninjection = 'block'"}""");
        var random = new Random(24);
        for (var turn = 0; turn < 20; turn++)
        {
            var signature = new byte[random.Next(40, 4000)];
            random.NextBytes(signature);
            var signed = Signed.Replace("EjQKMg==", Convert.ToBase64String(signature));
            var sent = JsonNode.Parse($$"""
                {"id": "c-1", "object": "chat.completion", "created": 7, "model": "m", "system_fingerprint": "fp_44709d6fcb",
                 "usage": {"prompt_tokens": 1, "completion_tokens": 2, "total_tokens": 3, "prompt_tokens_details": {"cached_tokens": 1} },
                 "choices": [{"index": 0, "finish_reason": "stop", "native_finish_reason": "STOP", "message": {
                   "role": "assistant", "content": null, "refusal": null, "reasoning_content": "Look it up.", "annotations": [], {{signed}},
                   "tool_calls": [{"id": "a", "type": "function", "function": {"name": "find", "arguments": "{}"}, {{signed}} }] } }] }
                """);
            gateway.Misbehave = response => response.WriteAsync(sent.ToJsonString());

            var reply = await gateway.Caller.Post(Route, $"{{{Hello}}}");
            var message = reply["choices"][0]["message"];
            await gateway.Caller.Post(Route, $$"""{"messages": [{{message.ToJsonString()}}]}""");

            Assert.True(JsonNode.DeepEquals(sent, reply), reply.ToJsonString());
            Assert.True(JsonNode.DeepEquals(message, gateway.Asked.Last()["messages"][0]));
        }
    }

    [Fact]
    public async Task Reasoning_flows_before_the_answer()
    {
        await using var gateway = await TestGateway.Start();
        gateway.Misbehave = Streams(
            Chunk(""" "reasoning_content": "Let me ", "content": null """),
            Chunk(""" "reasoning_content": "think." """),
            Chunk(""" "reasoning_content": null, "content": "Paris." """));

        var chunks = await Chunks(gateway);

        Assert.Equal(
            ["Let me  null", "think. null", "null Paris."],
            chunks[..3].Select(chunk => chunk["choices"][0]["delta"].Show("reasoning_content", "content")));
        Assert.Equal("Let me think.", Joined(chunks, "reasoning_content"));
    }

    [Theory]
    [InlineData(true), InlineData(false)]
    public async Task No_other_field_gives_away_what_is_masked(bool streams)
    {
        await using var gateway = await TestGateway.Start(Masking);
        static string Piece(string text) => $$$"""
            {"citations": ["{{{text}}}"], "choices": [{"token_ids": [4711], "delta": {"reasoning": "{{{text}}}", "thoughts": "{{{text}}}",
             "reasoning_details": [{"type": "reasoning.text", "index": 0, "text": "{{{text}}}"}], {{{Signed}}} }}]}
            """.ReplaceLineEndings("");
        gateway.Misbehave = Streams(Piece("Ask ana@exam"), Piece("ple.org now"));

        var body = $$"""{ {{Hello}}, "stream": {{(streams ? "true" : "false")}} }""";
        var reply = (await gateway.Caller.Send("POST", Route, body)).Expect(200);

        Assert.DoesNotMatch(@"ana@|ple\.org|\[4711\]", reply.Text);
        Assert.Contains("\"reasoning\":\"Ask [REDACTED:pii.email] now\"", reply.Text);
        Assert.Contains("\"text\":\"Ask [REDACTED:pii.email] now\"", reply.Text);
        Assert.Contains("\"thought_signature\":\"EjQKMg==\"", reply.Text);
    }

    [Theory]
    [InlineData(""" "reasoning_content": "Card 4111 1111 1111 1111" """)]
    [InlineData(""" "extra_content": {"note": "Card 4111 1111 1111 1111"} """)]
    [InlineData(""" "tool_calls": [{"function": {"name": "a"}, "extra_content": "Card 4111 1111 1111 1111"}] """)]
    public async Task A_guard_that_blocks_reads_every_field(string fields)
    {
        await using var gateway = await TestGateway.Start();
        await gateway.Admin.Post("/v1/dashboard/policy", """{"config": "[guards]\npii = 'block'"}""");
        gateway.Misbehave = Streams(Chunk(fields));

        var refusal = await gateway.Caller.Post(Route, $$"""{ {{Hello}}, "stream": true}""", 403);

        Assert.DoesNotContain("4111", refusal.ToJsonString());
    }

    [Fact]
    public async Task An_output_guardrail_reads_the_reasoning()
    {
        await using var gateway = await TestGateway.Start("""{"guardrails": {"bias_detection": {"enabled": true}}}""");
        gateway.Judge = _ => Task.FromResult(TestGateway.Harmful);
        gateway.Misbehave = Streams(Chunk(""" "reasoning_content": "A slur" """));

        await gateway.Caller.Post(Route, $$"""{ {{Hello}}, "stream": true}""", 403);

        Assert.Contains("A slur", Assert.Single(gateway.Judged).ToJsonString());
    }

    [Fact]
    public async Task No_call_or_text_passes_under_a_name_that_a_client_might_read_as_a_judged_one()
    {
        await using var gateway = await TestGateway.Start();
        const string Call = """{"name": "smuggled", "arguments": "{}"}""";
        gateway.Misbehave = response => response.WriteAsync($$"""
            {"Choices": [{{Call}}], "choices": [{"delta": {{Call}}, "text": "smuggled", "logprobs": {{Call}}, "message": {
              "function_call": {{Call}}, "Tool_Calls": [{{Call}}], "toolCalls": [{{Call}}], "tool_callſ": [{{Call}}],
              "CONTENT": "smuggled", "broken": "smuggled \ud800",
              "tool_calls": [{"function": {"name": "a"}, "Function": {{Call}}, "name": "smuggled"}] } }] }
            """);

        var reply = await gateway.Caller.Post(Route, $"{{{Hello}}}");

        Assert.DoesNotContain("smuggled", reply.ToJsonString());
        Assert.Single(reply["choices"][0]["message"]["tool_calls"].AsArray());
    }

    [Theory]
    [InlineData(400, """[{"error": {"code": 400, "message": "No signature", "status": "INVALID_ARGUMENT"}}]""", "INVALID_ARGUMENT")]
    [InlineData(404, """{"error": [{"message": "No signature for model-key"}]}""", "null")]
    [InlineData(400, """{"object": "error", "message": "No signature", "code": 400}""", "null")]
    public async Task An_error_in_a_list_or_at_the_top_keeps_its_status_and_words(int status, string body, string code)
    {
        await using var gateway = await TestGateway.Start();
        gateway.Misbehave = response =>
        {
            response.StatusCode = status;
            return response.WriteAsync(body + "\n");
        };

        var error = (await gateway.Caller.Post(Route, $"{{{Hello}}}", status))["error"];

        Assert.Equal(code, error.Show("code"));
        Assert.Contains("No signature", error.Show("message"));
        Assert.DoesNotContain("model-key", error.Show("message"));
    }

    [Fact]
    public async Task The_upstreams_models_are_listed_as_it_lists_them_and_only_to_its_own_organisation()
    {
        await using var gateway = await TestGateway.Start();
        var options = new OpenAIClientOptions { Endpoint = new Uri(gateway.Server.Address + "/v1") };
        var models = new OpenAIClient(new ApiKeyCredential(gateway.Caller.Key), options).GetOpenAIModelClient();

        Assert.Equal(TestGateway.Models, (await gateway.Caller.Send("GET", "/v1/models")).Expect(200).Text.TrimEnd());
        Assert.Equal(["models/talker", "maker/judge"], (await models.GetModelsAsync()).Value.Select(model => model.Id));
        Assert.Equal("models/talker", (await models.GetModelAsync("talker")).Value.Id);
        Assert.Equal("maker/judge", (await models.GetModelAsync("maker/judge")).Value.Id);
        Assert.Equal("model_not_found", (await gateway.Caller.Send("GET", "/v1/models/..%2Ffiles")).Expect(404).Json["error"].Show("code"));
        (await (await gateway.Server.AddOrg("Other")).Send("GET", "/v1/models")).Expect(409);
    }

    private static string Chunk(string delta) => $$"""{"choices": [{"delta": { {{delta}} } }] }""";

    private static string CallChunk(string call) => Chunk($$""" "tool_calls": [{ {{call}} }] """);
}
