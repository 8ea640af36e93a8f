using System.Numerics;

namespace Estoppl.Ledger;

/// <summary>What was offered to a copy does not hold.</summary>
/// <param name="isFork">The ledger's own key signed it, and it contradicts what that key signed before.</param>
public sealed class CopyException(Fault fault, bool isFork) : Exception(fault.ToString())
{
    public Fault Fault { get; } = fault;

    public bool IsFork { get; } = isFork;
}

/// <summary>
/// All that a team server needs of a ledger's past to check what comes next: its keys, its last hash and the right edge of its tree.
/// It never changes; extending it gives a new one.
/// </summary>
public sealed class LedgerCopy
{
    private readonly KeyHistory history;

    /// <param name="keys">The origins and hand-overs, which may lie beyond <paramref name="size"/>.</param>
    /// <param name="edge">The roots of the complete subtrees, from left to right.</param>
    public LedgerCopy(IReadOnlyList<Entry> keys, long size = 0, string headHash = "", byte[]? edge = null)
        : this(Checked(keys), size, headHash, edge ?? [])
    {
    }

    private LedgerCopy(KeyHistory history, long size, string headHash, byte[] edge)
    {
        this.history = history;
        Size = size;
        HeadHash = headHash;
        Edge = edge;
    }

    public IReadOnlyList<Entry> Keys => history.Entries;

    public string Origin => history.Origin!;

    public VerifyingKey Key => history.KeyAt(long.MaxValue)!;

    public Recovery? LastRecovery => history.Recoveries is [.., var last] ? last : null;

    public long Size { get; }

    public string HeadHash { get; }

    public byte[] Edge { get; }

    public static Digest RootOf(long size, IStoredEntries entries) => MerkleTree.Root(size, entries.Subtree);

    /// <summary>The root of the complete subtree of 2^level leaves that ends with this entry.</summary>
    public static Digest SubtreeOf(ReadOnlySpan<byte> body, ReadOnlySpan<byte> subtrees, int level) =>
        TreeEdge.SubtreeOf(body, subtrees, level);

    public bool HasSigned(Checkpoint checkpoint) => checkpoint.Origin == Origin && checkpoint.IsSignedBy(history.KeyAt(checkpoint.Size)!);

    /// <summary>Whether any key that the ledger ever had signed it.</summary>
    public bool HasEverSigned(Entry entry)
    {
        if (entry.Seal is { } seal)
        {
            return seal.Covers(entry) && history.Periods.Any(period => seal.IsSignedBy(period.Key));
        }

        return history.Periods.Any(period => entry.IsSignedBy(period.Key));
    }

    /// <summary>Takes on the hand-overs that the workstation has made since.</summary>
    /// <param name="size">How many entries the workstation has.</param>
    public LedgerCopy WithKeysOf(LedgerCopy theirs, long size)
    {
        var same = Keys.Zip(theirs.Keys).TakeWhile(pair => pair.First.Hash == pair.Second.Hash).Count();
        if (Keys.Skip(same).Concat(theirs.Keys.Skip(same)).Any(key => key.Kind == EntryKind.Origin))
        {
            throw new CopyException(Fault.General($"the origin {Origin} belongs to another ledger"), isFork: false);
        }

        var known = Keys.ElementAtOrDefault(same);
        var offered = theirs.Keys.ElementAtOrDefault(same);
        if (known is not null && (offered is not null || known.Position <= size))
        {
            throw Fork(known, "this change of key is gone");
        }

        if (offered is null)
        {
            return this;
        }

        if (offered.Position <= Size)
        {
            throw Fork(offered, "it changes the key, and another entry is stored in its place");
        }

        return new LedgerCopy(theirs.history, Size, HeadHash, Edge);
    }

    /// <summary>Checks the next entries, and every checkpoint that ends among them.</summary>
    /// <param name="checkpoints">Their signatures are the caller's to check.</param>
    /// <returns>The longer copy, and for each entry the roots that it completes.</returns>
    /// <exception cref="CopyException">An entry does not hold.</exception>
    public (LedgerCopy Copy, byte[][] Subtrees) Extend(IReadOnlyList<Entry> entries, params Checkpoint?[] checkpoints)
    {
        var keys = history;
        var position = Size;
        var head = HeadHash;
        var subtrees = new byte[entries.Count][];
        var tree = OpenEdge();
        foreach (var (index, entry) in entries.Index())
        {
            position++;
            if (entry.Position != position)
            {
                throw new CopyException(Fault.At(entry, $"entry {position} should stand in its place"), isFork: false);
            }

            if (EntryCheck.Signed(entry, keys) is { } forged)
            {
                throw new CopyException(Fault.At(entry, forged), isFork: false);
            }

            // A payload may be missing: its erasure comes later in the chain.
            if (entry.Payload is not null && EntryCheck.Payload(entry, isErased: false) is { } altered)
            {
                throw new CopyException(Fault.At(entry, altered), isFork: false);
            }

            if (entry.Seal is null && entry.Text(EntryField.PreviousHash) != head)
            {
                throw Fork(entry, "it does not link to the entry that is stored before it");
            }

            keys = WithChange(keys, entry);
            head = entry.Hash.ToString();
            subtrees[index] = tree.Add(position, entry.Body);
            if (Array.Exists(checkpoints, checkpoint => checkpoint?.Size == position && checkpoint.Root != tree.Root(position)))
            {
                throw Fork(entry, "the entries up to it are not those of the signed checkpoint");
            }
        }

        return (new LedgerCopy(keys, position, head, tree.Roots(position)), subtrees);
    }

    // The edge has one root for each set bit of the size, so the set bits of a subtree's end give its place in the edge.
    internal TreeEdge OpenEdge() => new((end, _) => new Digest(Edge.AsSpan((BitOperations.PopCount((ulong)end) - 1) * Digest.Size)));

    private static KeyHistory Checked(IEnumerable<Entry> keys)
    {
        var history = new KeyHistory(keys);
        if (history.Fault is { } fault)
        {
            throw new CopyException(fault, isFork: false);
        }

        if (history.Origin is null)
        {
            throw new CopyException(Fault.General("no entry names the ledger's origin"), isFork: false);
        }

        return history;
    }

    private static CopyException Fork(Entry entry, string problem) => new(Fault.At(entry, problem), isFork: true);

    // A workstation may send its changes of key before the entries that hold them. Those entries must then be the same.
    private static KeyHistory WithChange(KeyHistory keys, Entry entry)
    {
        var isPastKnownChanges = entry.Position > keys.Entries[^1].Position;
        if (isPastKnownChanges && entry.Kind == EntryKind.KeyHandover)
        {
            return Checked([.. keys.Entries, entry]);
        }

        var known = isPastKnownChanges ? null : keys.Entries.FirstOrDefault(key => key.Position == entry.Position);
        var changesKey = entry.Kind is EntryKind.Origin or EntryKind.KeyHandover;
        var agrees = known is null ? !changesKey : known.Hash == entry.Hash;
        if (!agrees)
        {
            throw Fork(entry, "it disagrees with the changes of key that the ledger named before");
        }

        return keys;
    }
}
