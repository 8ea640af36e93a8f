using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Server.Inventories;

/// <summary>A config that guards some servers, tightened by its team's policy, with the pins of its ledger.</summary>
internal sealed record GuardingConfig(EstopplConfig Config, PinBook Pins)
{
    public static GuardingConfig Of(EstopplConfig local)
    {
        var config = new TeamFiles(local).PolicyInForce()?.Over(local) ?? local;
        var paths = ConfiguredLedger.PathsOf(local);
        if (!LedgerSetup.Exists(paths))
        {
            return new GuardingConfig(config, new PinBook());
        }

        using var reader = LedgerReader.Open(paths);
        return new GuardingConfig(config, PinBook.Read(reader));
    }

    /// <summary>Null when the config or its ledger cannot be read.</summary>
    public static GuardingConfig? TryLoad(string path)
    {
        try
        {
            return Of(ConfigFile.Load(path));
        }
        catch (Exception failure) when (failure is ConfigException or LedgerException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>The version that Estoppl runs for this source. Two clients may each have their own server of one name.</summary>
    public string? PinnedVersionOf(string server, ServerSource source)
    {
        if (Pins.FindCode(server) is not { Current: not null } pin)
        {
            return null;
        }

        // An entry that names another exact version than the pinned one was edited, and is pinned anew at its next start.
        var isExact = Version.TryParse(source.Version?.Split('-')[0], out var number) && number.Build >= 0;
        return pin.Trusted.Prepend(pin.Current)
            .Where(version => version?.Source == source.Id)
            .Select(version => version!.Version)
            .FirstOrDefault(version => !isExact || version == source.Version);
    }

    public string SandboxOf(string server) => Config.SandboxFor(server) switch
    {
        null => "off",
        { Observes: true } => "observing",
        _ => InventoryServer.SandboxOn,
    };
}
