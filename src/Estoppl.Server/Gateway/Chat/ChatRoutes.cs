using System.Text.Json;
using Estoppl.Server.Team;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server.Gateway;

/// <summary>The two forms of a guarded chat: one that reports its guardrails, and OpenAI's own.</summary>
internal sealed class ChatRoutes(TeamHost host)
{
    private const string Request = """{"model": "llama3.2", "messages": [{"role": "user", "content": "Hello"}], "max_tokens": 256}""";

    public void Map(RouteGroup routes)
    {
        Declare(routes.Post(
            "/v1/shield/chat/completions", GatewayModule.Callers, "Check a prompt, ask the model and check its reply", ReportingAsync))
            .Gives("""
                {"text": "Hello!", "usage": {"prompt_tokens": 9, "completion_tokens": 2, "total_tokens": 11}, "inference_time_ms": 140.2,
                 "blocked": false, "block_reason": null, "guardrail_results": {"allowed": true, "total_latency_ms": 0.2, "results": []}}
                """);
        Declare(host.Routes("OpenAI-compatible gateway", WriteError)
            .Post("/v1/chat/completions", GatewayModule.Callers, "The same in OpenAI's form, with streaming", CompatibleAsync))
            .Gives(
                """
                {"object": "chat.completion", "choices": [{"message": {"role": "assistant", "content": "Hello!"}, "finish_reason": "stop"}]}
                """);

        static Route Declare(Route route) => route.Takes(Request).Limit(ChatRequest.MaxBytes)
            .Refuses(403, "Blocked, or the wrong scope").Refuses(409, "No model is set")
            .Refuses(502, "The model failed").Refuses(504, "The model is silent");
    }

    private static void WriteError(Utf8JsonWriter json, ApiException error)
    {
        json.WriteStartObject("error");
        json.WriteString("message", error.Message);
        json.WriteString("type", error.Status switch { 429 => "rate_limit_error", >= 500 => "server_error", _ => "invalid_request_error" });
        json.WriteString("param", error.Field);
        json.WriteString("code", error.Code);
        json.WriteEndObject();
    }

    private async Task ReportingAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var chat = new ChatRequest(body) is { Streams: false } whole ? whole : throw body.Bad("stream", "works at /v1/chat/completions");
        var (exchange, done) = await Exchange.RunAsync(host, request, body, async exchange =>
        {
            var guarded = new GuardedChat(exchange, chat);
            await guarded.RunAsync();
            return (exchange, guarded);
        });
        await request.ReplyAsync(json =>
        {
            json.WriteString("text", done.Reply.Text.ToString());
            json.WritePropertyName("tool_calls");
            done.Reply.ToolCallsAsJson().WriteTo(json);
            json.WritePropertyName("usage");
            (done.Reply.Usage ?? []).WriteTo(json);
            json.WriteNumber("inference_time_ms", Math.Round(done.InferenceTime.TotalMilliseconds, 1));
            json.WriteBoolean("blocked", false);
            json.WriteNull("block_reason");
            exchange.WriteResults(json);
        });
    }

    private async Task CompatibleAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var chat = new ChatRequest(body);
        var (reply, rest) = await Exchange.RunAsync(host, request, body, async exchange =>
        {
            var guarded = new GuardedChat(exchange, chat);
            return (guarded.Reply, await guarded.RunAsync(chat.Streams ? text => SendAsync(guarded.Reply.AsChunk(text)) : null));
        });
        if (!chat.Streams)
        {
            await request.ReplyAsync(JsonReply.ContentType, reply.AsWhole());
            return;
        }

        foreach (var data in reply.AsLastChunks(rest, chat.WantsUsage).Append("[DONE]"))
        {
            await SendAsync(data);
        }

        Task SendAsync(string data)
        {
            if (!request.Http.Response.HasStarted)
            {
                request.Http.Response.ContentType = "text/event-stream";
            }

            return request.Http.Response.WriteAsync($"data: {data}\n\n", request.Aborted);
        }
    }
}
