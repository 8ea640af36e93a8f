using Estoppl.Ledger;
using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Team;

/// <summary>Checks an organisation's stored entries again, which shows an edit of the server's own database.</summary>
internal sealed partial class CopyCheck(TeamHost host, string org)
{
    private const int PageSize = 500;

    // A running check keeps renewing its claim. If its replica dies, the claim lapses and another check can start.
    private static readonly TimeSpan ClaimTime = TimeSpan.FromSeconds(60);

    private long entries;
    private long calls;

    public async Task<Verification> StateAsync(long total)
    {
        var stored = await host.Database.FindAsync(
            "SELECT running_until, done, checked_at, entries, calls, fault FROM copy_checks WHERE org = $1",
            row => ReadState(row, total),
            org);
        return stored ?? new Verification { Entries = total };
    }

    public async Task StartAsync()
    {
        var claimed = await host.Database.ExecuteAsync(
            """
            INSERT INTO copy_checks AS c (org, running_until, done) VALUES ($1, $2, 0)
            ON CONFLICT (org) DO UPDATE SET running_until = $2, done = 0 WHERE COALESCE(c.running_until, 0) < $3
            """,
            org, host.Now + ClaimTime, host.Now);
        if (claimed > 0)
        {
            _ = Task.Run(RunAsync);
        }
    }

    private Verification ReadState(IRow row, long total)
    {
        var isRunning = row.OptionalTime(0) > host.Now;
        var checkedAt = row.OptionalTime(2);
        return new Verification
        {
            Entries = total,
            Progress = isRunning ? Math.Min(1, (double)row.Number(1) / Math.Max(1, total)) : null,
            CheckedAt = checkedAt,
            Report = checkedAt is null ? null : ReadReport(row),
        };
    }

    private VerificationReport ReadReport(IRow row) => new()
    {
        Entries = row.Number(3),
        Calls = row.Number(4),
        Key = host.Witness.Public.Key,
        Fault = row.OptionalText(5) is { } problem ? new Fault(null, null, problem) : null,
    };

    private async Task RunAsync()
    {
        try
        {
            await CheckAllAsync();
        }
        catch (Exception failure)
        {
            host.Metrics.CountFailure("Checking stored entries");
            LogBrokenOff(host.Logger, org, StoreException.CauseOf(failure));
        }
    }

    private async Task CheckAllAsync()
    {
        string? fault = null;
        await foreach (var machine in Machine.AllAsync(host.Database, org))
        {
            if (await FindLastingFaultAsync(machine) is { } found)
            {
                fault = $"in the server's copy of {machine.Name}: {found}";
                break;
            }
        }

        await host.Database.ExecuteAsync(
            "UPDATE copy_checks SET running_until = NULL, checked_at = $2, entries = $3, calls = $4, fault = $5 WHERE org = $1",
            org, host.Now, entries, calls, fault);
    }

    // Retention may erase entries while they are being checked. That is no fault, and the check of that machine starts again.
    private async Task<Fault?> FindLastingFaultAsync(Machine machine)
    {
        var entriesBefore = entries;
        var callsBefore = calls;
        while (await FindFaultAsync(machine) is { } fault)
        {
            var current = (await Machine.FindAsync(host.Database, org, machine.Id))!;
            if (current.Erased == machine.Erased && current.PayloadsErased == machine.PayloadsErased)
            {
                return fault;
            }

            machine = current;
            entries = entriesBefore;
            calls = callsBefore;
        }

        return null;
    }

    /// <summary>Null unless the hashes that are kept of the erased entries hold together.</summary>
    private async Task<ErasedLeaves?> ReadErasedAsync(Machine machine)
    {
        const int LeavesAtOnce = 64 * LeafTile.Width;
        var leaves = new ErasedLeaves(machine.Covered);
        for (var first = 1L; first <= machine.Erased; first += LeavesAtOnce)
        {
            var last = Math.Min(first + LeavesAtOnce - 1, machine.Erased);
            var tiles = await ErasedTiles.BetweenAsync(host.Database, machine.Id, first, last);
            if (!tiles.TrueForAll(leaves.TryAdd))
            {
                return null;
            }
        }

        return leaves.Size == machine.Erased ? leaves : null;
    }

    private async Task<Fault?> FindFaultAsync(Machine machine)
    {
        try
        {
            if (!await ErasureRecord.CoversAsync(host, machine))
            {
                return new Fault(null, null, "entries or payloads are marked as erased, and no signed erasure accounts for that");
            }

            var head = machine.ErasedHead;
            LedgerCopy? copy = null;
            if (!machine.IsLegacy)
            {
                if (await ReadErasedAsync(machine) is not { } erased)
                {
                    return new Fault(null, null, "the hashes that are kept of its erased entries were changed");
                }

                copy = new LedgerCopy(machine.Keys(), erased.Size, head, erased.Edge);
            }

            for (var done = machine.Erased; done < machine.Size; done += PageSize)
            {
                var page = await EntryRows.BetweenAsync(
                    host.Database, machine.Id, done + 1, Math.Min(done + PageSize, machine.Size), payloads: true);
                copy = copy?.Extend(page, machine.Covered).Copy;
                head = copy?.HeadHash ?? Ingest.CheckLegacy(page, head, machine.LegacyKey);
                entries += page.Count;
                calls += page.Count(entry => entry.Kind == EntryKind.Call);
                await host.Database.ExecuteAsync(
                    "UPDATE copy_checks SET running_until = $2, done = $3 WHERE org = $1", org, host.Now + ClaimTime, entries);
            }

            if (head != machine.Head || machine.Covered?.Size > machine.Size)
            {
                return new Fault(null, null, "its last entries are missing");
            }

            if (machine.Covered is { } covered && copy?.HasSigned(covered) != true)
            {
                return new Fault(null, null, "its checkpoint was changed");
            }

            return null;
        }
        catch (CopyException failure)
        {
            return failure.Fault;
        }
    }

    [LoggerMessage(LogLevel.Error, "The check of the stored entries of {Org} was broken off. {Cause}")]
    private static partial void LogBrokenOff(ILogger logger, string org, string cause);
}
