namespace Estoppl.EndToEnd.Tests.Manual;

public sealed class ConfigExampleTests
{
    // The team's page shows team policies, which PolicyEditTests checks. Codex keeps its own list of servers in TOML.
    internal static IEnumerable<(string Place, string Text)> Examples =>
    [
        ("estoppl.toml.example", File.ReadAllText(Repository.PathOf("estoppl.toml.example"))),
        .. from page in Page.All
           where page.Name != "docs/security-team/team.md"
           from block in page.Blocks
           where block.Language == "toml" && !block.Text.Contains("mcp_servers")
           select ($"{page.Name}:{block.Line}", block.Text),
    ];

    public static TheoryData<string> Places => [.. Examples.Select(example => example.Place)];

    [Theory]
    [MemberData(nameof(Places))]
    public async Task An_example_loads_without_a_warning_or_a_dead_rule_and_passes_its_own_tests(string place)
    {
        using var here = new Workspace(Examples.Single(example => example.Place == place).Text);

        Assert.Contains("No problem in the rules", (await here.Run("policy", "check")).Expect(0).Out);
    }
}
