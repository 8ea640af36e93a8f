namespace Estoppl.Proxy;

/// <summary>Runs a server's packages from the store: the pinned version, fetched first if it is not there.</summary>
internal sealed class StoredPackages(Gate gate, string server, CodeRules rules, PackageFetcher fetcher)
{
    /// <summary>For another proxy's fetch of the same server.</summary>
    public static readonly TimeSpan LockTimeout = TimeSpan.FromMinutes(10);

    private readonly CodeLedger ledger = gate.Code;
    private readonly CodeStore store = gate.Code.Store;
    private readonly CodeRequest request = fetcher.Request;

    /// <exception cref="FetchException">The entry's packages are not pinned, and cannot be fetched.</exception>
    /// <exception cref="ServerStartException">They await approval, or the pinned ones cannot be had.</exception>
    public ServerLaunch Prepare(ServerLaunch launch)
    {
        var version = Choose(ledger.Find(server));
        if (version is null || StateOf(version) != StoredState.Intact)
        {
            using (store.Lock(server, "fetch", LockTimeout))
            {
                version = Obtain();
            }
        }

        var manifest = ledger.ManifestOf(version);
        var folder = store.PathOf(version.Stored!.Folder);
        if (manifest?.Program is not { } program || !File.Exists(Path.Combine(folder, program)))
        {
            throw new ServerStartException(
                $"{version.Name} {version.Version} has no such program to run. Check the entry's command against the package's manual.");
        }

        Settle(version, manifest);
        TakeOverData(version);
        ledger.CheckAfterStart(() => CheckForUpdate(version));
        var variables = new Dictionary<string, string>(launch.Variables);
        foreach (var (name, value) in fetcher.VariablesFor(folder, manifest))
        {
            variables[name] = value;
        }

        return launch with
        {
            Command = fetcher.Runner.Command.WithStart(fetcher.Runner.OwnWords, [Path.Combine(folder, program)]),
            Variables = variables,
            CodeFolders = manifest.FoldersToRun(folder) ?? [folder],
            Version = version.Version,
            StoredVersion = version,
        };
    }

    /// <summary>The version that this entry runs; null if it has none yet.</summary>
    private CodeVersion? Choose(CodePin pin)
    {
        if (!rules.HoldsPackages && pin.Pending is { } logged && logged.Answers(request))
        {
            return logged;
        }

        return pin.Trusted.FirstOrDefault(version => version.Answers(request));
    }

    private StoredState StateOf(CodeVersion version)
    {
        if (version.Stored is not { } stored)
        {
            return StoredState.Missing;
        }

        // An environment is of no use once the Python that it was made with has been removed.
        var state = store.UseAndCheck(stored);
        var needed = ledger.ManifestOf(version)?.FoldersToRun(store.PathOf(stored.Folder));
        return state == StoredState.Intact && needed is null ? StoredState.Missing : state;
    }

    /// <summary>Called under the server's lock, so another proxy may just have done the work.</summary>
    private CodeVersion Obtain()
    {
        var pin = ledger.Find(server);
        if (Choose(pin) is { } chosen)
        {
            var state = StateOf(chosen);
            return state == StoredState.Intact ? chosen : FetchAgain(chosen, state);
        }

        var waiting = pin.Pending is { Stored: not null } pending && pending.Answers(request) ? pending : null;
        if (waiting is null)
        {
            var (seen, manifest) = Download(locked: null);
            if (pin.Trusted.Count == 0)
            {
                CopyData(earlier: null, seen);
            }

            pin = ledger.Record(server, seen, manifest, rules.HoldsPackages);
            if (Choose(pin) is { } allowed)
            {
                TellOfFirstSight(allowed, pin);
                return allowed;
            }

            waiting = seen;
        }

        throw new ServerStartException(
            $"Its entry now asks for {waiting.Name} {waiting.Version}, and {pin.Replaced?.Name} {pin.Replaced?.Label} is pinned. "
            + CodePinStep.HowToApprove(server, waiting));
    }

    private void TellOfFirstSight(CodeVersion version, CodePin pin)
    {
        if (rules.HoldsPackages && pin.Trusted.Count == 1)
        {
            gate.Notices.Tell($"Pinned {version.Name} {version.Version} for {server}. A newer version will wait for your approval.");
        }
    }

