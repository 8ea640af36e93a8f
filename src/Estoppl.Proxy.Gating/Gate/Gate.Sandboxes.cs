using System.Collections.Concurrent;
using Estoppl.Policy;

namespace Estoppl.Proxy;

// Servers that run in a sandbox.
public sealed partial class Gate
{
    /// <summary>By server. Null until one is confined, so that other proxies pay nothing.</summary>
    private ConcurrentDictionary<string, SandboxLog>? sandboxLogs;

    /// <summary>The server's sandbox as the config's file has it now. Null if it has none.</summary>
    public SandboxSettings? CurrentSandboxOf(string server) => CurrentPolicy().Config.SandboxFor(server);

    /// <summary>Where to record what a server's sandbox refuses. It opens the ledger, whose files must exist to be hidden.</summary>
    public SandboxLog SandboxLogOf(Caller caller)
    {
        recorder.OpenEarly();
        return LazyInitializer.EnsureInitialized(ref sandboxLogs, () => new())
            .GetOrAdd(caller.Server, _ => new SandboxLog(caller, recorder, WithoutSecrets, options, CurrentPolicy));
    }

    private string WithoutSecrets(string target)
    {
        var withoutStored = MaskServerSecrets(target);
        var withoutRecent = services.RecentSecrets.With(new SecretSet()).MaskIn(withoutStored);
        return StartFailures.WithoutSecrets(withoutRecent);
    }

    private SandboxLog? SandboxLogOf(Admission call) =>
        call is { Verdict: Verdict.Allow, EventId.Length: > 0, Context: { } context }
            ? sandboxLogs?.GetValueOrDefault(context.Caller.Server)
            : null;
}
