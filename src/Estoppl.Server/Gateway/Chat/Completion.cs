using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Scanner;
using Estoppl.Server.Team;

namespace Estoppl.Server.Gateway;

/// <summary>A piece of the answer, or of the reasoning in the field that it names.</summary>
internal readonly record struct TextDelta(string Field, string Text)
{
    public const string Answer = "text";
}

/// <summary>A model's reply. What the caller gets is written anew from these parts, so nothing passes that was not inspected.</summary>
internal sealed class Completion
{
    /// <summary>The names under which services send a model's reasoning, and want it back.</summary>
    public static readonly string[] ReasoningFields = ["reasoning_content", "reasoning"];

    private const string ChunkKind = "chat.completion.chunk";
    private static readonly string[] Counts = ["prompt_tokens", "completion_tokens", "total_tokens"];

    private readonly Dictionary<string, StringBuilder> reasoning = [];
    private readonly ExtraFields envelopeExtras = new("id", "object", "created", "model", "usage", "error");
    private readonly ExtraFields choiceExtras = new("index", "finish_reason");
    private readonly ExtraFields messageExtras = new(["role", .. ReasoningFields]);
    private readonly ExtraFields usageExtras = new(Counts);
    private JsonObject? counts;
    private string? id;
    private string? model;
    private long? created;
    private bool isRefusal;
    private bool hasStreamed;

    public static JsonSerializerOptions Plain { get; } = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public StringBuilder Text { get; } = new();

    public ToolCalls ToolCalls { get; } = new();

    public string? FinishReason { get; set; }

    public JsonObject? Usage => counts is null ? null : usageExtras.AddTo(counts.DeepClone().AsObject());

    // A caller that asked for JSON tells a refusal from its answer by the field.
    private string TextField => isRefusal ? "refusal" : "content";

    /// <summary>Adds a whole reply or a chunk of one, and returns its new text.</summary>
    /// <exception cref="ApiException">It is not in OpenAI's form.</exception>
    public List<TextDelta> Add(JsonBody reply, bool isChunk)
    {
        ReadEnvelope(reply);
        if (reply.Objects("choices", 1) is not [var choice])
        {
            if (!isChunk)
            {
                throw reply.Bad("choices", "is missing");
            }

            return [];
        }

        FinishReason = choice.Text("finish_reason", 40) ?? FinishReason;
        choiceExtras.Update(choice);
        if (choice.Object(isChunk ? "delta" : "message") is not { } message)
        {
            return isChunk ? [] : throw choice.Bad("message", "is missing");
        }

        messageExtras.Append(message);
        foreach (var part in message.Objects("tool_calls", ToolCalls.MaxCount) ?? [])
        {
            ToolCalls.Add(part, isChunk);
        }

        var refusal = message.Text("refusal", int.MaxValue);
        var text = message.Text("content", int.MaxValue) + refusal;
        if (Text.Length == 0 && refusal is [_, ..] && text == refusal)
        {
            isRefusal = true;
        }

        Text.Append(text);
        return [.. AddReasoning(message), new TextDelta(TextDelta.Answer, text)];
    }

    /// <summary>The reasoning, and then the answer.</summary>
    public List<TextDelta> AllText() =>
        [.. reasoning.Select(each => new TextDelta(each.Key, each.Value.ToString())), new TextDelta(TextDelta.Answer, Text.ToString())];

    /// <summary>All that the caller would get but the tool calls, which are judged one by one. The Gate inspects and records it.</summary>
    public JsonObject AsResult()
    {
        var result = new JsonObject(AllText().Select(each => KeyValuePair.Create(each.Field, (JsonNode?)each.Text)));
        foreach (var (name, extras) in AllExtras())
        {
            if (extras.ToJson() is { Count: > 0 } fields)
            {
                result[name] = fields;
            }
        }

        return result;
    }

    /// <param name="masked">What the Gate made of <see cref="AsResult"/>.</param>
    public void TakeMasks(JsonObject masked)
    {
        Text.Clear().Append((string?)masked[TextDelta.Answer]);
        foreach (var (field, text) in reasoning)
        {
            text.Clear().Append((string?)masked[field]);
        }

        foreach (var (name, extras) in AllExtras())
        {
            extras.Replace(masked[name] as JsonObject ?? []);
        }

        // A field that the gateway does not know may hold the masked text in another form, as vLLM's token_ids do.
        foreach (var extras in (ExtraFields[])[envelopeExtras, choiceExtras, messageExtras])
        {
            extras.Keep(name => name is ExtraFields.Signatures or "reasoning_details");
        }
    }

