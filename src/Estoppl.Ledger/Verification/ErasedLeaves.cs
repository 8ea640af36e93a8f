namespace Estoppl.Ledger;

/// <summary>
/// What a team server keeps of up to 256 erased entries: their leaf hashes. They show nothing of a call, and every proof of the tree
/// can still be made from them. Tile n starts with the entry at position 256 n + 1.
/// </summary>
/// <param name="Leaves">The hashes, joined.</param>
/// <param name="Subtrees">The roots that the last entry of a full tile completes; otherwise empty.</param>
public sealed record LeafTile(long Number, byte[] Leaves, byte[] Subtrees)
{
    public const int Width = 1 << Height;

    private const int Height = 8;

    public int Count => Leaves.Length / Digest.Size;

    public static long NumberOf(long position) => (position - 1) / Width;

    public static Digest LeafOf(ReadOnlySpan<byte> body) => MerkleTree.Leaf(body);

    /// <summary>The root of the complete subtree of 2^level leaves that ends at a position; null if this tile lacks it.</summary>
    public Digest? Subtree(long last, int level)
    {
        var end = (int)(last - (Number * Width));
        if (end > Count)
        {
            return null;
        }

        if (level <= Height)
        {
            return RootOf(end, level);
        }

        return Subtrees.Length >= level * Digest.Size ? TreeEdge.SubtreeOf([], Subtrees, level) : null;
    }

    internal Digest Leaf(int index) => new(Leaves.AsSpan(index * Digest.Size));

    private Digest RootOf(int end, int level) =>
        level == 0 ? Leaf(end - 1) : MerkleTree.Node(RootOf(end - (1 << (level - 1)), level - 1), RootOf(end, level - 1));
}

/// <summary>Grows the tree of a ledger's erased entries from their tiles, so that a check can go on with the kept ones.</summary>
public sealed class ErasedLeaves(Checkpoint? checkpoint)
{
    private readonly TreeEdge tree = new();

    public long Size { get; private set; }

    /// <inheritdoc cref="LedgerCopy.Edge"/>
    public byte[] Edge => tree.Roots(Size);

    /// <summary>False if the tile is not the next, or disagrees with its own roots or with a checkpoint that ends in it.</summary>
    public bool TryAdd(LeafTile tile)
    {
        if (tile.Number * LeafTile.Width != Size || tile.Count > LeafTile.Width)
        {
            return false;
        }

        byte[] completed = [];
        for (var index = 0; index < tile.Count; index++)
        {
            Size++;
            completed = tree.AddLeaf(Size, tile.Leaf(index));
            if (checkpoint?.Size == Size && checkpoint.Root != tree.Root(Size))
            {
                return false;
            }
        }

        return tile.Count < LeafTile.Width || completed.AsSpan().SequenceEqual(tile.Subtrees);
    }
}
