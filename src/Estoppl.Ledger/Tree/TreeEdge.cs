using System.Numerics;

namespace Estoppl.Ledger;

/// <summary>The right edge of a growing tree: the newest complete subtree of each level, which is all that appending needs.</summary>
/// <param name="stored">Supplies the subtrees that were completed elsewhere. Without it, every leaf must be added here.</param>
internal sealed class TreeEdge(SubtreeReader? stored = null)
{
    private readonly (long End, Digest Root)[] newest = new (long, Digest)[64];

    /// <summary>The root of the complete subtree of 2^level leaves that ends with an entry.</summary>
    /// <param name="completed">What <see cref="Add"/> returned for that entry.</param>
    public static Digest SubtreeOf(ReadOnlySpan<byte> entry, ReadOnlySpan<byte> completed, int level) =>
        level == 0 ? MerkleTree.Leaf(entry) : new Digest(completed[((level - 1) * Digest.Size)..]);

    /// <summary>Adds leaf number <paramref name="position"/> and returns the roots that it completes, from level 1 up.</summary>
    public byte[] Add(long position, ReadOnlySpan<byte> entry) => AddLeaf(position, MerkleTree.Leaf(entry));

    /// <summary>The same for an entry of which only the leaf's hash is known.</summary>
    public byte[] AddLeaf(long position, Digest leaf)
    {
        var levels = BitOperations.TrailingZeroCount(position);
        var completed = levels == 0 ? [] : new byte[levels * Digest.Size];
        var root = leaf;
        for (var level = 0; level < levels; level++)
        {
            root = MerkleTree.Node(Subtree(position - (1L << level), level), root);
            root.Bytes.CopyTo(completed.AsSpan(level * Digest.Size));
        }

        newest[levels] = (position, root);
        return completed;
    }

    public Digest Root(long size) => MerkleTree.Root(size, Subtree);

    /// <summary>The roots of the complete subtrees of a tree of this size, from left to right, joined.</summary>
    public byte[] Roots(long size) =>
        [.. MerkleTree.SubtreesBefore(size + 1).SelectMany(each => Subtree(each.End, each.Level).Bytes.ToArray())];

    /// <summary>Drops what was added here, after its transaction was rolled back.</summary>
    public void Forget() => Array.Clear(newest);

    private Digest Subtree(long end, int level)
    {
        if (newest[level].End == end)
        {
            return newest[level].Root;
        }

        return stored?.Invoke(end, level) ?? throw new InvalidOperationException($"Leaf {end} was never added.");
    }
}
