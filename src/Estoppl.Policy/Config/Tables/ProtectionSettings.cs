namespace Estoppl.Policy;

/// <summary>In rising order of strictness.</summary>
public enum ProtectionLevel
{
    Off,
    Standard,
    Strict,
}

/// <summary>The <c>[protection]</c> table.</summary>
/// <param name="Line">Where the config sets the level; 0 when it does not.</param>
public sealed record ProtectionSettings(ProtectionLevel Level, int Line)
{
    internal static readonly string[] Keys = ["level", "pin_packages"];

    /// <summary>Packages run as they were pinned, though <c>[pins] on_change</c> is not set.</summary>
    public bool PinsPackages { get; init; }

    /// <summary>The team's policy sets the level, and <see cref="Line"/> is a line of its text.</summary>
    public bool IsTeams { get; init; }

    /// <summary>The level is that of a policy which only observes beside an enforced one.</summary>
    public bool IsObserved { get; init; }

    internal static ProtectionSettings Read(ConfigTable table)
    {
        table.AllowOnly(Keys);
        var pinsPackages = table["pin_packages"]?.AsBool() ?? false;
        if (table["level"] is not { } value)
        {
            return new ProtectionSettings(ProtectionLevel.Off, Line: 0) { PinsPackages = pinsPackages };
        }

        var name = value.AsChoice("standard", "strict", "off");
        return new ProtectionSettings(Enum.Parse<ProtectionLevel>(name, ignoreCase: true), value.Line) { PinsPackages = pinsPackages };
    }
}
