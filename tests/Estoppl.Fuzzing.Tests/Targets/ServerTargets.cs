using System.Text;
using Estoppl.Server.Gateway;
using Estoppl.Server.Team;
using Npgsql;

namespace Estoppl.Fuzzing.Tests;

internal static class ServerTargets
{
    public static Target[] All =>
    [
        new("chat-request", ReadRequest,
            """{"prompt":"Hello","system":"Be brief","model":"m","max_tokens":50,"stream":true,"stream_options":{"include_usage":true}}""",
            """
            {"n":1,"max_completion_tokens":900,"messages":[{"role":"user","content":[{"type":"text","text":"a"},{"refusal":"b"}]},
            {"role":"assistant","content":null,"tool_calls":[{"function":{"arguments":"{}"}},{"custom":{"input":"c"}}]}]}
            """),
        new("chat-reply", ReadReply,
            """
            {"id":"c","created":1,"choices":[{"delta":{"content":"a","tool_calls":[{"index":1,"id":"t","custom":{"name":"f"}}]}}]}
            {"choices":[{"delta":{"refusal":"b","tool_calls":[{"function":{"name":"g","arguments":"{}"}}]},"finish_reason":"stop"}]}
            {"choices":[],"usage":{"prompt_tokens":1,"completion_tokens":2,"total_tokens":3}}
            """),
        new("database-url", ReadDatabaseUrl,
            "postgres://ana:p%40ss@db.example:5432/app?sslmode=require&sslrootcert=ca.pem&pool_size=5&options=-c+a%3Db",
            "postgresql://a.example:1,[::1]:2,c.example/app?target_session_attrs=primary&connect_timeout=3&channel_binding=require",
            "postgres:///app?host=/run/postgresql&port=5433&sslrootcert=system"),
    ];

    // What goes on to the model must be the text that the guardrails saw.
    private static void ReadRequest(byte[] input)
    {
        if (Input.Unless<ApiException, ChatRequest>(() => new ChatRequest(BodyOf(input))) is { } request)
        {
            request.ApplyDefaults("default", maxTokens: 100);
            var forwarded = BodyOf(request.ToBytes());
            Assert.Equal(request.Prompt, new ChatRequest(forwarded).Prompt);
            Assert.InRange(Math.Max(forwarded.Number("max_tokens") ?? 0, forwarded.Number("max_completion_tokens") ?? 0), 1, 100);
        }
    }

    /// <summary>Each line is a chunk. The reply that is written anew from them must say the same.</summary>
    private static void ReadReply(byte[] input)
    {
        var (streamed, reread) = (new Completion(), new Completion());
        var chunks = input.AsText().Split('\n').Select(Encoding.UTF8.GetBytes);
        var readChunks = () => chunks.SelectMany(chunk => streamed.Add(BodyOf(chunk), isChunk: true)).ToList();
        if (Input.Unless<ApiException, List<TextDelta>>(readChunks) is { } deltas)
        {
            Assert.Equal(ByField(deltas), ByField(reread.Add(BodyOf(Encoding.UTF8.GetBytes(streamed.AsWhole())), isChunk: false)));
            Assert.Equal(streamed.ToolCallsAsJson().ToJsonString(), reread.ToolCallsAsJson().ToJsonString());
        }
    }

    private static Dictionary<string, string> ByField(List<TextDelta> deltas) => deltas
        .Where(delta => delta.Text.Length > 0)
        .GroupBy(delta => delta.Field)
        .ToDictionary(field => field.Key, field => string.Concat(field.Select(delta => delta.Text)));

    // No part of the URL may become another setting once Npgsql has written and read it.
    private static void ReadDatabaseUrl(byte[] input)
    {
        if (Input.Unless<ServeException, NpgsqlConnectionStringBuilder>(() => PostgresUrl.Parse(input.AsText())) is { } settings)
        {
            var reread = new NpgsqlConnectionStringBuilder(settings.ConnectionString);
            Assert.Equal((settings.Password ?? "", settings.SslMode), (reread.Password ?? "", reread.SslMode));
            Assert.True(Enum.IsDefined(settings.SslMode) && Enum.IsDefined(settings.ChannelBinding));
        }
    }

    private static JsonBody BodyOf(byte[] json) => JsonBody.Of(JsonBody.Parse(json));
}
