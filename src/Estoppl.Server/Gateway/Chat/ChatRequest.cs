using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Policy;
using Estoppl.Scanner;
using Estoppl.Server.Team;
using Estoppl.Server.Verdicts;

namespace Estoppl.Server.Gateway;

/// <summary>A chat request in OpenAI's form. Fields that the gateway does not know go on to the model.</summary>
internal sealed class ChatRequest
{
    public const int MaxBytes = 4 << 20;

    private const int MaxDepth = 60;
    private const string NewerLimit = "max_completion_tokens";
    private const string OlderLimit = "max_tokens";
    private static readonly string[] OwnFields = ["prompt", "system", "agent_key", "session_id", "data_scope", "data_classification"];
    private static readonly string[] TokenLimits = [NewerLimit, OlderLimit];

    private JsonObject forwarded;
    private bool hasOwnLimit;

    public ChatRequest(JsonBody body)
    {
        RefuseUnsupported(body);
        Streams = body.Flag("stream") == true;
        Model = body.Name("model");
        forwarded = body.ToNode(MaxDepth);
        WantsUsage = body.Object("stream_options")?.Flag("include_usage") == true;
        foreach (var name in OwnFields)
        {
            forwarded.Remove(name);
        }

        if (body.Value("messages") is null && body.Text("prompt", MaxBytes) is { Length: > 0 } prompt)
        {
            forwarded["messages"] = body.Text("system", MaxBytes) is { Length: > 0 } system
                ? new JsonArray(Message("system", system), Message("user", prompt))
                : new JsonArray(Message("user", prompt));
        }

        Prompt = PromptOf(forwarded.ToBody());

        static JsonObject Message(string role, string content) => new() { ["role"] = role, ["content"] = content };
    }

    public bool Streams { get; }

    public bool WantsUsage { get; }

    public string? Model { get; }

    public Prompt Prompt { get; private set; }

    public byte[] ToBytes() => Encoding.UTF8.GetBytes(forwarded.ToJsonString(Completion.Plain));

    /// <summary>The user's messages and the tools' results, as the model gets them.</summary>
    public ChatHistory History()
    {
        var turns = new List<ChatTurn>();
        var calls = new Dictionary<string, Call>();
        foreach (var message in forwarded.ToBody().Objects("messages", 10_000)!)
        {
            foreach (var call in message.Objects("tool_calls", 1000) ?? [])
            {
                calls[call.Text("id", MaxBytes) ?? ""] = ChatHistory.CallOf(call);
            }

            var role = message.RequiredText("role");
            var text = string.Join('\n', TextsOf(message).OfType<string>());
            if (role == "user")
            {
                turns.Add(new ChatTurn(text));
            }
            else if (role is "tool" or "function")
            {
                var answered = calls.GetValueOrDefault(message.Text("tool_call_id", MaxBytes) ?? "");
                turns.Add(new ChatTurn(text, answered ?? new Call(CallKind.Tool, "tool", default)));
            }
        }

        return new ChatHistory(turns);
    }

    /// <summary>Replaces the request with its masked form.</summary>
    public void Replace(ReadOnlyMemory<byte> masked)
    {
        forwarded = JsonNode.Parse(masked.Span)!.AsObject();
        Prompt = PromptOf(forwarded.ToBody());
    }

    /// <summary>Adds the default model, and lowers the request's limit of tokens to the role's.</summary>
    public void ApplyDefaults(string? model, int? maxTokens)
    {
        if (Model is null && model is not null)
        {
            forwarded["model"] = model;
        }

        if (maxTokens is not { } max)
        {
            return;
        }

        // Where the caller names no limit, the older name is used: some servers ignore the newer one, and would give no sign of it.
        var named = Array.FindAll(TokenLimits, name => forwarded[name] is not null);
        hasOwnLimit = named.Length == 0;
        foreach (var name in named.DefaultIfEmpty(OlderLimit))
        {
            forwarded[name] = Math.Min((long?)forwarded[name] ?? long.MaxValue, max);
        }
    }

    /// <summary>If the model refused the limit that the gateway added, gives that limit its newer name and returns true.</summary>
    public bool TryRenameLimit(string? refusedField)
    {
        if (!hasOwnLimit || refusedField != OlderLimit || !forwarded.Remove(OlderLimit, out var limit))
        {
            return false;
        }

        forwarded[NewerLimit] = limit;
        return true;
    }

    private static void RefuseUnsupported(JsonBody body)
    {
        // Each of these would bring back text that the guardrails do not see.
        foreach (var name in (string[])["functions", "audio", "logprobs"])
        {
            if (body.Value(name) is { ValueKind: not JsonValueKind.False })
            {
                throw body.Bad(name, "is not supported by the gateway");
            }
        }

        if (body.Number("n", 1) > 1)
        {
            throw body.Bad("n", "must be 1");
        }

        // Reading a limit checks it.
        foreach (var name in TokenLimits)
        {
            body.Number(name, 1);
        }
    }

    private static Prompt PromptOf(JsonBody body)
    {
        if (body.Objects("messages", 10_000) is not [_, ..] messages)
        {
            throw body.Bad("messages", "is missing, and so is 'prompt'");
        }

        List<string> texts = [];
        var lastOfUser = "";
        foreach (var message in messages)
        {
            var role = message.RequiredText("role");
            var text = string.Join('\n', TextsOf(message).OfType<string>());
            texts.Add(text);
            if (role == "user")
            {
                lastOfUser = text;
            }
        }

        return new Prompt(string.Join('\n', texts), lastOfUser);
    }

    /// <summary>Every field of a message that can hold text, and null for each that is absent.</summary>
    private static IEnumerable<string?> TextsOf(JsonBody message)
    {
        if (message.Value("content")?.ValueKind == JsonValueKind.Array)
        {
            foreach (var part in message.Objects("content", 10_000)!)
            {
                yield return part.Text("text", MaxBytes);
                yield return part.Text("refusal", MaxBytes);
            }
        }
        else
        {
            yield return message.Text("content", MaxBytes);
        }

        yield return message.Text("refusal", MaxBytes);
        foreach (var name in Completion.ReasoningFields)
        {
            yield return message.Element.Text(name);
        }

        foreach (var detail in message.Element.Member("reasoning_details").Items())
        {
            yield return detail.Text("text") ?? detail.Text("summary");
        }

        yield return message.Object("function_call")?.Text("arguments", MaxBytes);
        foreach (var call in message.Objects("tool_calls", 1000) ?? [])
        {
            yield return call.Object("function")?.Text("arguments", MaxBytes);
            yield return call.Object("custom")?.Text("input", MaxBytes);
        }
    }
}
