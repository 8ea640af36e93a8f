using System.Text.Json;
using System.Text.Json.Nodes;

namespace Estoppl.Server.Gateway;

/// <summary>Adds up a stream's deltas as a client would, so that the Gate reads whole texts and not their pieces.</summary>
internal static class StreamDeltas
{
    public static JsonObject JoinObjects(IEnumerable<JsonObject> pieces)
    {
        JsonObject joined = [];
        foreach (var field in pieces.SelectMany(piece => piece).GroupBy(field => field.Key, field => field.Value))
        {
            joined[field.Key] = Join(field.Key, [.. field.OfType<JsonNode>()]);
        }

        return joined;
    }

    private static JsonNode? Join(string name, List<JsonNode> pieces)
    {
        if (pieces.Count < 2)
        {
            return pieces.FirstOrDefault()?.DeepClone();
        }

        if (pieces.TrueForAll(piece => piece is JsonObject))
        {
            return JoinObjects(pieces.Cast<JsonObject>());
        }

        if (pieces.TrueForAll(piece => piece is JsonArray))
        {
            return JoinLists(pieces.Cast<JsonArray>());
        }

        if (pieces.TrueForAll(piece => piece.GetValueKind() == JsonValueKind.String))
        {
            return JoinTexts(name, pieces.ConvertAll(piece => piece.GetValue<string>()));
        }

        return pieces[^1].DeepClone();
    }

    private static string JoinTexts(string name, List<string> pieces)
    {
        // A signature comes whole, and a label such as "type" is repeated in each delta.
        var isWhole = name.Contains("signature", StringComparison.Ordinal) || pieces.TrueForAll(piece => piece == pieces[0]);
        if (isWhole && name is not ("text" or "summary"))
        {
            return pieces.FindLast(piece => piece.Length > 0) ?? "";
        }

        return string.Concat(pieces);
    }

    private static JsonArray JoinLists(IEnumerable<JsonArray> pieces)
    {
        List<List<JsonNode?>> runs = [];
        foreach (var item in pieces.SelectMany(piece => piece))
        {
            if (runs.Count > 0 && Continues(runs[^1][0], item))
            {
                runs[^1].Add(item);
            }
            else
            {
                runs.Add([item]);
            }
        }

        return new JsonArray([.. runs.Select(run => Join("", [.. run.OfType<JsonNode>()]))]);
    }

    // OpenRouter streams each item of reasoning_details in pieces that repeat its type and index.
    private static bool Continues(JsonNode? first, JsonNode? next) =>
        first is JsonObject start && next is JsonObject piece
        && (start.ContainsKey("text") || start.ContainsKey("summary"))
        && start["index"] is not null
        && JsonNode.DeepEquals(start["index"], piece["index"])
        && JsonNode.DeepEquals(start["type"], piece["type"]);
}
