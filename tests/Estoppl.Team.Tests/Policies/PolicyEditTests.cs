using static Estoppl.Team.Tests.PolicyApi;

namespace Estoppl.Team.Tests;

public class PolicyEditTests
{
    private const string Config = """
        # Agreed with the auditors.
        [protection]
        level = "standard"

        [rules]
        block_tools = ["rm"] # Since the incident.

        [[rules.custom_rules]]
        name = "no force"
        condition = { any = [{ not = { field = "command", operator = "not_runs", value = "git push --force" } }] }
        action = "block"

        [guards]
        pii = "log"

        """;

    [Theory, OnBoth]
    public async Task The_text_is_kept_as_written_and_a_client_that_sends_only_rules_changes_only_those(Store store)
    {
        await using var server = await TestServer.Start(store);
        var replica = server.Admin with { Address = await server.AddReplica() };

        var saved = await server.Admin.SetConfig("\uFEFF" + Config);
        var named = await replica.Post(PolicyPath, """{"block_tools": ["rm", "mv"]}""");
        var replaced = await server.Admin.Post(PolicyPath, """{"rules": {"max_amount_usd": 12345678901234567.89}}""");

        Assert.Equal((Config, "rm"), ((string)saved["config"], (string)saved["rules"]["block_tools"][0]));
        Assert.Equal(Config.Replace("[\"rm\"]", "[\"rm\", \"mv\"]"), (string)named["config"]);
        Assert.Equal(
            "# Agreed with the auditors.\n[protection]\nlevel = \"standard\"\n\n"
            + "[rules]\n# Since the incident.\nmax_amount_usd = 12345678901234567.89\n\n[guards]\npii = \"log\"\n",
            (string)replaced["config"]);
        Assert.Equal(0, (int)(await (await server.AddOrg("Other")).Get(PolicyPath))["version"]);
    }

    [Fact]
    public async Task Release_1_0_is_served_the_rules_that_it_can_read()
    {
        await using var server = await TestServer.Start(Store.Either);
        var saved = await server.Admin.SetConfig(Config);
        await server.Admin.Post(SwitchPath, """{"machine": "laptop"}""");

        var served = await server.Admin.Get($"/v1/policy/{server.Admin.OrgId}");

        Assert.Equal("""{"block_tools":["rm"],"custom_rules":[]}""", served["rules"].ToJsonString());
        Assert.Empty(served["kill_switches"].AsArray());
        Assert.Equal(Config, (string)served["config"]);
        Assert.Equal(["[protection]", "[guards]", "the rule \"no force\""], saved["ignored_by_outdated"].Texts());
    }

    [Theory]
    [InlineData("\n[ledger]\ndb_path = 'x'", "line 2: a team cannot set ledger, because it names each machine's ledger")]
    [InlineData("[export]\n", "line 1: a team cannot set export, because it names a host")]
    [InlineData("[scan]\n", "a team cannot set scan")]
    [InlineData("[agent]\nid = 'x'", "a team cannot set agent")]
    [InlineData("[guards.moderation]\nendpoint = 'https://example.com'", "moderation sends text to a host")]
    [InlineData("[rules]\n\nblock_tool = []", "line 3: unknown key \"block_tool\" in [rules]. Did you mean \"block_tools\"?")]
    [InlineData("[protection]\r\nlevel = 'stricter'", "line 2: protection.level cannot be")]
    [InlineData("[protecton]", "Did you mean \"protection\"?")]
    [InlineData("# A comment\n[rules", "line 2")]
    [InlineData("rules = 1", "line 1: rules must be a table")]
    [InlineData("[rules]\nmax_amount_usd = inf", "line 2")]
    [InlineData("[sandbox]\nrequired = 'yes'", "line 2: sandbox.required must be true or false")]
    public async Task A_wrong_text_is_refused_with_its_line_and_cause(string config, string cause)
    {
        await using var server = await TestServer.Start(Store.Either);

        var error = (string)(await server.Admin.SetConfig(config, status: 400))["error"];

        Assert.Contains(cause, error);
        Assert.DoesNotContain(".toml", error);
        Assert.Equal(0, (int)(await server.Admin.Get(PolicyPath))["version"]);
    }

    [Theory, OnBoth]
    public async Task Only_a_change_of_the_settings_is_a_conflict_and_two_edits_of_other_lines_can_be_joined(Store store)
    {
        await using var server = await TestServer.Start(store);
        var colleague = server.Admin with { Address = await server.AddReplica() };
        await server.Admin.SetConfig(Config, """{"base_version": 0}""");
        await colleague.Post(SwitchPath, """{"tool": "wire"}""");

        var strict = Config.Replace("standard", "strict");
        var saved = await server.Admin.SetConfig(strict, """{"base_version": 1, "require_team_reviewer": true}""");
        Assert.Equal("wire", (string)Assert.Single(saved["kill_switches"].AsArray())["tool"]);

        var late = Config.Replace("\"log\"", "\"block\"");
        await colleague.SetConfig(late, """{"base_version": 2}""", 409);
        await colleague.SetConfig(late, """{"base_version": 99, "merge": true}""", 409);
        await colleague.SetConfig(Config.Replace("standard", "off"), """{"base_version": 2, "merge": true}""", 409);
        Assert.Contains("+level = \"strict\"", (await colleague.Get($"{PolicyPath}?compare=2")).Diff());
        var joined = await colleague.SetConfig(late, """{"base_version": 2, "merge": true, "require_team_reviewer": false}""");
        Assert.Equal((strict.Replace("\"log\"", "\"block\""), true), ((string)joined["config"], (bool)joined["require_team_reviewer"]));

        var back = await colleague.SetConfig(Config, """{"from_version": 1, "require_team_reviewer": false, "comment": "Too strict"}""");
        Assert.Equal("Rollback to version 1: Too strict", (string)back["comment"]);
        Assert.Single(back["kill_switches"].AsArray());
        var changed = await colleague.SetConfig(late, """{"from_version": 1}""");
        Assert.Equal("Rollback to version 1, with changes", (string)changed["comment"]);
    }

    [Fact]
    public async Task Every_example_of_the_manual_is_a_policy_without_a_warning()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        var examples = File.ReadAllText(Repository.PathOf("docs/security-team/team.md")).Split("```toml")[1..];

        Assert.NotEmpty(examples);
        foreach (var example in examples)
        {
            Assert.Empty((await server.Admin.SetConfig(example.Split("```")[0]))["warnings"].AsArray());
        }
    }

    [Fact]
    public async Task The_history_is_paged_back_to_the_first_version()
    {
        await using var server = await TestServer.Start(Store.Either);
        for (var amount = 1; amount <= 32; amount++)
        {
            await server.Admin.Post(PolicyPath, $$"""{"max_amount_usd": {{amount}}}""");
        }

        var first = await server.Admin.Get(PolicyPath);
        var second = await server.Admin.Get($"{PolicyPath}?cursor={first["next_cursor"]}");

        Assert.Equal(
            Enumerable.Range(1, 32).Reverse(),
            first["history"].AsArray().Concat(second["history"].AsArray()).Select(each => (int)each["version"]));
        Assert.Null(second["next_cursor"]);
        Assert.True((bool)second["in_force"]);
    }
}
