using Estoppl.Ledger;

namespace Estoppl.Server;

/// <summary>Runs the check of <c>estoppl audit --verify</c>, one at a time, and remembers how the last one ended.</summary>
internal sealed class BackgroundCheck(LedgerPaths paths, TimeProvider clock)
{
    private readonly Lock stateLock = new();

    // The newest entry when the last check began. Null if there was none to read.
    private Entry? checkedHead;
    private string? doubtedCall;

    public Verification State { get; private set; } = new();

    public void Start()
    {
        lock (stateLock)
        {
            if (State.Progress is null)
            {
                State = State with { Progress = 0 };
                new Thread(Run) { IsBackground = true }.Start();
            }
        }
    }

    /// <summary>Forgets a verdict on another ledger than this one: on none at all, or on one that was since cut or replaced.</summary>
    public void ForgetUnlessOf(LedgerReader ledger)
    {
        lock (stateLock)
        {
            if (State is { CheckedAt: not null, Progress: null } && !WasChecked(ledger))
            {
                State = new Verification();
            }
        }
    }

    /// <summary>Forgets that the ledger was intact, since a call's record has just failed its own check.</summary>
    public void Doubt(string callId)
    {
        lock (stateLock)
        {
            // An open page reads its call again after every check, which must not start the next one.
            if (State.State == "intact" && doubtedCall != callId)
            {
                doubtedCall = callId;
                State = new Verification();
            }
        }
    }

    private bool WasChecked(LedgerReader ledger) =>
        checkedHead is null ? ledger.Size == 0 : ledger.EntryAt(checkedHead.Position)?.Hash == checkedHead.Hash;

    private Entry? ReadHead()
    {
        try
        {
            using var ledger = LedgerSetup.Exists(paths) ? LedgerReader.Open(paths) : null;
            return ledger?.EntryAt(ledger.Size);
        }
        catch (LedgerException)
        {
            // The check meets the same failure, and reports it.
            return null;
        }
    }

    private void Run()
    {
        // A verdict covers the ledger as it was when the check began, so that is its time.
        var began = clock.GetUtcNow();
        Entry? head = null;
        Verification ended;
        try
        {
            head = ReadHead();
            ended = new Verification { Report = LedgerVerifier.Verify(paths, new VerificationOptions { Progress = Advance }) };
        }
        catch (Exception failure)
        {
            // Whatever it is, it must reach the page and not end the process.
            ended = new Verification { Error = failure.Message };
        }

        lock (stateLock)
        {
            checkedHead = head;
            State = ended with { CheckedAt = began };
        }
    }

    private void Advance(long done, long total)
    {
        lock (stateLock)
        {
            State = State with { Progress = Math.Min(1, (double)done / Math.Max(1, total)) };
        }
    }
}
