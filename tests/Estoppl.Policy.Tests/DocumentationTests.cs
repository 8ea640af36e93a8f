namespace Estoppl.Policy.Tests;

public class DocumentationTests
{
    [Fact]
    public void The_example_config_loads_and_does_what_its_comments_say()
    {
        var config = ConfigFile.Load(Repository.PathOf("estoppl.toml.example"));
        var rules = config.RulesFor(config.Agent.Id, "files");
        Assert.Empty(config.Warnings);
        Assert.Equal("", rules.Ask("write_file", """{"path":"~/project/a"}""").Rule);
        Assert.Equal("custom:stay in the project", rules.Ask("write_file", """{"path":"~/.bashrc"}""").Rule);
        Assert.Equal(Verdict.Review, rules.Ask("wire_transfer", """{"amount":501}""").Verdict);
    }

    [Fact]
    public void Every_key_and_operator_is_documented()
    {
        var reference = File.ReadAllText(Repository.PathOf("docs/developer/configuration.md"));
        var rules = File.ReadAllText(Repository.PathOf("docs/developer/rules.md"));
        Assert.All(ConfigKeys.All.SelectMany(table => table.Keys), key => Assert.Contains($"`{key}`", reference));
        Assert.All(Operators.Names, name => Assert.Contains($"`{name}`", rules));
    }
}
