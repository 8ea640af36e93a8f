using System.Security.Cryptography;

namespace Estoppl.Ledger;

/// <summary>A ledger that is kept in a team server's database instead of files.</summary>
public interface IHostedLedger
{
    /// <summary>Runs the work under the ledger's lock, which all replicas share, and commits it durably.</summary>
    /// <remarks>A caller may block on the task: its work needs none of that caller's threads.</remarks>
    /// <exception cref="LedgerException">It could not be committed.</exception>
    Task WriteAsync(Action<LedgerTransaction> work);

    /// <summary>Without its payloads. Takes no lock.</summary>
    /// <exception cref="LedgerException">The ledger cannot be read.</exception>
    CallRecord? FindCall(string eventId);
}

/// <summary>The tables of a hosted ledger, for one transaction that holds its lock.</summary>
public sealed record HostedTables(IEntryRows Entries, IStateRows State, ITallyRows Tallies);

/// <summary>The key of a hosted ledger. It signs the same entries and checkpoints as that of a workstation.</summary>
public sealed class HostedLedgerKey(byte[] seed) : IDisposable
{
    public const int SeedSize = SigningKey.SeedSize;

    private readonly SigningKey key = new(seed);

    public VerifyingKey Public => key.Public;

    public static byte[] NewSeed() => RandomNumberGenerator.GetBytes(SeedSize);

    /// <summary>The first entry of a new ledger.</summary>
    public Entry SignOrigin(DateTimeOffset now)
    {
        var origin = new EntryDraft(EntryKind.Origin);
        origin.Fields
            .Set(EntryField.Origin, LedgerSetup.NewOrigin())
            .Set(EntryField.PublicKey, Public.ToString())
            .Set(EntryField.Reason, "new");
        var body = LedgerTransaction.BodyOf(origin, position: 1, previousHash: "", Public, now);
        return new Entry(1, body, key.SignHash(Digest.Of(body)));
    }

    /// <summary>A transaction that appends after the entries of a copy.</summary>
    /// <param name="rollbacks">How many of this process's transactions on the ledger have failed.</param>
    public LedgerTransaction Begin(LedgerCopy copy, HostedTables tables, DateTimeOffset now, int rollbacks) =>
        new(tables.Entries, tables.State, tables.Tallies, key, copy, now, rollbacks);

    /// <summary>Signs the tree that these entries make of a copy.</summary>
    public Checkpoint SignCheckpoint(LedgerCopy copy, IReadOnlyList<Entry> appended)
    {
        var tree = copy.OpenEdge();
        foreach (var entry in appended)
        {
            tree.Add(entry.Position, entry.Body);
        }

        var size = copy.Size + appended.Count;
        return Checkpoint.Sign(copy.Origin, size, tree.Root(size), key);
    }

    public void Dispose() => key.Dispose();
}
