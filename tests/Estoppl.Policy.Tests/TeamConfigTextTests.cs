using System.Text.Json.Nodes;
using CsCheck;

namespace Estoppl.Policy.Tests;

public class TeamConfigTextTests
{
    private const string Rest = "# Set after the audit.\n[protection]\nlevel = \"strict\" # Keep this.\n";

    private static readonly string[] Layouts =
    [
        Rest,
        "[rules]\nblock_tools = [\n  \"a\", # The first.\n  \"b\",\n]\nmax_amount_usd = 1_000.50\n\n" + Rest,
        "rules = { block_tools = ['b'], agent_rules = { bot = { allow_tools = ['a'] } } }\n" + Rest,
        "rules.block_tools = ['a']\nrules.agent_rules.bot.block_tools = ['c']\n" + Rest,
        "[[rules.custom_rules]]\nname = 'a'\naction = 'block'\n" + Rest + "[[rules.custom_rules]]\nname = 'c'\naction = 'block'",
        Rest + "[rules.agent_rules.bot]\nallow_tools = []\n[rules.agent_rules.'a.b']\nblock_tools = ['b']",
    ];

    [Fact]
    public void Any_rules_written_into_any_layout_read_back_the_same_and_leave_the_rest()
    {
        var names = AnyOf("a", "b", "c", "x\"\n[y]").Array[0, 3];
        var list = names.Select(some => $"[{string.Join(',', some.Select(name => JsonValue.Create(name).ToJsonString()))}]");
        var member = Gen.OneOf(
            list.Select(items => ("block_tools", items)),
            AnyOf("5", "12345678901234567.89").Select(amount => ("max_amount_usd", amount)),
            names.Select(some => ("custom_rules", new JsonArray([.. some.Select(Rule)]).ToJsonString())),
            list.Select(items => ("agent_rules", $$$"""{"bot": {"block_tools": {{{items}}}}, "a.b": {}}""")),
            Gen.Const(("agent_rules", "{}")));
        Gen.Select(AnyOf(Layouts), member.Array[0, 4], Gen.Bool).ForAll(test =>
        {
            var (layout, members, hasCarriageReturns) = test;
            var rules = new JsonObject();
            foreach (var (key, value) in members)
            {
                rules[key] = JsonNode.Parse(value);
            }

            var text = TeamConfigText.WithRules(hasCarriageReturns ? layout.ReplaceLineEndings("\r\n") : layout, rules);

            Assert.True(JsonNode.DeepEquals(rules, TeamConfigText.RulesIn(text)), text);
            Assert.Contains(Rest, text.ReplaceLineEndings("\n"));
        });

        static JsonNode Rule(string name) => new JsonObject { ["name"] = name, ["action"] = "block" };
    }

    [Fact]
    public void An_item_that_stays_keeps_its_comment()
    {
        var rules = JsonNode.Parse("""{"block_tools": ["new", "a"], "max_amount_usd": 1000.50}""").AsObject();

        Assert.Equal(
            "[rules]\nblock_tools = [\n  \"new\",\n  \"a\", # The first.\n]\nmax_amount_usd = 1_000.50\n\n" + Rest,
            TeamConfigText.WithRules(Layouts[1], rules));
    }

    private static Gen<string> AnyOf(params string[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);
}
