namespace Estoppl.Policy;

/// <summary>Files whose content is run later, outside the agent's calls, or that say what its client allows.</summary>
internal static class StartupFiles
{
    // Relative to the home folder. A folder covers all that is in it.
    private const string InHome = """
        .bashrc .bash_profile .bash_login .bash_logout .bash_aliases .profile .zshrc .zshenv .zprofile .zlogin .kshrc .cshrc .tcshrc
        .xprofile .xinitrc .pam_environment .oh-my-zsh/custom .bashrc.d .config/fish .config/environment.d .config/autostart
        .config/systemd .gitconfig .config/git/config .ssh/config .ssh/rc .ssh/authorized_keys .claude.json .claude/plugins
        .copilot/config.json .copilot/settings.json .copilot/mcp-config.json .copilot/hooks .cline/hooks .cline/data/settings
        .config/opencode .gemini/extensions .gemini/policies .qwen/extensions .codeium/windsurf/mcp_config.json .config/zed/settings.json
        library/launchagents documents/*powershell/*profile.ps1 .config/powershell/*profile.ps1 documents/cline/hooks
        appdata/roaming/microsoft/windows/start?menu/programs/startup */claude/claude_desktop_config.json
        */code/user/settings.json */code/user/mcp.json
        """;

    // In a project or in the home folder.
    private const string InAnyFolder = """
        .git/hooks .git/config .husky .githooks .envrc .mcp.json .claude/settings.json .claude/settings.local.json
        .claude/hooks .codex/config.toml .codex/hooks.json .codex/rules .gemini/settings.json .qwen/settings.json .cursor/hooks.json
        .cursor/mcp.json .cursor/cli.json .vscode/mcp.json .github/hooks .opencode/plugin .opencode/plugins opencode.json opencode.jsonc
        .clinerules/hooks .cline/hooks
        """;

    private const string OnSystem = """
        etc/profile etc/profile.d etc/bash.bashrc etc/zshrc etc/zsh etc/environment etc/cron* var/spool/cron etc/systemd etc/init.d
        etc/rc.local etc/sudoers etc/sudoers.d etc/ld.so.preload etc/claude-code library/launchdaemons library/launchagents
        """;

    // These run code too, and editing them is a common part of the job, so only the strict level asks.
    private const string OftenEdited = """
        .github/workflows .gitlab-ci.yml .pre-commit-config.yaml lefthook.yml .vscode/tasks.json .vscode/settings.json .devcontainer
        .claude/agents .claude/commands .claude/skills
        """;

    public static string[] RelativePaths => Words(InAnyFolder);

    /// <summary>In these, a <c>*</c> stays inside one name, so the folders that clients keep their settings in are spelt out.</summary>
    public static string[] AbsolutePatterns(string home)
    {
        string[] settingsFolders = [".config", "library/application?support"];
        var inHome = Words(InHome).SelectMany(place =>
            place.StartsWith('*') ? settingsFolders.Select(folder => folder + place[1..]) : [place]);
        return [.. inHome.Concat(RelativePaths).Select(place => $"{home}/{place}"), .. Words(OnSystem).Select(place => $"/{place}")];
    }

    /// <summary>The lowest level that asks before the file is changed; null if none does.</summary>
    public static ProtectionLevel? LevelFor(string path, string home)
    {
        var lower = path.ToLowerInvariant();
        var belowHome = SecretFiles.BelowHome(lower, home);
        var belowRoot = lower.StartsWith("/private/", StringComparison.Ordinal) ? lower["/private/".Length..] : lower.TrimStart('/');
        if (WorkArea.IsAmong(belowHome, InHome) || PassesThrough(lower, InAnyFolder) || WorkArea.IsAmong(belowRoot, OnSystem))
        {
            return lower.EndsWith(".sample", StringComparison.Ordinal) ? null : ProtectionLevel.Standard;
        }

        return PassesThrough(lower, OftenEdited) ? ProtectionLevel.Strict : null;
    }

    /// <summary>Deleting or replacing such a folder takes the client's settings and hooks with it.</summary>
    public static bool IsClientFolder(string path) =>
        SecretFiles.NameOf(path) is ".claude" or ".codex" or ".gemini" or ".qwen" or ".cursor" or ".copilot" or ".cline" or ".opencode";

    private static bool PassesThrough(string path, string places)
    {
        var closed = path + "/";
        return Words(places).Any(place => closed.Contains($"/{place}/", StringComparison.Ordinal));
    }

    private static string[] Words(string places) => places.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
}
