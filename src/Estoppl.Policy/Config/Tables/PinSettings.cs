namespace Estoppl.Policy;

/// <summary>The <c>[pins]</c> table.</summary>
/// <param name="OnChange">For a pinned definition that has changed. Paused switches pins off.</param>
/// <param name="OnNew">For a tool that a server adds after its first list.</param>
public sealed record PinSettings(GuardAction OnChange, GuardAction OnNew)
{
    internal static readonly string[] Keys = ["on_change", "on_new"];

    /// <summary>Where the team's policy sets <see cref="OnChange"/>; null when the action is not the team's.</summary>
    public int? TeamLineOnChange { get; init; }

    /// <summary>The same for <see cref="OnNew"/>.</summary>
    public int? TeamLineOnNew { get; init; }

    /// <summary>The settings with those of a policy that only observes beside an enforced one; null without such a policy.</summary>
    public PinSettings? Observed { get; init; }

    internal PinSettings Observing() => this with { OnChange = OnChange.WhenObserving(), OnNew = OnNew.WhenObserving() };

    /// <summary>The config does not set <c>on_change</c>.</summary>
    public bool IsDefault { get; init; }

    internal static PinSettings Read(ConfigTable table)
    {
        table.AllowOnly(Keys);
        var onChange = table["on_change"] is { } change ? GuardActions.Read(change, GuardAction.Redact) : GuardAction.Log;
        if (table["on_new"] is not { } added)
        {
            return new PinSettings(onChange, onChange) { IsDefault = table["on_change"] is null };
        }

        if (onChange == GuardAction.Paused)
        {
            throw added.Error("pins.on_new has no effect while on_change is \"paused\"", "Set on_change to \"log\", or remove on_new.");
        }

        var onNew = GuardActions.Read(added, GuardAction.Redact, GuardAction.Paused);
        return new PinSettings(onChange, onNew) { IsDefault = table["on_change"] is null };
    }
}
