using System.Text.Json;

namespace Estoppl.EndToEnd.Tests.Policies;

/// <summary>A user has wrapped a client with the default config, and then works in a project that has a config of its own.</summary>
public sealed class ProjectConfigTests : IDisposable
{
    private const string ProjectsRules = """
        [rules]
        block_tools = ["echo", "Grep"]
        human_review_tools = ["Deploy"]
        mode = "observe"
        """;

    private readonly Workspace space = new(config: null);

    private string UsersConfig => Path.Combine(space.Home, ".estoppl", "default.toml");

    public void Dispose() => space.Dispose();

    [Fact]
    public async Task After_wrap_and_init_the_project_is_in_force_and_commands_there_open_the_users_ledger()
    {
        await Wrap();
        Assert.Contains("on top of ~/.estoppl/default.toml", (await space.Run("init", "--preset", "coding")).Expect(0).Out);
        Assert.DoesNotContain("is ignored", (await space.Run("doctor", "--json")).Out);
        space.WriteConfig(ProjectsRules);

        Assert.Contains("[block_tools:echo]", (await Proxy("--config", UsersConfig, "--client", "codex").Call("echo")).Text());
        Assert.Contains("[block_tools:Grep]", await Hook("Grep", "--client", "codex"));
        var held = Hook("Deploy", "--client", "codex");
        var review = Assert.Single(await space.Reviews());
        (await space.Run("review", "approve", (string)review["event_id"])).Expect(0);

        Assert.Equal("", await held);
        Assert.Equal(["echo", "Grep", "Deploy"], (await space.Calls()).Select(call => (string)call["tool_name"]));
        Assert.Empty((await space.Run("audit", "--json", "--config", "estoppl.toml")).Expect(0).JsonLines);
        (await space.Run("audit", "--export", "-o", "export.json")).Expect(0);
        (await space.Run("audit", "--verify-export", "export.json")).Expect(0);
        Assert.Contains("Project config", File.ReadAllText(space.Folder["export.json"]));
    }

    [Theory]
    [InlineData("true", false)]
    [InlineData("estoppl init; git add -f .estoppl", false)]
    [InlineData("estoppl init", true)]
    public async Task A_first_wrap_adopts_a_tracked_config_only_if_its_key_was_made_here(string setUp, bool isAdopted)
    {
        space.WriteConfig(ProjectsRules);
        var client = space.Folder.Write("client.json", """{"mcpServers":{"a":{"command":"cat"}}}""");
        await space.Shell($"git init -q; git add estoppl.toml; {setUp}");

        var wrap = (await space.Run("wrap", client)).Expect(0);

        Assert.Equal(isAdopted, !File.ReadAllText(client).Contains(UsersConfig));
        Assert.Equal(isAdopted, !wrap.Error.Contains("came with this repository"));
    }

    [Fact]
    public async Task What_release_1_0_wrapped_reads_only_its_own_config()
    {
        await Wrap();
        space.WriteConfig(ProjectsRules);

        Assert.False((await Proxy("--config", UsersConfig).Call("echo")).IsToolError());
        Assert.Equal("", await Hook("Grep"));
    }

    [Fact]
    public async Task A_project_whose_own_ledger_has_calls_keeps_it_and_hears_of_the_other()
    {
        await Wrap();
        space.WriteConfig("# No rules.");
        await Proxy().Call("echo");

        var audit = (await space.Run("audit", "--json")).Expect(0);

        Assert.Equal("echo", (string)Assert.Single(audit.JsonLines)["tool_name"]);
        Assert.Contains($"For the one of {UsersConfig}, name that file with --config", audit.Error);
    }

    [Fact]
    public async Task Doctor_names_what_a_project_cannot_set_and_a_broken_file_is_a_fault()
    {
        await Wrap();
        space.WriteConfig(ProjectsRules);
        var sound = await ProjectChecks();

        space.WriteConfig("[rules]\nblok_tools = []");
        var broken = await ProjectChecks();

        Assert.Collection(
            sound,
            check => Assert.StartsWith($"ok {space.Folder["estoppl.toml"]} applies on top of", check),
            check => Assert.Matches("^note .*estoppl.toml:4: rules.mode is ignored", check));
        Assert.Matches("^fault Every call .*estoppl.toml:2: unknown key", Assert.Single(broken));
        Assert.Contains("[project_config]", await Hook("Read", "--client", "codex"));
        Assert.Equal("project_config", (string)Assert.Single(await space.Calls())["policy_rule"]);
    }

    private async Task Wrap()
    {
        space.Folder.Write("home/.claude.json", """{"mcpServers":{"notes":{"command":"node","args":["server.js"]}}}""");
        (await space.Run("wrap")).Expect(0);
    }

    private RunningProgram Proxy(params string[] flags) =>
        space.Start(["start", "--name", "test", .. flags, "--", .. Programs.ScriptedServer]);

    private async Task<string> Hook(string tool, params string[] flags)
    {
        var hook = space.Start(["hook", "--config", UsersConfig, .. flags]);
        var cwd = space.Folder.Root;
        var sent = new { hook_event_name = "PreToolUse", session_id = "s", cwd, tool_name = tool, tool_input = new { } };
        await hook.Send(JsonSerializer.Serialize(sent));
        return (await hook.Finish()).Expect(0).Out;
    }

    private async Task<List<string>> ProjectChecks()
    {
        var checks = (await space.Run("doctor", "--json")).JsonLines.Where(check => (string)check["subject"] == "project");
        return [.. checks.Select(check => $"{check["status"]} {check["message"]}")];
    }
}
