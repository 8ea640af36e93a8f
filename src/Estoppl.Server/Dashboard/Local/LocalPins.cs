using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Scanner.Updates;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server;

/// <summary>The pins of the dashboard's ledger, which need not exist yet.</summary>
internal sealed class LocalPins(LedgerPaths paths, TimeProvider clock)
{
    private Snapshot cached = new(null, new PinBook(), []);

    public int CountPending(LedgerReader ledger)
    {
        var snapshot = SnapshotOf(ledger);
        return snapshot.Pins.Count(pin => pin.Pending is not null) + snapshot.Book.Code.Count(pin => pin.AwaitsApproval);
    }

    public List<(Pin Pin, PinDiff? Diff)> List()
    {
        if (!LedgerSetup.Exists(paths))
        {
            return [];
        }

        using var ledger = LedgerReader.Open(paths);
        return [.. SnapshotOf(ledger).Pins.Select(pin => (pin, pin.Pending is null ? null : PinDiff.Of(ledger, pin)))];
    }

    public List<(CodePin Pin, CodeChange? Change)> ListCode()
    {
        if (!LedgerSetup.Exists(paths))
        {
            return [];
        }

        using var ledger = LedgerReader.Open(paths);
        var book = SnapshotOf(ledger).Book;
        return [.. book.Code.Select(pin => (pin, pin.Pending is null ? null : CodeChange.Of(book, pin, ledger.FindEntry)))];
    }

    public async Task<CodeChange> ExamineAsync(string server, string hash, ConfinedStart? start, CancellationToken cancellation)
    {
        using var ledger = LedgerSetup.Exists(paths) ? LedgerReader.Open(paths) : null;
        var pin = ledger is null ? null : SnapshotOf(ledger).Book.FindCode(server);
        if (ledger is null || pin?.Pending is null || !Definition.IsNamedBy(pin.Pending.Hash, hash))
        {
            throw new DashboardException(StatusCodes.Status409Conflict, $"No version {hash} of the code of {server} awaits approval.");
        }

        return await CodeExaminer.ShowAsync(paths, ledger, pin, start, cancellation);
    }

    public (CodeChange? Code, List<Pin> Tools) Approve(string server, string hash, string user)
    {
        if (!LedgerSetup.Exists(paths))
        {
            throw new DashboardException(StatusCodes.Status409Conflict, "Nothing is pinned yet.");
        }

        try
        {
            using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions { Clock = clock });
            return CodeApprovals.ApproveAll(writer, server, hash, new PinSigner(user, Reason: null, LocalSource.Channel));
        }
        catch (PinException refusal)
        {
            throw new DashboardException(StatusCodes.Status409Conflict, refusal.Message);
        }
    }

    // Cached, because open pages ask every second and pins seldom change.
    private Snapshot SnapshotOf(LedgerReader ledger)
    {
        var snapshot = cached;
        var newestEntry = ledger.NewestOfKind(EntryKind.Pin).FirstOrDefault()?.EventId;
        if (snapshot.NewestEntry != newestEntry)
        {
            var book = PinBook.Read(ledger);
            snapshot = new Snapshot(newestEntry, book, [.. book.All.Where(pin => pin.IsWorthShowing)]);
            cached = snapshot;
        }

        return snapshot;
    }

    private sealed record Snapshot(string? NewestEntry, PinBook Book, List<Pin> Pins);
}
