namespace Estoppl.Policy;

/// <summary>What made a decision. <see cref="RuleId"/> has the word by which each kind is recorded.</summary>
public enum RuleKind
{
    /// <summary>No rule applied.</summary>
    None,

    /// <summary>A rule that this release does not know, such as one in an entry of estoppl 0.26.</summary>
    Other,

    BlockTools,
    BlockResources,
    BlockPrompts,
    AllowTools,
    AllowResources,
    AllowPrompts,
    ReviewTools,
    ReviewResources,
    ReviewPrompts,
    MaxAmount,
    ReviewAboveAmount,
    Custom,
    Role,
    SelfProtection,
    Disabled,
    RateLimit,
    Budget,
    Flow,
    Guard,
    KillSwitch,

    /// <summary>A check of the protection level, which needs no rule in the config.</summary>
    Protection,

    /// <summary>A check of the LLM gateway.</summary>
    Guardrail,

    /// <summary>The verdict API's risk tier of the agent.</summary>
    Risk,

    /// <summary>A review ended without releasing its call.</summary>
    Review,

    /// <summary>The call needed a review, and too many were open.</summary>
    ReviewLimit,

    /// <summary>The client gave the call up while it was moderated.</summary>
    Cancelled,

    Malformed,
    NotRecorded,
    NotDecided,

    /// <summary>The config of the project in which the call was made cannot be used.</summary>
    ProjectConfig,

    /// <summary>The team bans the server, or has not allowed it.</summary>
    AllowedServers,

    /// <summary>The team requires a sandbox, and the server has none.</summary>
    SandboxRequired,
}
