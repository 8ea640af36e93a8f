namespace Estoppl.Policy;

/// <summary>A <c>[servers.NAME.sandbox]</c> table. The table turns the sandbox on, and what it does not list is closed.</summary>
public sealed record SandboxSettings
{
    internal static readonly string[] Keys = ["read", "write", "hosts", "env", "mode"];

    /// <summary>A sandbox that lists nothing.</summary>
    public static SandboxSettings Empty { get; } = new();

    /// <summary>Absolute paths.</summary>
    public IReadOnlyList<string> Read { get; init; } = [];

    /// <summary>Absolute paths, which may be read too.</summary>
    public IReadOnlyList<string> Write { get; init; } = [];

    public IReadOnlyList<HostRule> Hosts { get; init; } = [];

    /// <summary>Names of variables. A final <c>*</c> stands for any ending.</summary>
    public IReadOnlyList<string> Env { get; init; } = [];

    /// <summary>What the lists leave out is recorded and let through.</summary>
    public bool Observes { get; init; }

    /// <summary>The line of the table in the user's config; 0 if it has none.</summary>
    public int Line { get; init; }

    /// <summary>What no sandbox may write in any folder, such as <c>.git/hooks</c>, or what leads git to other hooks.</summary>
    public static IReadOnlyList<string> StartupPathsInAnyFolder =>
        [.. StartupFiles.RelativePaths, ".git/commondir", ".git/config.worktree", ".git/modules", ".git/worktrees"];

    /// <summary>The absolute patterns of what no sandbox may write, such as shell profiles. Letter case does not count.</summary>
    public static IReadOnlyList<string> StartupPaths(string home) => StartupFiles.AbsolutePatterns(home);

    internal static SandboxSettings From(ConfigTable table, string configPath)
    {
        table.AllowOnly(Keys);
        var folder = Path.GetDirectoryName(configPath)!;
        return new SandboxSettings
        {
            Read = [.. table["read"]?.AsList().Select(item => ReadPath(item, folder)) ?? []],
            Write = [.. table["write"]?.AsList().Select(item => ReadPath(item, folder)) ?? []],
            Hosts = [.. table["hosts"]?.AsList().Select(ReadHost) ?? []],
            Env = [.. table["env"]?.AsList().Select(ReadVariable) ?? []],
            Observes = table["mode"]?.AsChoice("enforce", "observe") == "observe",
            Line = table.Line,
        };
    }

    private static string ReadPath(ConfigValue value, string configFolder)
    {
        var path = value.AsNonEmptyString();
        if (path.Contains('\0') || path.Contains('*'))
        {
            throw value.Error($"{Wording.Show(path)} is no plain path", "Name a file or a folder, without *. A folder covers all in it.");
        }

        if (path.StartsWith('$'))
        {
            throw value.Error($"{Wording.Show(path)} starts with a variable, which is not expanded", "Write ~ for your home folder.");
        }

        var expanded = ConfigLocator.ExpandHome(path == "~" ? "~/" : path);
        return Path.TrimEndingDirectorySeparator(Path.GetFullPath(expanded, configFolder));
    }

    private static HostRule ReadHost(ConfigValue value)
    {
        var text = value.AsNonEmptyString();
        if (HostRule.Parse(text) is { } rule)
        {
            return rule;
        }

        var fix = "Write one such as \"api.example.com\", \"*.example.com\" or \"localhost:5432\". Write other scripts in their xn-- form.";
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Host.Length > 0)
        {
            fix = $"Leave out the scheme and the path: {Wording.Quote(url.Authority)}.";
        }

        throw value.Error($"{Wording.Show(text)} is neither HOST nor HOST:PORT", fix);
    }

    private static string ReadVariable(ConfigValue value)
    {
        var name = value.AsNonEmptyString();
        if (name.Contains('=') || name.Contains('\0') || name[..^1].Contains('*'))
        {
            // The text is not shown, since what follows a = may be a secret.
            throw value.Error(
                $"{value.Name} takes only the names of variables",
                "Write one such as \"GITHUB_TOKEN\" or \"AWS_*\". The value stays in the client's entry for the server.");
        }

        return name;
    }
}
