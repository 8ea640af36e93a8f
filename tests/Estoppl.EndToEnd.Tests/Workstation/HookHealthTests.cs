using System.Runtime.Versioning;
using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests.Workstation;

/// <summary>What <c>doctor</c> says about hooks, and about what only hooks can guard.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class HookHealthTests : IDisposable
{
    private const string ClaudeSettings = "home/.claude/settings.json";
    private const string OneServer = """{ "name": "notes", "mcpServers": { "notes": { "command": "sh" } } }""";

    private readonly Desktop desktop = new();

    public void Dispose() => desktop.Dispose();

    [Theory]
    [InlineData("claude-code", ".claude/settings.json")]
    [InlineData("codex", ".codex/hooks.json")]
    [InlineData("gemini", ".gemini/settings.json")]
    [InlineData("copilot", ".copilot/hooks/estoppl.json")]
    [InlineData("opencode", ".config/opencode/plugins/estoppl.js")]
    [InlineData("cline", ".cline/hooks/PreToolUse")]
    [InlineData("qwen", ".qwen/settings.json")]
    [InlineData("cursor", ".cursor/hooks.json")]
    public async Task Deleted_hooks_are_a_fault_and_answer_a_trial_after_its_fix(string client, string file)
    {
        await InstallHooks(client);
        File.Delete(Path.Combine(desktop.Space.Home, file));

        await desktop.RunFix(Assert.Single(await desktop.Faults()));

        Assert.Contains("and each answered", (await desktop.Run("doctor", "--try")).Expect(0).Out);
        var call = Assert.Single((await desktop.Run("audit", "--json")).Expect(0).JsonLines);
        Assert.Equal($"{client} estoppl_doctor", $"{call["client"]} {call["tool_name"]}");
    }

    [Fact]
    public async Task Asking_for_hooks_still_guards_the_servers_of_a_client_that_has_none()
    {
        Assert.Contains("No client that has hooks", (await desktop.Run("wrap", "--hooks")).Expect(2).Error);
        var file = desktop.Install("claude-desktop");
        (await desktop.Run("wrap", "--hooks", "--client", "claude-desktop")).Expect(2);

        var run = await desktop.Run("wrap", "--hooks");

        Assert.Contains("None of your clients has hooks", run.Expect(0).Out);
        Assert.Contains("start", Desktop.DemoCommandLine(file));
    }

    [Fact]
    public async Task In_the_home_folder_doctor_names_no_client_that_is_not_in_use()
    {
        await InstallHooks("claude-code");

        var run = await desktop.Space.Launch("sh", "-c", "cd && exec \"$0\" doctor --json", desktop.Estoppl).Finish();

        var subjects = run.Expect(0).JsonLines.Select(check => (string)check["subject"]);
        Assert.Equal(["Claude Code: hooks"], subjects.Where(subject => subject.EndsWith(": hooks", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Hooks_whose_config_is_gone_work_again_after_the_fix()
    {
        var config = desktop.Space.Folder.Write("team/estoppl.toml", "");
        (await desktop.Run("wrap", "--hooks", "--client", "claude-code", "--config", config)).Expect(0);
        File.Delete(config);

        await desktop.RunFix(Assert.Single(await desktop.Faults()));

        Assert.Contains("and each answered", (await desktop.Run("doctor", "--try")).Expect(0).Out);
    }

    [Theory]
    [InlineData(ClaudeSettings)]
    [InlineData(".claude/settings.json")]
    public async Task A_setting_that_turns_hooks_off_is_a_fault_that_names_its_file(string file)
    {
        await InstallHooks("claude-code");
        Edit(file, settings => settings["disableAllHooks"] = true);

        Assert.Equal($"Remove \"disableAllHooks\" from {desktop.Space.Folder[file]}", (string)Assert.Single(await desktop.Faults())["fix"]);
    }

    [Fact]
    public async Task A_hook_that_is_limited_to_some_tools_is_a_fault()
    {
        await InstallHooks("claude-code");
        Edit(ClaudeSettings, settings => settings["hooks"]["PreToolUse"][0]["matcher"] = "Read");

        await desktop.RunFix(Assert.Single(await desktop.Faults()));

        Assert.Contains("No faults.", (await desktop.Run("doctor")).Expect(0).Out);
    }

    [Fact]
    public async Task Hooks_that_Codex_does_not_trust_are_a_fault()
    {
        await InstallHooks("codex");
        desktop.Space.Folder.Write("home/.codex/config.toml", "");

        var fault = Assert.Single(await desktop.Faults());
        Assert.Contains("trust", (string)fault["message"]);
        Assert.Contains("estoppl wrap --hooks --client codex", (string)fault["fix"]);

        await InstallHooks("codex");
        Assert.Contains("No faults.", (await desktop.Run("doctor")).Expect(0).Out);
    }

    [Fact]
    public async Task A_trial_shows_why_a_hook_fails()
    {
        await InstallHooks("claude-code");
        var program = desktop.Space.Folder.Write("broken/estoppl", "#!/bin/sh\necho 'libm is missing' >&2\nexit 127\n");
        File.SetUnixFileMode(program, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        Edit(ClaudeSettings, settings => settings["hooks"]["PreToolUse"][0]["hooks"][0]["command"] = $"'{program}' hook || exit 2");

        var fault = Assert.Single(await desktop.Faults("--try"));
        Assert.Contains("PreToolUse failed. libm is missing", (string)fault["message"]);

        await desktop.RunFix(fault);
        (await desktop.Run("doctor", "--try")).Expect(0);
    }

    [Fact]
    public async Task An_extensions_server_is_a_fault_until_hooks_judge_it()
    {
        desktop.Space.Folder.Write("home/.gemini/extensions/notes/gemini-extension.json", OneServer);

        var fault = Assert.Single(await desktop.Faults());
        Assert.Equal("Gemini CLI: notes (plugin)", (string)fault["subject"]);

        await desktop.RunFix(fault);
        Assert.Contains("No faults.", (await desktop.Run("doctor")).Expect(0).Out);
    }

    [Fact]
    public async Task The_key_is_out_of_reach_only_once_the_clients_sandbox_is_on()
    {
        await InstallHooks("claude-code");
        Assert.StartsWith("Within reach of a script", (string)Assert.Single(await desktop.Checks("Claude Code: key"))["message"]);

        Edit(ClaudeSettings, settings => settings["sandbox"]["enabled"] = true);
        Assert.StartsWith("Out of reach", (string)Assert.Single(await desktop.Checks("Claude Code: key"))["message"]);
    }

    [Fact]
    public async Task A_server_added_since_wrap_is_pointed_out_until_it_is_wrapped()
    {
        await InstallHooks("claude-code");
        desktop.WriteMinimal("home/.claude.json");

        var audit = (await desktop.Run("audit", "--json")).Expect(0);
        Assert.Contains("demo (Claude Code). Run: estoppl wrap --client claude-code", audit.Error.ReplaceLineEndings(" "));
        Assert.Empty(audit.Out);
        Assert.Contains("demo (Claude Code)", (string)JsonNode.Parse(await StartConversation())["systemMessage"]);

        (await desktop.Run("wrap", "--client", "claude-code")).Expect(0);
        Assert.DoesNotContain("demo", (await desktop.Run("audit")).Error + await StartConversation());

        (await desktop.Run("unwrap")).Expect(0);
        Assert.DoesNotContain("demo", (await desktop.Run("audit")).Error);
    }

    private async Task InstallHooks(string client) => (await desktop.Run("wrap", "--hooks", "--client", client)).Expect(0);

    private async Task<string> StartConversation()
    {
        var hook = desktop.Space.Launch(desktop.Estoppl, "hook", "--client", "claude-code", "--config", desktop.DefaultConfig);
        await hook.Send("""{"hook_event_name":"SessionStart","session_id":"one","source":"startup"}""");
        return (await hook.Finish()).Expect(0).Out;
    }

    private void Edit(string file, Action<JsonNode> change)
    {
        var path = desktop.Space.Folder[file];
        var settings = JsonNode.Parse(File.Exists(path) ? File.ReadAllText(path) : "{}");
        change(settings);
        desktop.Space.Folder.Write(file, settings.ToJsonString());
    }
}
