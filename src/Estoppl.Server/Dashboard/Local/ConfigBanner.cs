using Estoppl.Policy;

namespace Estoppl.Server;

/// <summary>Tells whether the config loads. Pages ask every second, so it is loaded only when it may have changed.</summary>
internal sealed class ConfigBanner(string path)
{
    private volatile Reading? last;

    /// <summary>The stamp is another object after each change of the file.</summary>
    public Reading Read()
    {
        // The cause of a mistake may lie in another file, so a broken config is loaded each time.
        var reading = last;
        if (reading is null || !reading.Stamp.IsCurrent())
        {
            reading = new Reading(FileStamp.Of(path), Load());
        }
        else if (reading.Banner is not null)
        {
            reading = reading with { Banner = Load() };
        }

        last = reading;
        return reading;
    }

    private Banner? Load()
    {
        try
        {
            ConfigFile.Load(path);
            return null;
        }
        catch (ConfigException mistake)
        {
            var text = $"{mistake.Message}\nRunning proxies keep the last good policy. New ones do not start, and hooks refuse every call.";
            return new Banner("broken_config", "The config is broken", text) { Link = "/policy", LinkText = "Open the policy" };
        }
    }

    /// <param name="Banner">Null while the config loads.</param>
    public sealed record Reading(FileStamp Stamp, Banner? Banner);
}
