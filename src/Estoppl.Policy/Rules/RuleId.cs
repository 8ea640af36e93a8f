namespace Estoppl.Policy;

/// <summary>
/// Names the rule behind a decision. Entries and messages have it as text, such as <c>team:block_tools:delete_file</c>, and this is
/// the one place that writes and reads that text.
/// </summary>
/// <param name="Detail">What follows the kind, such as the tool or a custom rule's name; null for nothing.</param>
public readonly record struct RuleId(RuleKind Kind, string? Detail = null)
{
    private static readonly RuleKind[] AllKinds = Enum.GetValues<RuleKind>();

    /// <summary>The rule is in the team's policy, not in the local config.</summary>
    public bool IsTeamRule { get; init; }

    /// <summary>The detail is a resource's address, which may hold a secret.</summary>
    public bool NamesResource => Kind is RuleKind.BlockResources or RuleKind.AllowResources or RuleKind.ReviewResources;

    /// <summary>The detail holds the call's amount.</summary>
    public bool NamesAmount => Kind is RuleKind.MaxAmount or RuleKind.ReviewAboveAmount;

    /// <summary>Reads the rule of a recorded entry. Any text can be read, and is written back the same.</summary>
    public static RuleId Parse(string text)
    {
        var isTeamRule = text.StartsWith(TeamPolicy.RulePrefix, StringComparison.Ordinal);
        var rest = isTeamRule ? text[TeamPolicy.RulePrefix.Length..] : text;
        var parts = rest.Split(':', 2);
        var kind = KindOf(parts[0]);
        if (kind == RuleKind.Other || (kind == RuleKind.None && parts.Length > 1))
        {
            return new RuleId(RuleKind.Other, rest) { IsTeamRule = isTeamRule };
        }

        return new RuleId(kind, parts.ElementAtOrDefault(1)) { IsTeamRule = isTeamRule };
    }

    public override string ToString()
    {
        var prefix = IsTeamRule ? TeamPolicy.RulePrefix : "";
        if (Kind == RuleKind.Other)
        {
            return prefix + Detail;
        }

        return Detail is null ? prefix + WordFor(Kind) : $"{prefix}{WordFor(Kind)}:{Detail}";
    }

    private static RuleKind KindOf(string word)
    {
        foreach (var kind in AllKinds)
        {
            if (kind != RuleKind.Other && WordFor(kind) == word)
            {
                return kind;
            }
        }

        return RuleKind.Other;
    }

    private static string WordFor(RuleKind kind) => kind switch
    {
        RuleKind.BlockTools => "block_tools",
        RuleKind.BlockResources => "block_resources",
        RuleKind.BlockPrompts => "block_prompts",
        RuleKind.AllowTools => "allow_tools",
        RuleKind.AllowResources => "allow_resources",
        RuleKind.AllowPrompts => "allow_prompts",
        RuleKind.ReviewTools => "human_review_tools",
        RuleKind.ReviewResources => "human_review_resources",
        RuleKind.ReviewPrompts => "human_review_prompts",
        RuleKind.MaxAmount => "max_amount_usd",
        RuleKind.ReviewAboveAmount => "human_review_above_usd",
        RuleKind.Custom => "custom",
        RuleKind.Role => "role",
        RuleKind.SelfProtection => "protect_estoppl",
        RuleKind.Disabled => "disabled",
        RuleKind.RateLimit => "rate_limit",
        RuleKind.Budget => "budget",
        RuleKind.Flow => "flow",
        RuleKind.Guard => "guard",
        RuleKind.KillSwitch => "kill_switch",
        RuleKind.Protection => "protection",
        RuleKind.Guardrail => "guardrail",
        RuleKind.Risk => "risk",
        RuleKind.Review => "review",
        RuleKind.ReviewLimit => "review_limit",
        RuleKind.Cancelled => "cancelled",
        RuleKind.Malformed => "malformed",
        RuleKind.NotRecorded => "not_recorded",
        RuleKind.NotDecided => "not_decided",
        RuleKind.ProjectConfig => "project_config",
        RuleKind.AllowedServers => "allowed_servers",
        RuleKind.SandboxRequired => "sandbox_required",
        _ => "",
    };
}
