using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>
/// The step of a launch that decides which code runs. It may download a package, and runs nothing of it: that is left to
/// <see cref="InstallScriptStep"/>, which comes after the team has had its say.
/// </summary>
internal sealed class CodePinStep(Gate gate, string server, CodeRules rules, ServerLaunch launch)
{
    private readonly bool isSandboxed = launch.Sandbox is not null;

    /// <exception cref="ServerStartException">The code has changed and awaits approval, or the pinned code cannot be had.</exception>
    public static ServerLaunch Apply(Gate gate, Caller caller, ServerLaunch launch)
    {
        var rules = gate.CodeRulesFor(caller);
        try
        {
            return new CodePinStep(gate, caller.Server, rules, launch).Apply();
        }
        catch (LedgerException) when (rules.FailsOpen)
        {
            gate.Notices.Tell($"warning: the code of {caller.Server} runs unchecked, because the ledger fails and fail_mode is open.");
            return launch;
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            throw new ServerStartException($"Its code cannot be compared with its pin. {failure.Message}");
        }
    }

    /// <summary>What a person does about a pending version. Claude Code masks the word "start" in an error, so it is avoided.</summary>
    public static string HowToApprove(string server, CodeVersion pending) =>
        $"See what changed with 'estoppl pins diff {server}'. "
        + $"To accept it, run 'estoppl pins approve {server} --hash {Definition.ShortForm(pending.Hash)}' and reconnect.";

    private ServerLaunch Apply()
    {
        if (!rules.Records && !isSandboxed)
        {
            return launch;
        }

        if (launch.Source.Runner is not { } runner)
        {
            Run(rules.HoldsLocalCode, PinLocalCode);
            return launch;
        }

        if (!rules.HoldsPackages && !isSandboxed)
        {
            gate.Code.AfterStart(() => RecordWhatRan(runner));
            return launch;
        }

        var fetcher = PackageFetcher.For(runner, launch, out var whyNot);
        var isInStore = fetcher is not null && gate.Code.Find(server).Trusted.Any(version => version.Answers(fetcher.Request));
        if (!isInStore && InstalledBin.Find(runner, launch) is { } installed)
        {
            return RunInstalled(runner, installed);
        }

        if (fetcher is null)
        {
            RecordUnpinned(whyNot, tell: rules.HoldsPackages);
            return launch;
        }

        try
        {
            return new StoredPackages(gate, server, rules, fetcher).Prepare(launch);
        }
        catch (FetchException failure) when (!isSandboxed && gate.Code.Find(server).Trusted.Count == 0)
        {
            // A first sight is trusted either way, and the runner may have a copy of its own, or be able to build one.
            gate.Notices.Tell(failure.Message);
            RecordUnpinned("it could not be fetched into the store. That is tried again at each launch", tell: true);
            return launch;
        }
        catch (FetchException failure)
        {
            throw new ServerStartException($"{launch.Source} cannot be fetched. {failure.Message}");
        }
    }

    /// <summary>What can only be recorded waits until the server is up.</summary>
    private void Run(bool isEnforced, Action<bool> pin)
    {
        if (isEnforced)
        {
            pin(true);
        }
        else if (rules.Records)
        {
            gate.Code.AfterStart(() => pin(false));
        }
    }

    private void PinLocalCode(bool isEnforced)
    {
        const string NoFile = "its entry names no file that holds its code";
        if (launch.Source.Script is { } script && LocalCode.MainFile(script) is { } main)
        {
            PinFile(main, isEnforced);
        }
        else if (isEnforced)
        {
            // A command that is mistyped never answers, and its own error says more than this would.
            gate.Code.AfterStart(() => RecordUnpinned(NoFile, tell: true));
        }
        else
        {
            RecordUnpinned(NoFile, tell: false);
        }
    }

    private void PinFile(string main, bool isEnforced)
    {
        var parts = LocalCode.PartsOf(main);
        var seen = CodeVersion.OfFiles(main, parts);
        var pin = gate.Code.Record(server, seen, new Lazy<CodeManifest>(new CodeManifest(parts)), withhold: isEnforced);
        if (pin.Trusts(seen.Hash))
        {
            gate.Code.RecordRestored(server, seen);
        }
        else if (isEnforced)
        {
            throw new ServerStartException($"Its code has changed since it was pinned: {main}. {HowToApprove(server, seen)}");
        }
    }

    private ServerLaunch RunInstalled(RunnerCommand runner, InstalledBin installed)
    {
        Run(rules.HoldsLocalCode, isEnforced => PinFile(installed.Script, isEnforced));
        if (!isSandboxed)
        {
            return launch with { Version = installed.Version };
        }

        return launch with
        {
            Command = runner.Command.WithStart(runner.OwnWords, [installed.Script]),
            CodeFolders = [installed.Folder],
            Version = installed.Version,
        };
    }

    private void RecordWhatRan(RunnerCommand runner)
    {
        if (InstalledBin.Find(runner, launch) is { } bin)
        {
            PinFile(bin.Script, isEnforced: false);
            return;
        }

        if (PackageFetcher.For(runner, launch, out var whyNot) is not { } fetcher)
        {
            RecordUnpinned(whyNot, tell: false);
            return;
        }

        InstalledPackages? installed;
        try
        {
            installed = fetcher.ReadRunnersCopy();
        }
        catch (FetchException)
        {
            installed = null;
        }

        if (installed is null)
        {
            RecordUnpinned($"the copy that {runner.Runner} ran was not found", tell: false);
            return;
        }

        var seen = CodeVersion.OfPackages(fetcher.Request, installed.Named);
        gate.Code.Record(server, seen, installed.Manifest, withhold: false);
        gate.Code.RecordRestored(server, seen);
    }

    private void RecordUnpinned(string reason, bool tell)
    {
        gate.Code.RecordUnpinned(server, launch.Source.ToString(), reason);
        if (tell)
        {
            gate.Notices.Tell($"warning: the code of {server} is not pinned: {reason}.");
        }
    }
}
