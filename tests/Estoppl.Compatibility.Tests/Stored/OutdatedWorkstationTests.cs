namespace Estoppl.Compatibility.Tests.Stored;

/// <summary>The program of release 1.0 under a team's policy that has more than it knows.</summary>
public sealed class OutdatedWorkstationTests
{
    private const string ReleaseVariable = "ESTOPPL_RELEASE_BINARY";
    private const string PolicyPath = "/v1/dashboard/policy";

    private const string Config = """
        [protection]
        level = "strict"

        [rules]
        block_tools = ["stock"]

        [[rules.custom_rules]]
        name = "no forced push"
        condition = { field = "command", operator = "runs", value = "git push --force" }
        action = "block"

        [[rules.custom_rules]]
        name = "not this order"
        condition = { field = "order", operator = ">=", value = 9 }
        action = "block"
        reason = "It is frozen"

        [[allowed_servers.ban]]
        package = "npm:mail"
        """;

    [Theory]
    [InlineData("team-sqlite")]
    [InlineData("team-postgres")]
    public async Task It_obeys_the_rules_that_it_can_read_and_is_not_stopped_for_another_machine(string name)
    {
        var program = Environment.GetEnvironmentVariable(ReleaseVariable);
        Assert.SkipWhen(string.IsNullOrEmpty(program), $"{ReleaseVariable} is not set. scripts/build-release.sh prints its value.");
        await using var team = await RestoredTeam.Start("1.0", name);
        team.Home.Program = Path.GetFullPath(program);

        // The text of a policy that 1.0 stored as JSON means the same rules.
        var stored = await team.Admin.Get(PolicyPath);
        var rewritten = await team.Admin.Post(PolicyPath, new JsonObject { ["config"] = (string)stored["config"] }.ToJsonString());
        Assert.True(JsonNode.DeepEquals(stored["rules"], rewritten["rules"]));

        await team.Admin.Post(PolicyPath, new JsonObject { ["config"] = Config, ["require_team_reviewer"] = false }.ToJsonString());
        var newest = await team.Admin.Post("/v1/dashboard/kill-switch", """{"machine": "another-laptop"}""");

        Assert.Equal((int)newest["version"], (int)Assert.Single(await team.Home.Run("sync"))["policy_version"]);
        var proxy = await team.Home.StartProxy();
        await proxy.AssertRefuses("stock", "{}", "team:block_tools:stock");
        await proxy.AssertRefuses("refund", """{"order":9}""", "It is frozen");
        await proxy.AssertRefuses("upload", "{}", "Incident 42");
        await proxy.AssertRuns("refund", """{"order":3}""");
    }
}
