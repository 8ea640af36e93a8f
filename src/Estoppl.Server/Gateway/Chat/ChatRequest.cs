using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Server.Team;
using Estoppl.Server.Verdicts;

namespace Estoppl.Server.Gateway;

/// <summary>A chat request in OpenAI's form. Fields that the gateway does not know go on to the model.</summary>
internal sealed class ChatRequest
{
    public const int MaxBytes = 4 << 20;

    private const int MaxDepth = 60;
    private const string NewerLimit = "max_completion_tokens", OlderLimit = "max_tokens";
    private static readonly string[] OwnFields = ["prompt", "system", "agent_key", "session_id", "data_scope", "data_classification"];
    private static readonly string[] TokenLimits = [NewerLimit, OlderLimit];

    private JsonObject forwarded;
    private bool hasOwnLimit;

    public ChatRequest(JsonBody body)
    {
        // Each of these would bring back text that the guardrails do not see.
        foreach (var name in (string[])["functions", "audio", "logprobs"])
        {
            _ = body.Value(name) is null or { ValueKind: JsonValueKind.False }
                ? 0
                : throw body.Bad(name, "is not supported by the gateway");
        }

        _ = body.Number("n", 1) is null or 1 ? 0 : throw body.Bad("n", "must be 1");
        Array.ForEach(TokenLimits, name => body.Number(name, 1));
        (Streams, Model, forwarded) = (body.Flag("stream") == true, body.Name("model"), body.ToNode(MaxDepth));
        WantsUsage = body.Object("stream_options")?.Flag("include_usage") == true;
        Array.ForEach(OwnFields, name => forwarded.Remove(name));
        if (body.Value("messages") is null && body.Text("prompt", MaxBytes) is { Length: > 0 } prompt)
        {
            JsonNode[] system = body.Text("system", MaxBytes) is { Length: > 0 } text ? [Message("system", text)] : [];
            forwarded["messages"] = new JsonArray([.. system, Message("user", prompt)]);
        }

        Prompt = PromptOf(forwarded.ToBody());

        static JsonObject Message(string role, string content) => new() { ["role"] = role, ["content"] = content };
    }

    public bool Streams { get; }

    public bool WantsUsage { get; }

    public string? Model { get; }

    public Prompt Prompt { get; private set; }

    public byte[] ToBytes() => Encoding.UTF8.GetBytes(forwarded.ToJsonString(Completion.Plain));

    /// <summary>Takes the form in which a guard has masked it.</summary>
    public void Replace(ReadOnlyMemory<byte> masked)
    {
        forwarded = JsonNode.Parse(masked.Span)!.AsObject();
        Prompt = PromptOf(forwarded.ToBody());
    }

    public void Complete(string? model, int? mostTokens)
    {
        if (Model is null && model is not null)
        {
            forwarded["model"] = model;
        }

        if (mostTokens is not { } most)
        {
            return;
        }

        // Where the caller names no limit, the older name is used: some servers ignore the newer one, and would give no sign of it.
        var named = Array.FindAll(TokenLimits, name => forwarded[name] is not null);
        hasOwnLimit = named.Length == 0;
        foreach (var name in named.DefaultIfEmpty(OlderLimit))
        {
            forwarded[name] = Math.Min((long?)forwarded[name] ?? long.MaxValue, most);
        }
    }

    /// <summary>For a model that refused a field. True if it is the gateway's own limit, which now has the newer name.</summary>
    public bool TryRenameLimit(string? refusedField)
    {
        if (!hasOwnLimit || refusedField != OlderLimit || !forwarded.Remove(OlderLimit, out var limit))
        {
            return false;
        }

        forwarded[NewerLimit] = limit;
        return true;
    }

    private static Prompt PromptOf(JsonBody body)
    {
        var messages = body.Objects("messages", 10_000) is [_, ..] given
            ? given
            : throw body.Bad("messages", "is missing, and so is 'prompt'");
        var texts = Array.ConvertAll(messages, message => (Role: message.RequiredText("role"), Text: string.Join('\n', TextsOf(message))));
        return new Prompt(string.Join('\n', texts.Select(each => each.Text)), texts.LastOrDefault(each => each.Role == "user").Text ?? "");
    }

    private static IEnumerable<string> TextsOf(JsonBody message)
    {
        var parts = message.Value("content")?.ValueKind == JsonValueKind.Array ? message.Objects("content", 10_000) : null;
        string?[] texts =
        [
            parts is null ? message.Text("content", MaxBytes) : null,
            .. (parts ?? []).SelectMany(part => (string?[])[part.Text("text", MaxBytes), part.Text("refusal", MaxBytes)]),
            message.Text("refusal", MaxBytes),
            message.Object("function_call")?.Text("arguments", MaxBytes),
            .. (message.Objects("tool_calls", 1000) ?? []).SelectMany(call =>
                (string?[])[call.Object("function")?.Text("arguments", MaxBytes), call.Object("custom")?.Text("input", MaxBytes)]),
        ];
        return texts.OfType<string>();
    }
}
