namespace Estoppl.Proxy;

/// <summary>
/// Talking to a service on this machine is ordinary work. But a port can be a tunnel or another user's listener, so one that a
/// stranger chose is judged like any other host.
/// </summary>
internal static class LoopbackCheck
{
    /// <summary>Every tutorial names a port below this one, and the agent's own server then listens on the same.</summary>
    private const int FirstUnusualPort = 10_000;

    public static CallProfile WithStrangersHosts(CallProfile call, OriginView view)
    {
        var chosen = call.Loopbacks.FindAll(loopback => IsStrangers(loopback.Link, view));
        return chosen.Count == 0 ? call : call.WithHosts(chosen);
    }

    private static bool IsStrangers(CallValue link, OriginView view)
    {
        var trail = view.TrailOf([.. link.Spellings, .. link.Host?.Spellings ?? []], view.Results);
        if (trail.Has(OriginMarks.Flagged))
        {
            return true;
        }

        // The project's own files and commands name the ports of its servers, so a mere mention there does not count.
        var host = link.Address!.Value.Domain;
        var isUnusual = int.TryParse(host.AsSpan(host.LastIndexOf(':') + 1), out var port) && port >= FirstUnusualPort;
        return isUnusual && trail.Find(OriginMarks.Prose, record => !record.Has(OriginTraits.IsLocal)) is not null;
    }
}
