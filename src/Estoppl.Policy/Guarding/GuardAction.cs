namespace Estoppl.Policy;

/// <summary>What a finding leads to, in rising order of strictness.</summary>
public enum GuardAction
{
    Paused,
    Log,
    Redact,
    Review,
    Block,
}

public static class GuardActions
{
    /// <summary>The spelling in configs and entries.</summary>
    public static string Name(this GuardAction action) => action switch
    {
        GuardAction.Paused => "paused",
        GuardAction.Log => "log",
        GuardAction.Redact => "redact",
        GuardAction.Review => "human_review",
        _ => "block",
    };

    public static Verdict Verdict(this GuardAction action) => action switch
    {
        GuardAction.Block => Policy.Verdict.Block,
        GuardAction.Review => Policy.Verdict.Review,
        _ => Policy.Verdict.Allow,
    };

    internal static GuardAction OrStricter(this GuardAction one, GuardAction other) => one > other ? one : other;

    /// <summary>What is left of an action in a policy that only observes.</summary>
    internal static GuardAction WhenObserving(this GuardAction action) => action > GuardAction.Log ? GuardAction.Log : action;

    /// <summary>Reads any action but those that the key cannot take.</summary>
    internal static GuardAction Read(ConfigValue value, params GuardAction[] except)
    {
        GuardAction[] all = [GuardAction.Log, GuardAction.Redact, GuardAction.Review, GuardAction.Block, GuardAction.Paused];
        var choices = Array.FindAll(all, action => !except.Contains(action));
        var name = value.AsChoice(Array.ConvertAll(choices, Name));
        return Array.Find(choices, action => action.Name() == name);
    }
}
