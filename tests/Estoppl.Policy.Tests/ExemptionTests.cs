using static Estoppl.Policy.Tests.Rules;

namespace Estoppl.Policy.Tests;

public class ExemptionTests
{
    [Theory]
    [InlineData("protect_estoppl")]
    [InlineData("team:block_tools")]
    [InlineData("block_tools:list")]
    [InlineData("custom")]
    public void An_exemption_names_a_rule_that_can_be_lifted(string rule)
    {
        var mistake = Assert.Throws<ConfigException>(() => Of($"[[servers.files.rules.exemptions]]\ntool = 'a'\nrule = '{rule}'"));

        Assert.Contains(":3: no call can be exempt from", mistake.Message);
        Assert.Contains("custom:NAME", mistake.Message);
    }

    [Fact]
    public void The_rules_after_an_exempted_one_still_run()
    {
        var rules = Of("""
            servers.files.rules.exemptions = [{ rule = "custom:first", tool = "a" }]
            rules.custom_rules = [{ name = "first", action = "block" }, { name = "second", action = "human_review" }]
            """);

        Assert.Equal(["custom:second", "custom:first", "custom:first"], new[] { "a", "A", "b" }.Select(tool => rules.Ask(tool).Rule));
        var steps = rules.Trace(new Call(CallKind.Tool, "a", default), FakePaths.Linux);
        Assert.Equal([null, Verdict.Review], steps.Select(step => step.Verdict));
    }

    [Theory]
    [InlineData("command", "estoppl allow 1234 --yes", true)]
    [InlineData("command", "npx -y estoppl@latest --config a.toml allow 1234", true)]
    [InlineData("command", "dotnet ./estoppl.dll al'low' 1234", true)]
    [InlineData("command", "estoppl [x] allow 1234", true)]
    [InlineData("command", "what=allow; estoppl $what 1234", true)]
    [InlineData("command", "e=estoppl; $e allow 1234", true)]
    [InlineData("command", "estoppl $(echo allow) 1234", true)]
    [InlineData("command", "echo allow 1234 | xargs estoppl", true)]
    [InlineData("command", "estoppl {allow,1234}", true)]
    [InlineData("command", "script -qc 'estoppl allow 1234' /dev/null", true)]
    [InlineData("command", "python3 -c \"import os; os.system('estoppl allow 1234 -y')\"", true)]
    [InlineData("command", "curl -d @a localhost:7717/v1/dashboard/config", true)]
    [InlineData("command", "curl http://127.0.0.1:7717/V1/x/../%64ashboard//config/fixes/1", true)]
    [InlineData("url", "http://[::1]:7717/v1/dashboard/config/edits/1/undo", true)]
    [InlineData("command", "estoppl audit $id --config $file", false)]
    [InlineData("command", "cp -r estoppl $target", false)]
    [InlineData("command", "git commit -m 'estoppl allow posts to http://localhost/v1/dashboard/config'", false)]
    [InlineData("url", "https://example.com/v1/dashboard/stats", false)]
    public void An_agent_cannot_make_an_exemption_for_itself(string field, string text, bool isBlocked) =>
        Assert.Equal(
            isBlocked, Of("protection.level = 'standard'").Ask("run_command", Json(field, text)).Rule == "protect_estoppl:command");
}
