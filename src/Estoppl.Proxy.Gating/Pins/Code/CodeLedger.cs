using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>A launch's way to the code pins in the ledger, and to the work on them that must not slow a start.</summary>
public sealed class CodeLedger
{
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMinutes(10);

    private readonly Recorder recorder;
    private readonly PinBook pins;
    private readonly Notices notices;
    private readonly TaskCompletionSource closing = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock scheduling = new();
    private volatile TaskCompletionSource? serverAnswered;
    private DateTime nextCheck;
    private Task later = Task.CompletedTask;

    internal CodeLedger(LedgerPaths paths, Recorder recorder, PinBook pins, Notices notices)
    {
        this.recorder = recorder;
        this.pins = pins;
        this.notices = notices;
        Store = new CodeStore(paths);
    }

    public CodeStore Store { get; }

    /// <summary>The server's pin as it stands now, with no version if it has none.</summary>
    /// <exception cref="LedgerException">The ledger cannot be read.</exception>
    public CodePin Find(string server) => Read().FindCode(server) ?? new CodePin(server);

    public CodeManifest? ManifestOf(CodeVersion version) => CodeManifest.Of(recorder.TryRead(reader => reader.FindEntry(version.EntryId)));

    /// <summary>
    /// Records that a server's entry leads to this version, unless that is known, and returns the pin after it. The first version
    /// of a server is trusted. Any other that nobody has approved becomes the pending one.
    /// </summary>
    /// <param name="withhold">An untrusted version will be kept from running.</param>
    /// <param name="reason">Why a known version was fetched again.</param>
    /// <exception cref="LedgerException">The ledger cannot be written.</exception>
    public CodePin Record(string server, CodeVersion seen, Lazy<CodeManifest> manifest, bool withhold, string? reason = null) =>
        Write(server, pin => DraftsFor(pin, seen, manifest, withhold, reason));

    /// <summary>Ends the pending change if it was for this entry, which leads to a trusted version again.</summary>
    /// <inheritdoc cref="Record" path="/exception"/>
    public void RecordRestored(string server, CodeVersion trusted) => Write(server, pin =>
    {
        if (pin.Pending is not { } pending || pending.Source != trusted.Source || !pin.Trusts(trusted.Hash))
        {
            return [];
        }

        // Another client's entry may ask for a range of the same package, and keeps its pending version.
        var wasForThisEntry = pending.Request == trusted.Request || pending.Request.Asked == pending.Version;
        return wasForThisEntry ? [trusted.Draft(server, PinStatus.Restored)] : [];
    });

    /// <inheritdoc cref="Record" path="/exception"/>
    public void RecordUnpinned(string server, string source, string reason) => Write(server, pin =>
    {
        if (pin.Unpinned?.Source == source && pin.Unpinned.Reason == reason)
        {
            return [];
        }

        var draft = new CodeVersion(new CodeRequest(source), "").Draft(server, PinStatus.Unpinned);
        draft.Fields.Set(EntryField.Reason, reason);
        return [draft];
    });

    public void RemoveUnneededCopies() => Store.RemoveUnneeded(() => Read().Code);

    /// <summary>Runs work on a thread of its own once the server has answered its handshake, unless earlier work is not done.</summary>
    public void AfterStart(Action work) => Schedule(work, evenIfSilent: false);

    /// <summary>The same for a question to a registry, which is also put for a server that no longer starts.</summary>
    public void CheckAfterStart(Action check)
    {
        // An HTTP proxy launches its server once for each session.
        if (DateTime.UtcNow >= nextCheck)
        {
            nextCheck = DateTime.UtcNow + CheckInterval;
            Schedule(check, evenIfSilent: true);
        }
    }

    /// <summary>Completes when that work is done. For a proxy that is about to close.</summary>
    public Task FinishAsync()
    {
        lock (scheduling)
        {
            closing.TrySetResult();
            return later;
        }
    }

    internal void NoteServerAnswered() => serverAnswered?.TrySetResult();

    private static List<EntryDraft> DraftsFor(CodePin pin, CodeVersion seen, Lazy<CodeManifest> manifest, bool withhold, string? reason)
    {
        var drafts = new List<EntryDraft>();
        if (pin.Trusted.Count > 0 && !pin.Trusts(seen.Hash))
        {
            if (!IsKnownAs(pin.Pending, seen) || pin.IsWithheld != withhold || pin.Unpinned is not null)
            {
                drafts.Add(WithManifest(PinStatus.Changed));
                drafts[0].Fields.Set(EntryField.Outcome, withhold ? Outcome.Withheld : null);
            }

            return drafts;
        }

        var known = pin.Trusted.FirstOrDefault(version => seen.IsPackage ? version.Request == seen.Request : version.Hash == seen.Hash);
        if (!IsKnownAs(known, seen) || pin.Unpinned is not null)
        {
            drafts.Add(WithManifest(PinStatus.Pinned));
        }

        return drafts;

        EntryDraft WithManifest(string status)
        {
            var draft = seen.Draft(pin.Server, status);
            draft.Fields.Set(EntryField.Reason, reason);
            return CodeJson.Attach(draft, manifest.Value, CodeJson.Default.CodeManifest);
        }
    }

    private static bool IsKnownAs(CodeVersion? known, CodeVersion seen) =>
        known?.Hash == seen.Hash && (!seen.IsPackage || known.Request == seen.Request) && (seen.Stored ?? known.Stored) == known.Stored;

    private PinBook Read() =>
        recorder.TryRead(pins.CatchUp) ?? throw new LedgerException("The ledger cannot be read. 'estoppl doctor' says why.");

    private CodePin Write(string server, Func<CodePin, List<EntryDraft>> draftsFor)
    {
        // Most starts change nothing, and need not wait for the write lock.
        var pin = Find(server);
        if (draftsFor(pin).Count == 0)
        {
            return pin;
        }

        var failure = recorder.TryWrite(transaction =>
        {
            pins.Refresh(transaction);
            draftsFor(pins.FindCode(server) ?? new CodePin(server)).ForEach(transaction.Append);
        });
        if (failure is not null)
        {
            throw new LedgerException(failure);
        }

        return Find(server);
    }

    private void Schedule(Action work, bool evenIfSilent)
    {
        lock (scheduling)
        {
            if (later.IsCompleted)
            {
                serverAnswered = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                later = RunLaterAsync(serverAnswered.Task, work, evenIfSilent);
            }
        }
    }

    private async Task RunLaterAsync(Task answered, Action work, bool evenIfSilent)
    {
        await Task.WhenAny(answered, closing.Task);
        if (evenIfSilent || answered.IsCompleted)
        {
            await OwnThread.Run(() => RunWithoutFault(work));
        }
    }

    private void RunWithoutFault(Action work)
    {
        try
        {
            work();
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            // The recorder has told of a ledger that fails. The next start tries again.
        }
        catch (Exception failure)
        {
            notices.ReportFault("Checking the server's code", failure);
        }
    }
}
