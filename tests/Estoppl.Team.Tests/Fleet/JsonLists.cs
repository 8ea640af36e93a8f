namespace Estoppl.Team.Tests;

internal static class JsonLists
{
    public static List<JsonNode> Items(this JsonNode reply, string name) => [.. reply[name].AsArray()];

    public static IEnumerable<string> Texts(this IEnumerable<JsonNode> items, string name) => items.Select(item => (string)item[name]);
}
