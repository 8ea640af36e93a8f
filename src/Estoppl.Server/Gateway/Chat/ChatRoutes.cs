using System.Text.Json.Nodes;
using Estoppl.Server.Team;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Gateway;

/// <summary>The two forms of a guarded chat: one that reports its guardrails, and OpenAI's own.</summary>
internal sealed class ChatRoutes(TeamHost host)
{
    public void Map(RouteGroupBuilder routes)
    {
        Declare(routes.MapPost("/v1/shield/chat/completions", ChatWithResultsAsync))
            .WithSummary("Check a prompt, ask the model and check its reply");

        var openAiRoutes = host.MapGroup("OpenAI-compatible gateway", ErrorFormat.Of(ToOpenAiError));
        Declare(openAiRoutes.MapPost("/v1/chat/completions", ChatAsOpenAiAsync))
            .WithSummary("The same in OpenAI's form, with streaming")
            .Produces<JsonObject>(StatusCodes.Status200OK, "application/json", "text/event-stream");
        new ModelRoutes(host).Map(openAiRoutes);
    }

    private static RouteHandlerBuilder Declare(RouteHandlerBuilder route) => route
        .RequireScope(GatewayModule.Callers)
        .Takes<ChatBody>("""{"model": "llama3.2", "messages": [{"role": "user", "content": "Hello"}], "max_tokens": 256}""")
        .WithBodyLimit(ChatRequest.MaxBytes)
        .Refuses(403, "Blocked, or the wrong scope")
        .Refuses(409, "No model is set")
        .Refuses(502, "The model failed")
        .Refuses(504, "The model is silent");

    private static OpenAiErrorReply ToOpenAiError(ApiException error)
    {
        var type = error.Status switch
        {
            429 => "rate_limit_error",
            >= 500 => "server_error",
            _ => "invalid_request_error",
        };
        return new OpenAiErrorReply(new OpenAiError(error.Message, type, error.Field, error.Code));
    }

    private static Task SendEventAsync(TeamRequest request, string data)
    {
        var response = request.Http.Response;
        if (!response.HasStarted)
        {
            response.ContentType = "text/event-stream";
        }

        return response.WriteAsync($"data: {data}\n\n", request.Aborted);
    }

    private async Task<ChatReply> ChatWithResultsAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var chat = new ChatRequest(body);
        if (chat.Streams)
        {
            throw body.Bad("stream", "works at /v1/chat/completions");
        }

        return await Exchange.RunAsync(host, request, body, async exchange =>
        {
            var guarded = new GuardedChat(exchange, chat);
            await guarded.RunAsync();
            return new ChatReply(
                Text: guarded.Reply.Text.ToString(),
                ToolCalls: guarded.Reply.ToolCallsAsJson(),
                Usage: guarded.Reply.Usage ?? [],
                InferenceTimeMs: Math.Round(guarded.InferenceTime.TotalMilliseconds, 1),
                Blocked: false,
                BlockReason: null,
                GuardrailResults: exchange.Summarize());
        });
    }

    private async Task ChatAsOpenAiAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var chat = new ChatRequest(body);
        var (reply, unsent) = await Exchange.RunAsync(host, request, body, async exchange =>
        {
            var guarded = new GuardedChat(exchange, chat);
            Func<TextDelta, Task>? send = chat.Streams ? delta => SendEventAsync(request, guarded.Reply.AsChunk(delta)) : null;
            return (guarded.Reply, await guarded.RunAsync(send));
        });
        if (!chat.Streams)
        {
            await request.Http.SendJsonAsync(VerbatimJson.Of(reply.AsWhole()));
            return;
        }

        foreach (var chunk in reply.AsLastChunks(unsent, chat.WantsUsage))
        {
            await SendEventAsync(request, chunk);
        }

        await SendEventAsync(request, "[DONE]");
    }
}
