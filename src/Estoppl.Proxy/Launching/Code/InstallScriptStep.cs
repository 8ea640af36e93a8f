using System.Collections.Concurrent;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The step of a launch that runs a stored package's install scripts, once, before its first run.</summary>
internal static class InstallScriptStep
{
    /// <exception cref="ServerStartException">A script failed.</exception>
    public static void Apply(Gate gate, Caller caller, ServerLaunch launch)
    {
        if (launch is not { StoredVersion: { Stored.NeedsBuild: true } version, Source.Runner: { } runner })
        {
            return;
        }

        try
        {
            using (gate.Code.Store.Lock(caller.Server, "fetch", StoredPackages.LockTimeout))
            {
                Build(gate, caller, version, new NpmFetcher(runner, launch), launch.Sandbox);
            }
        }
        catch (Exception failure) when (failure is FetchException or LedgerException or IOException or UnauthorizedAccessException)
        {
            throw new ServerStartException($"The install scripts of {version.Name} {version.Version} did not finish. {failure.Message}");
        }
    }

    private static void Build(Gate gate, Caller caller, CodeVersion version, NpmFetcher npm, SandboxSettings? sandbox)
    {
        var store = gate.Code.Store;
        var folder = version.Stored!.Folder;
        var pin = gate.Code.Find(caller.Server);
        if (pin.Trusted.Append(pin.Pending).Any(known => known?.Stored is { NeedsBuild: false } built && built.Folder == folder))
        {
            // Another proxy has run them meanwhile.
            return;
        }

        if (store.UseAndCheck(version.Stored) != StoredState.Intact || gate.Code.ManifestOf(version) is not { } manifest)
        {
            throw new FetchException("An earlier attempt was cut short. Reconnect, and the package is fetched again.");
        }

        var rules = gate.CodeRulesFor(caller);
        CodeStore.SetReadOnly(store.PathOf(folder), isReadOnly: false);
        if (sandbox is null)
        {
            npm.Build(store.PathOf(folder));
        }
        else if (!npm.IgnoresScripts())
        {
            BuildConfined(npm, store.PathOf(folder), sandbox);
        }

        var done = version with { Request = npm.Request, Stored = store.Seal(folder, needsBuild: false) };
        gate.Code.Record(caller.Server, done, new Lazy<CodeManifest>(manifest), rules.HoldsPackages, "Its install scripts ran.");
    }

    private static void BuildConfined(NpmFetcher npm, string folder, SandboxSettings sandbox)
    {
        var refused = new ConcurrentQueue<string>();
        var program = new ConfinedProgram(npm.BuildCommand, folder)
        {
            Write = [folder],
            Hosts = sandbox.Hosts,
            Report = attempt => refused.Enqueue(attempt.Target),
        };
        try
        {
            FetchProcess.Finish("npm", () => ConfinedProgram.Start(program), PackageFetcher.FetchTimeout);
        }
        catch (FetchException failure) when (!refused.IsEmpty)
        {
            var targets = string.Join(", ", refused.Distinct().Take(5));
            throw new FetchException($"{failure.Message} Their sandbox refused {targets}. They may reach the hosts in the server's table.");
        }
    }
}
