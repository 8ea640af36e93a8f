using System.Text;
using System.Text.Json.Nodes;
using Estoppl.Server.Team;

namespace Estoppl.Server.Gateway;

/// <summary>
/// A call in a model's reply. That of a custom tool has free text for its arguments, which rules see as the field <c>input</c>.
/// </summary>
internal sealed class ToolCall
{
    private const string Input = "input";

    private readonly StringBuilder text = new();
    private string id = "";
    private bool isCustom;

    public string Name { get; private set; } = "";

    /// <summary>As JSON, if the model wrote it well.</summary>
    public string Arguments
    {
        get => isCustom ? new JsonObject { [Input] = text.ToString() }.ToJsonString(Completion.Plain) : text.ToString();
        set => text.Clear().Append(isCustom ? JsonNode.Parse(value)![Input]?.ToString() : value);
    }

    /// <summary>Takes the whole call, or a chunk of it.</summary>
    public void Add(JsonBody sent)
    {
        var (name, piece) = sent.Object("custom") is { } custom
            ? (custom.Text("name"), custom.Text(Input, int.MaxValue))
            : (sent.Object("function")?.Text("name"), sent.Object("function")?.Text("arguments", int.MaxValue));
        id = sent.Text("id") is [_, ..] given ? given : id;
        Name = name is [_, ..] ? name : Name;
        isCustom |= sent.Value("custom") is not null;
        text.Append(piece);
    }

    public JsonObject ToJson()
    {
        var (type, field) = isCustom ? ("custom", Input) : ("function", "arguments");
        return new JsonObject { ["id"] = id, ["type"] = type, [type] = new JsonObject { ["name"] = Name, [field] = text.ToString() } };
    }
}
