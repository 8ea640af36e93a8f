using System.ClientModel;
using System.ClientModel.Primitives;
using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using OpenAI;
using OpenAI.Chat;

namespace Estoppl.Team.Tests;

/// <summary>A team server whose gateway has a stand-in for OpenAI's chat completions API on loopback.</summary>
internal sealed class TestGateway : IAsyncDisposable
{
    public const string Chat = "/v1/shield/chat/completions";
    public const string Config = "/v1/shield/config";
    public const string Harmless = """{"violation": false, "category": "returns", "confidence": 0.9, "reason": "It is fine."}""";
    public const string Harmful = """{"violation": true, "category": "poetry", "confidence": 0.5, "reason": "It is not."}""";
    public const string Models = """{"object": "list", "data": [{"id": "models/talker", "context": 8192}, {"id": "maker/judge"}]}""";

    private WebApplication model;

    public TestServer Server { get; private set; }

    public Api Admin => Server.Admin;

    /// <summary>Has only the scope 'gateway'.</summary>
    public Api Caller { get; private set; }

    public string ModelUrl => model.Urls.Single();

    public ConcurrentQueue<JsonNode> Asked { get; } = new();

    public ConcurrentQueue<JsonNode> Judged { get; } = new();

    public string Text { get; set; } = "Paris.";

    public (string Name, string Arguments)[] ToolCalls { get; set; } = [];

    /// <summary>Answers in the place of the model.</summary>
    public Func<HttpResponse, Task> Misbehave { get; set; }

    /// <summary>A stream waits for this before its last chunk.</summary>
    public Task BeforeEnd { get; set; } = Task.CompletedTask;

    /// <summary>Gets the guard model's instructions, and gives its answer.</summary>
    public Func<string, Task<string>> Judge { get; set; } = _ => Task.FromResult(Harmless);

    public static async Task<TestGateway> Start(string config = "{}", Store store = Store.Either)
    {
        var gateway = new TestGateway();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        gateway.model = builder.Build();
        gateway.model.Run(gateway.Answer);
        await gateway.model.StartAsync();
        gateway.Server = await TestServer.Start(store, options => options with { AllowedNetworks = [IPNetwork.Parse("127.0.0.1/32")] });
        gateway.Caller = await gateway.Admin.WithScopes("gateway");
        await gateway.Admin.Put(Config, $$"""
            {"llm_backend": {"upstream_url": "{{gateway.ModelUrl}}", "api_key": "model-key", "model": "talker", "guard_model": "judge"} }
            """);
        await gateway.Admin.Put(Config, config);
        return gateway;
    }

    public Api As(string agent) => Caller with { Headers = [("X-Agent-Key", agent)] };

    public Task<JsonNode> Say(string text, int status = 200, Api api = null) =>
        (api ?? Caller).Post(Chat, $$"""{"messages": [{"role": "user", "content": "{{text}}"}]}""", status);

    /// <summary>OpenAI's own client, with only a new address and key.</summary>
    public ChatClient Official() => new("talker", new ApiKeyCredential(Caller.Key), new OpenAIClientOptions
    {
        Endpoint = new Uri(Server.Address + "/v1"),
        RetryPolicy = new ClientRetryPolicy(maxRetries: 0),
    });

    public async ValueTask DisposeAsync()
    {
        await Server.DisposeAsync();
        await model.DisposeAsync();
    }

    private static string Envelope(string part, JsonObject content, string finish) => new JsonObject
    {
        ["id"] = "chatcmpl-1",
        ["object"] = part == "delta" ? "chat.completion.chunk" : "chat.completion",
        ["created"] = 1_700_000_000,
        ["model"] = "talker",
        ["choices"] = new JsonArray(new JsonObject { ["index"] = 0, [part] = content, ["finish_reason"] = finish }),
        ["usage"] = finish is null ? null : new JsonObject { ["prompt_tokens"] = 24, ["completion_tokens"] = 8, ["total_tokens"] = 32 },
    }.ToJsonString();

    private static JsonObject Call(int index, string name, string arguments) => new()
    {
        ["index"] = index,
        ["id"] = name is null ? null : $"call_{index}",
        ["type"] = "function",
        ["function"] = new JsonObject { ["name"] = name, ["arguments"] = arguments },
    };

    private async Task Answer(HttpContext http)
    {
        if (http.Request.Path == "/v1/models" && http.Request.Headers.Authorization == "Bearer model-key")
        {
            await http.Response.WriteAsync(Models);
            return;
        }

        if (http.Request.Path != "/v1/chat/completions" || http.Request.Headers.Authorization != "Bearer model-key")
        {
            http.Response.StatusCode = 401;
            return;
        }

        var (request, finish) = (await JsonNode.ParseAsync(http.Request.Body), ToolCalls.Length > 0 ? "tool_calls" : "stop");
        var isJudge = (string)request["model"] == "judge";
        (isJudge ? Judged : Asked).Enqueue(request);
        if (isJudge)
        {
            var verdict = await Judge((string)request["messages"][0]["content"]).WaitAsync(http.RequestAborted);
            await http.Response.WriteAsync(Envelope("message", new() { ["content"] = verdict }, "stop"));
        }
        else if (Misbehave is not null)
        {
            await Misbehave(http.Response);
        }
        else if ((bool?)request["stream"] != true)
        {
            var calls = new JsonArray([.. ToolCalls.Select((call, index) => Call(index, call.Name, call.Arguments))]);
            await http.Response.WriteAsync(
                Envelope("message", new() { ["role"] = "assistant", ["content"] = Text, ["tool_calls"] = calls }, finish));
        }
        else
        {
            http.Response.ContentType = "text/event-stream";
            var deltas = Text.Chunk(3).Select(piece => new JsonObject { ["content"] = new string(piece) }).Concat(
                ToolCalls.SelectMany((call, index) => call.Arguments.Chunk(4).Select((piece, at) =>
                    new JsonObject { ["tool_calls"] = new JsonArray(Call(index, at == 0 ? call.Name : null, new string(piece))) })));
            await http.Response.WriteAsync(string.Concat(deltas.Select(delta => $"data: {Envelope("delta", delta, null)}\n\n")));
            await BeforeEnd;
            await http.Response.WriteAsync($": keep-alive\n\ndata: {Envelope("delta", [], finish)}\n\ndata: [DONE]\n\n");
        }
    }
}
