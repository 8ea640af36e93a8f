using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>The <c>erased_leaves</c> table. A row is one <see cref="LeafTile"/>, and its id is its machine and its number.</summary>
internal static class ErasedTiles
{
    private const string Select = "SELECT id, leaves, subtrees FROM erased_leaves WHERE id BETWEEN $1 AND $2 ORDER BY id";

    /// <summary>The tiles that hold the entries from one position to another.</summary>
    public static Task<List<LeafTile>> BetweenAsync(Sql sql, long machine, long first, long last) => sql.QueryAsync(
        Select,
        row => new LeafTile(EntryRows.PositionOf(row.Number(0)), row.Bytes(1) ?? [], row.Bytes(2) ?? []),
        EntryRows.IdOf(machine, LeafTile.NumberOf(first)),
        EntryRows.IdOf(machine, LeafTile.NumberOf(last)));

    /// <summary>Keeps the leaves of a machine's next entries, which are about to be erased. Returns the hash of the last.</summary>
    public static async Task<string> AddAsync(Transaction sql, Machine machine, long last)
    {
        var first = machine.Erased + 1;
        var rows = await sql.QueryAsync(
            "SELECT id, body, subtrees FROM entries WHERE id BETWEEN $1 AND $2 ORDER BY id",
            row => (Position: EntryRows.PositionOf(row.Number(0)), Body: row.Bytes(1) ?? [], Subtrees: row.Bytes(2)),
            EntryRows.IdOf(machine.Id, first),
            EntryRows.IdOf(machine.Id, last));

        // An entry that someone else has removed gets a leaf that no entry has, so the check of the copy goes on showing the loss.
        var stored = rows.ToDictionary(row => row.Position);
        var begun = await BetweenAsync(sql, machine.Id, first, first);
        var positions = Enumerable.Range(0, (int)(last - machine.Erased)).Select(index => first + index);
        foreach (var tile in positions.GroupBy(LeafTile.NumberOf))
        {
            var leaves = new List<byte>(begun.Find(earlier => earlier.Number == tile.Key)?.Leaves ?? []);
            foreach (var position in tile)
            {
                leaves.AddRange(LeafTile.LeafOf(stored.GetValueOrDefault(position).Body).Bytes);
            }

            var isFull = tile.Last() % LeafTile.Width == 0;
            await sql.ExecuteAsync(
                "INSERT INTO erased_leaves VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET subtrees = $2, leaves = $3",
                EntryRows.IdOf(machine.Id, tile.Key), isFull ? stored.GetValueOrDefault(tile.Last()).Subtrees : null, leaves.ToArray());
        }

        return Digest.Of(stored.GetValueOrDefault(last).Body).ToString();
    }
}
