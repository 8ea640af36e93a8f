namespace Estoppl.Policy;

/// <summary>A config that lies on top of another and can only tighten it: a project's file, or the team's policy.</summary>
/// <param name="root">The tables that <paramref name="config"/> was read from.</param>
internal class ConfigLayer(EstopplConfig config, ConfigTable root)
{
    public EstopplConfig Config => config;

    /// <summary>Null without the table, where the default of "log" would switch on pins that the user has paused.</summary>
    public PinSettings? Pins => root["pins"] is null ? null : config.Pins;

    /// <summary>Where this layer sets a key of <c>[pins]</c>. <c>on_new</c> follows <c>on_change</c> unless it is set.</summary>
    public int LineOfPins(string key) => (root.Table("pins")[key] ?? root.Table("pins")["on_change"] ?? root["pins"])?.Line ?? 0;

    public ProtectionSettings Tighten(ProtectionSettings below) =>
        config.Protection.Level > below.Level ? below with { Level = config.Protection.Level, Line = 0 } : below;

    public PinSettings Tighten(PinSettings below)
    {
        if (Pins is not { } own)
        {
            return below;
        }

        return below with { OnChange = own.OnChange.OrStricter(below.OnChange), OnNew = own.OnNew.OrStricter(below.OnNew) };
    }
}
