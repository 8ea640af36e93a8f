using System.Text;
using System.Text.Json.Nodes;
using Estoppl.Server.Team;

namespace Estoppl.Server.Gateway;

/// <summary>
/// A call in a model's reply. A custom tool takes free text in place of arguments, which rules see as the field <c>input</c>.
/// </summary>
internal sealed class ToolCall
{
    private const string Input = "input";

    private readonly StringBuilder text = new();
    private bool isCustom;

    public string Id { get; private set; } = "";

    public ExtraFields Extras { get; } = new("index", "id", "type");

    public string Name { get; private set; } = "";

    /// <summary>As JSON, if the model wrote it well.</summary>
    public string Arguments
    {
        get => isCustom ? new JsonObject { [Input] = text.ToString() }.ToJsonString(Completion.Plain) : text.ToString();
        set => text.Clear().Append(isCustom ? JsonNode.Parse(value)![Input]?.ToString() : value);
    }

    /// <summary>Whether the piece starts another call. Some services number all their calls 0, or none, and some give them no id.</summary>
    public bool EndsBefore(JsonBody piece)
    {
        var tool = piece.Object("custom") ?? piece.Object("function");
        if (Name.Length == 0 || tool?.NonEmptyText("name") is not { } name)
        {
            return false;
        }

        if (Id.Length > 0 && piece.NonEmptyText("id", int.MaxValue) is { } id)
        {
            return id != Id;
        }

        var hasEnded = text.Length > 0 && text[^1] == '}';
        return name != Name || (hasEnded && tool?.Text("arguments", int.MaxValue) is ['{', ..]);
    }

    /// <summary>Takes the whole call, or a chunk of it.</summary>
    public void Add(JsonBody sent)
    {
        var custom = sent.Object("custom");
        var tool = custom ?? sent.Object("function");
        var name = tool?.Text("name");
        var piece = tool?.Text(custom is null ? "arguments" : Input, int.MaxValue);
        if (sent.Text("id", int.MaxValue) is [_, ..] givenId)
        {
            Id = givenId;
        }

        if (name is [_, ..])
        {
            Name = name;
        }

        isCustom |= custom is not null;
        text.Append(piece);
        Extras.Append(sent);
    }

    public JsonObject ToJson()
    {
        var type = isCustom ? "custom" : "function";
        var field = isCustom ? Input : "arguments";
        var tool = new JsonObject { ["name"] = Name, [field] = text.ToString() };
        return Extras.AddTo(new JsonObject { ["id"] = Id, ["type"] = type, [type] = tool });
    }
}