    public JsonArray ToolCallsAsJson() => new([.. ToolCalls.All.Select(call => call.ToJson())]);

    public string AsWhole()
    {
        var message = new JsonObject { ["role"] = "assistant", ["content"] = null, ["refusal"] = null };
        AddText(message, AllText());
        if (ToolCalls.All.Count > 0)
        {
            message["tool_calls"] = ToolCallsAsJson();
            if (Text.Length == 0)
            {
                message[TextField] = null;
            }
        }

        return Envelope("chat.completion", LastChoice("message", message), Usage, hasExtras: true);
    }

    public string AsChunk(TextDelta text) => Envelope(ChunkKind, new(Choice("delta", Delta([text]), finish: null)), usage: null);

    /// <param name="usageApart">The caller asked for the counts, and so expects them in a last chunk without choices.</param>
    public string[] AsLastChunks(List<TextDelta> unsent, bool usageApart)
    {
        var delta = Delta(unsent);
        if (ToolCalls.All.Count > 0)
        {
            var calls = ToolCallsAsJson();
            for (var index = 0; index < calls.Count; index++)
            {
                calls[index]!["index"] = index;
            }

            delta["tool_calls"] = calls;
        }

        var choices = LastChoice("delta", delta);
        return usageApart && counts is not null
            ? [Envelope(ChunkKind, choices, usage: null, hasExtras: true), Envelope(ChunkKind, [], Usage)]
            : [Envelope(ChunkKind, choices, Usage, hasExtras: true)];
    }

    private static JsonObject Choice(string part, JsonObject content, string? finish) =>
        new() { ["index"] = 0, [part] = content, ["finish_reason"] = finish };

    private JsonArray LastChoice(string part, JsonObject content) =>
        new(choiceExtras.AddTo(Choice(part, messageExtras.AddTo(content), FinishReason ?? "stop")));

    private List<(string Name, ExtraFields Extras)> AllExtras() =>
    [
        ("reply", envelopeExtras), ("choice", choiceExtras), ("message", messageExtras), ("usage", usageExtras),
        .. ToolCalls.All.Select((call, index) => ($"tool_call_{index}", call.Extras)),
    ];

    // Some services open a stream with a chunk whose id, model and time are empty, so the first real value of each counts.
    private void ReadEnvelope(JsonBody reply)
    {
        if (id is null && reply.Text("id") is [_, ..] givenId)
        {
            id = givenId;
        }

        if (model is null && reply.Text("model") is [_, ..] givenModel)
        {
            model = givenModel;
        }

        if (created is null && reply.Number("created") is long time and > 0)
        {
            created = time;
        }

        if (reply.Object("usage") is { } usage)
        {
            counts = new JsonObject(Counts.Select(name => KeyValuePair.Create(name, (JsonNode?)(usage.Number(name) ?? 0))));
            usageExtras.Update(usage);
        }

        envelopeExtras.Update(reply);
    }

    private List<TextDelta> AddReasoning(JsonBody message)
    {
        List<TextDelta> deltas = [];
        foreach (var field in ReasoningFields)
        {
            if (message.Element.Text(field) is { } piece)
            {
                reasoning.TryAdd(field, new StringBuilder());
                reasoning[field].Append(piece);
                deltas.Add(new TextDelta(field, piece));
            }
        }

        return deltas;
    }

    private void AddText(JsonObject message, List<TextDelta> texts)
    {
        foreach (var (field, text) in texts)
        {
            var name = field == TextDelta.Answer ? TextField : field;
            message[name] = (string?)message[name] + text;
        }
    }

    // Clients join the texts of all deltas, the role's too, so only the first names it.
    private JsonObject Delta(List<TextDelta> texts)
    {
        JsonObject delta = hasStreamed ? [] : new() { ["role"] = "assistant" };
        AddText(delta, texts);
        hasStreamed = true;
        return delta;
    }

    private string Envelope(string kind, JsonArray choices, JsonObject? usage, bool hasExtras = false)
    {
        id ??= ServerSecrets.NewId("chatcmpl");
        created ??= DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        var envelope = new JsonObject
        {
            ["id"] = id,
            ["object"] = kind,
            ["created"] = created,
            ["model"] = model ?? "",
            ["choices"] = choices,
            ["usage"] = usage,
        };
        if (hasExtras)
        {
            envelopeExtras.AddTo(envelope);
        }

        return envelope.ToJsonString(Plain);
    }
}