    private CodeVersion FetchAgain(CodeVersion pinned, StoredState state)
    {
        var name = $"{pinned.Name} {pinned.Version}";
        var cause = state == StoredState.Altered ? $"The stored copy of {name} does not match its pin" : $"{name} is not in the store";
        if (state == StoredState.Altered)
        {
            gate.Notices.Tell($"warning: {cause}, so it is not run. Fetching the pinned version again.");
        }

        try
        {
            var locked = ledger.ManifestOf(pinned) ?? throw new FetchException("The list of its packages is lost.");
            var (seen, manifest) = Download(locked);
            if (seen.Hash != pinned.Hash)
            {
                throw new FetchException("The registry's copy does not have the pinned hash.");
            }

            CopyData(pinned.Stored, seen);
            return Choose(ledger.Record(server, seen, manifest, rules.HoldsPackages, $"{cause}."))!;
        }
        catch (FetchException failure)
        {
            throw new ServerStartException(
                $"{cause}, and cannot be fetched again as it was pinned. {failure.Message} "
                + $"If the registry is out of reach, try later. To trust what it has now, run 'estoppl pins forget {server}'.");
        }
    }

    private (CodeVersion Version, Lazy<CodeManifest> Manifest) Download(CodeManifest? locked)
    {
        ledger.RemoveUnneededCopies();
        var folder = store.Create();
        try
        {
            var installed = fetcher.Download(store.PathOf(folder), locked);
            var stored = store.Seal(folder, installed.NeedsBuild);
            return (CodeVersion.OfPackages(request, installed.Named) with { Stored = stored }, installed.Manifest);
        }
        catch (FetchException)
        {
            store.Release(folder);
            ledger.RemoveUnneededCopies();
            throw;
        }
    }

    /// <param name="earlier">Null if the server has so far run from the runner's own copy.</param>
    private void CopyData(StoredCode? earlier, CodeVersion fetched)
    {
        var from = earlier is null ? (fetcher as NpmFetcher)?.RunnersFolder() : store.PathOf(earlier.Folder);
        if (from is not null)
        {
            ServerData.Carry(from, store.PathOf(fetched.Stored!.Folder), keepOriginal: true);
        }
    }

    private void TakeOverData(CodeVersion running)
    {
        var own = running.Stored!.Folder;
        foreach (var earlier in ledger.Find(server).Trusted.Where(version => version.Source == running.Source))
        {
            if (earlier.Stored is { } stored && stored.Folder != own)
            {
                // A version that was asked for in another way may still be the one of another client's entry.
                ServerData.Carry(store.PathOf(stored.Folder), store.PathOf(own), keepOriginal: earlier.Request != request);
            }
        }
    }

    /// <summary>Brings the pin up to date with an entry or a config that was edited, and tells of a version that waits.</summary>
    private void Settle(CodeVersion running, CodeManifest manifest)
    {
        var pin = running.Request == request
            ? ledger.Find(server)
            : ledger.Record(server, running with { Request = request }, new Lazy<CodeManifest>(manifest), rules.HoldsPackages);
        if (pin.Pending is not { } pending || pending.Hash == running.Hash)
        {
            return;
        }

        if (!pending.Answers(request))
        {
            ledger.RecordRestored(server, running with { Request = request });
            return;
        }

        if (!pin.IsWithheld && ledger.ManifestOf(pending) is { } logged)
        {
            ledger.Record(server, pending, new Lazy<CodeManifest>(logged), withhold: true);
        }

        TellOfUpdate(running, pending);
    }

    private void CheckForUpdate(CodeVersion running)
    {
        using var alone = store.Lock(server, "check", TimeSpan.Zero);
        ledger.RemoveUnneededCopies();
        try
        {
            var newest = fetcher.AskForNewest(running, store.PathOf(running.Stored!.Folder));
            var pin = ledger.Find(server);
            if (pin.Trusted.FirstOrDefault(version => IsSame(version, newest)) is { } trusted)
            {
                ledger.RecordRestored(server, trusted with { Request = request });
            }
            else if (pin.Trusted.Count > 0 && !(pin.Pending is { Stored: not null } pending && IsSame(pending, newest)))
            {
                FetchUpdate(running);
            }
        }
        catch (FetchException)
        {
            // The registry is out of reach. The pinned version runs all the same.
        }
    }

    private bool IsSame(CodeVersion known, CodePart newest) =>
        known.Answers(request) && known.Version == newest.Version && (newest.Integrity.Length == 0 || known.Integrity == newest.Integrity);

    private void FetchUpdate(CodeVersion running)
    {
        var (seen, manifest) = Download(locked: null);
        if (!ledger.Find(server).Trusts(seen.Hash))
        {
            ledger.Record(server, seen, manifest, rules.HoldsPackages);
            TellOfUpdate(running, seen);
        }

        store.Release(seen.Stored!.Folder);
        ledger.RemoveUnneededCopies();
    }

    private void TellOfUpdate(CodeVersion running, CodeVersion pending)
    {
        if (!rules.HoldsPackages)
        {
            return;
        }

        var news = running.Version == pending.Version ? $"{pending.Version} with another hash" : pending.Version;
        gate.Notices.Tell(
            $"{server} runs its pinned {running.Name} {running.Version}, and the registry now has {news}. "
            + CodePinStep.HowToApprove(server, pending));
    }
}
