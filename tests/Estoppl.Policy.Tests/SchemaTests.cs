using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Estoppl.Policy.Tests;

public class SchemaTests
{
    private static readonly JsonNode Schema = JsonNode.Parse(ConfigSchema.Json());

    [Fact]
    public void Every_table_of_the_config_is_in_the_schema_with_all_its_keys()
    {
        var tables = Schema["definitions"].AsObject()
            .Select(table => string.Join(' ', table.Value["properties"].AsObject().Select(key => key.Key)));

        Assert.Equal(ConfigKeys.TopLevel, Schema["properties"].AsObject().Select(key => key.Key));
        Assert.All(ConfigKeys.All, table => Assert.Contains(string.Join(' ', table.Keys), tables));
    }

    [Fact]
    public void A_key_has_the_readers_type_and_range_and_the_words_of_the_reference()
    {
        var ledger = Schema["definitions"]["ledger"]["properties"];

        Assert.Equal("""["process","full"]""", ledger["durability"]["enum"].ToJsonString());
        Assert.Equal(("integer", 36_500), ((string)ledger["retention_days"]["type"], (int)ledger["retention_days"]["maximum"]));
        Assert.StartsWith("Recorded as `budget:NAME`", (string)Schema["definitions"]["budgets"]["properties"]["name"]["description"]);
    }

    [Fact]
    public void The_schema_and_the_manual_describe_the_same_keys_in_the_same_words()
    {
        var inSchema = Schema["definitions"].AsObject()
            .SelectMany(table => table.Value["properties"].AsObject())
            .Select(key => $"{key.Key}: {key.Value["description"]}")
            .ToList();
        var inManual = File.ReadLines(Repository.PathOf("docs/developer/configuration.md"))
            .Where(line => line.StartsWith("| `", StringComparison.Ordinal))
            .SelectMany(DescriptionsInRow)
            .ToList();

        Assert.All(inManual, description => Assert.Contains(description, inSchema));
        Assert.All(inSchema, description => Assert.Contains(description, inManual));
    }

    /// <summary>A row has keys, usually their default, and their meaning.</summary>
    private static IEnumerable<string> DescriptionsInRow(string row)
    {
        var withoutLinks = Regex.Replace(row, @"\[([^\]]+)\]\([^)]*\)", "$1");
        var cells = withoutLinks.Trim('|').Split(" | ", StringSplitOptions.TrimEntries);
        var ending = cells switch
        {
            [_, "required", _] => ". Required.",
            [_, var value, _] => $". Default: {value}.",
            _ => ".",
        };
        return cells[0].Split(',').Select(key => $"{key.Trim(' ', '`')}: {cells[^1].TrimEnd('.')}{ending}");
    }
}
