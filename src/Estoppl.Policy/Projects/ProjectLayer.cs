namespace Estoppl.Policy;

/// <summary>One config file of a project, with only those parts that can tighten a policy.</summary>
internal sealed class ProjectLayer : ConfigLayer
{
    /// <param name="root">The tables that <paramref name="config"/> was read from.</param>
    public ProjectLayer(EstopplConfig config, ConfigTable root, IEnumerable<string> warnings)
        : base(config, root)
    {
        Warnings = [.. warnings, .. config.Warnings];
        foreach (var budget in config.Budgets)
        {
            budget.ProjectFile = config.Path;
        }

        foreach (var flow in config.Flows)
        {
            flow.ProjectFile = config.Path;
        }
    }

    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Why the file cannot be used; null when it can.</summary>
    public ConfigException? Mistake { get; private init; }

    /// <summary>For a file that cannot be used: the answer to every call.</summary>
    public Decision? Refusal { get; private init; }

    /// <summary>Its part of the recorded policy. It is written as comments, so that the whole is still a config.</summary>
    public string RecordedText
    {
        get
        {
            var text = Refusal is null ? Config.RecordedText : Wording.Quote(Refusal.Reason);
            return $"\n# Project config {Wording.Quote(Config.Path)}:\n# {text.TrimEnd().Replace("\n", "\n# ")}\n";
        }
    }

    public static ProjectLayer Broken(string path, ConfigException mistake)
    {
        var why = $"This project's config cannot be used, so no call runs until the user mends or removes it. {mistake.Message}";
        return new ProjectLayer(ConfigFile.Parse("", path), new ConfigTable(path, 1, ""), [why])
        {
            Mistake = mistake,
            Refusal = new Decision(Verdict.Block, new RuleId(RuleKind.ProjectConfig), why) { Line = mistake.Line, ProjectFile = path },
        };
    }
}
