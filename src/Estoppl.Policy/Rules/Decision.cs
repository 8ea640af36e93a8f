namespace Estoppl.Policy;

/// <summary>In rising order of strictness.</summary>
public enum Verdict
{
    Allow,
    Review,
    Block,
}

/// <summary>Neither text ever holds the value of a redacted field.</summary>
/// <param name="Verdict">What to do with the call.</param>
/// <param name="Rule">For the ledger, such as <c>block_tools:delete_file</c>; empty when no rule applied.</param>
/// <param name="Reason">A sentence for the model that says why.</param>
public sealed record Decision(Verdict Verdict, string Rule, string Reason)
{
    public Decision(Verdict verdict, RuleId rule, string reason)
        : this(verdict, "", reason) => RuleId = rule;

    public static Decision Allowed { get; } = new(Verdict.Allow, "", "");

    /// <summary>The rule with its kind. Code asks this, and never reads the text of <see cref="Rule"/>.</summary>
    public RuleId RuleId { get; init; } = Rule.Length == 0 ? default : RuleId.Parse(Rule);

    public string Rule
    {
        get => RuleId.ToString();
        init => RuleId = RuleId.Parse(value);
    }

    /// <summary>Where the config says so; 0 for a default.</summary>
    public int Line { get; init; }

    /// <summary>The project's config that says so; null for the user's own.</summary>
    public string? ProjectFile { get; init; }

    /// <summary>For a hold that the protection level asks for.</summary>
    public Question? Question { get; init; }

    /// <summary>For a block of the protection level: what the call would do, in the words of a <see cref="Question"/>'s subjects.</summary>
    public IReadOnlyList<string> BlockedSubjects { get; init; } = [];

    /// <summary>What the protection level objects to. Empty when that cannot be allowed in advance.</summary>
    public IReadOnlyList<string> Subjects => Question?.Subjects ?? BlockedSubjects;

    /// <summary>Marks an objection as that of a project's config, so that nobody looks for its rule in the user's.</summary>
    /// <param name="file">Null leaves the decision as it is.</param>
    public Decision InProject(string? file) =>
        file is null || Verdict == Verdict.Allow ? this : this with { ProjectFile = file, Reason = $"{Reason} This rule is in {file}." };

    /// <summary>Marks an objection as that of the team's policy, which nothing on this machine can lift.</summary>
    /// <param name="line">In the text of that policy. Null leaves the decision as it is.</param>
    public Decision InTeamPolicy(int? line) =>
        line is null || RuleId.Kind == RuleKind.None ? this : this with { RuleId = RuleId with { IsTeamRule = true }, Line = line.Value };

    /// <summary>
    /// The stricter of the two. On a tie this one, unless it names no rule or a project's: a project must not put its own words in
    /// the place of the question that the user's policy asks.
    /// </summary>
    public Decision OrStricter(Decision? other)
    {
        if (other is null || other.Verdict < Verdict)
        {
            return this;
        }

        var givesWay = RuleId.Kind == RuleKind.None || (ProjectFile is not null && other.ProjectFile is null);
        return other.Verdict > Verdict || givesWay ? other : this;
    }
}
