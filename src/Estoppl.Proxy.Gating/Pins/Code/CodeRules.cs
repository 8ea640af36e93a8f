using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What the config asks of a server's code.</summary>
/// <param name="Records">Pins are not paused.</param>
/// <param name="HoldsPackages">A package runs as it was pinned until another version is approved.</param>
/// <param name="HoldsLocalCode">A changed program or script does not run until it is approved.</param>
/// <param name="FailsOpen">The server runs as its entry has it when the ledger fails.</param>
public sealed record CodeRules(bool Records, bool HoldsPackages, bool HoldsLocalCode, bool FailsOpen)
{
    /// <summary>Whether a config, taken alone, keeps packages at their pinned versions.</summary>
    public static bool HoldsPackagesIn(EstopplConfig config) => config.Pins.OnChange >= GuardAction.Review || PinsPackagesAlone(config);

    internal static CodeRules Of(CallContext context, bool failsOpen)
    {
        var onChange = context.Config.Pins.OnChange;
        var holdsAll = onChange >= GuardAction.Review && !context.ObserveOnly;
        var holdsPackages = PinsPackagesAlone(context.Policy.Config) && !context.Rules.ObserveOnly;
        return new CodeRules(onChange != GuardAction.Paused, holdsAll || holdsPackages, holdsAll, failsOpen);
    }

    private static bool PinsPackagesAlone(EstopplConfig config) => config.Protection.PinsPackages && config.Pins.IsDefault;
}
