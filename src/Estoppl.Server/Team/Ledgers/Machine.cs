using System.Text;
using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>One ledger that syncs here. A workstation with several configs has several, and a recovery begins a new one.</summary>
/// <param name="Name">As people see it. See <see cref="MachineNames"/>.</param>
/// <param name="Revision">Rises with every change to the chain's state, so that a check made on an older state is not stored.</param>
internal sealed record Machine(long Id, string Org, string Origin, string Name, long Revision, byte[]? StoredKeys, long Size, string Head)
{
    /// <summary>A proxy of estoppl 0.26 has no origin, so it is given this prefix and its key id as one.</summary>
    public const string LegacyPrefix = "0.26/";

    public const string Select = $"""
        SELECT id, org, origin, {MachineNames.Shown}, revision, keys, size, head, edge, legacy_key, witnessed, covered,
          name, {MachineNames.Person}, key_id, retired_at, inventory_sequence, erased, erased_head, payloads_erased,
          inventory_hash, inventory_at
        FROM machines WHERE org = $1
        """;

    /// <summary>The name that the machine gave itself, which others may have too.</summary>
    public string ReportedName { get; init; } = "";

    public string? Person { get; init; }

    /// <summary>The API key with which it last synced.</summary>
    public string? KeyId { get; init; }

    public bool IsRetired { get; init; }

    /// <summary>Of the last inventory that was accepted.</summary>
    public long InventorySequence { get; init; }

    /// <summary>The position up to which retention has erased its entries, and the hash of the last of them.</summary>
    public long Erased { get; init; }

    /// <inheritdoc cref="Erased"/>
    public string ErasedHead { get; init; } = "";

    /// <summary>The same for payloads. It is never below <see cref="Erased"/>.</summary>
    public long PayloadsErased { get; init; }

    public string? InventoryHash { get; init; }

    public DateTimeOffset? InventoryAt { get; init; }

    public byte[]? Edge { get; init; }

    public VerifyingKey? LegacyKey { get; init; }

    /// <summary>The newest checkpoint that the server has cosigned.</summary>
    public Checkpoint? Witnessed { get; init; }

    /// <summary>The newest cosigned checkpoint whose entries are all stored here.</summary>
    public Checkpoint? Covered { get; init; }

    public bool IsLegacy => StoredKeys is null;

    public static Task<Machine?> FindAsync(Sql sql, string org, string origin) =>
        sql.FindAsync(Select + " AND origin = $2", Read, org, origin);

    public static Task<Machine?> FindAsync(Sql sql, string org, long id) => sql.FindAsync(Select + " AND id = $2", Read, org, id);

    public static async Task<Machine> AddAsync(Transaction sql, string org, string origin, string name, byte[]? keys, DateTimeOffset now)
    {
        var added = await sql.NumberAsync(
            "INSERT INTO machines (org, origin, name, keys, created_at, seen_at) VALUES ($1, $2, $3, $4, $5, $5) "
            + "ON CONFLICT DO NOTHING RETURNING id",
            org, origin, name, keys, now);
        if (added != 0)
        {
            await MachineNames.RenameAsync(sql, org, added, name);
        }

        return (await FindAsync(sql, org, origin))!;
    }

    /// <summary>Reads them a page at a time.</summary>
    public static async IAsyncEnumerable<Machine> AllAsync(Sql sql, string org)
    {
        const string Page = Select + " AND id > $2 ORDER BY id LIMIT 200";
        var page = await sql.QueryAsync(Page, Read, org, 0L);
        while (page.Count > 0)
        {
            foreach (var machine in page)
            {
                yield return machine;
            }

            page = await sql.QueryAsync(Page, Read, org, page[^1].Id);
        }
    }

    public static byte[] Store(IReadOnlyList<Entry> keys) =>
        Encoding.UTF8.GetBytes(StoredJson.Of(json => EntryWire.WriteAll(json, "keys", keys)));

    public List<Entry> Keys()
    {
        if (StoredKeys is null)
        {
            return [];
        }

        return [.. JsonElement.Parse(StoredKeys).GetProperty("keys").EnumerateArray().Select(key => EntryWire.Read(key)!)];
    }

    public LedgerCopy Copy() => new(Keys(), Size, Head, Edge);

    /// <summary>Keeps out every other change to this machine's rows. False when it has changed since it was read.</summary>
    public async Task<bool> TryLockAsync(Transaction sql) =>
        await sql.ExecuteAsync("UPDATE machines SET revision = revision + 1 WHERE id = $1 AND revision = $2", Id, Revision) > 0;

    /// <summary>As <see cref="TryLockAsync"/>, for a machine that is read afterwards.</summary>
    public static Task LockAsync(Transaction sql, long id) =>
        sql.ExecuteAsync("UPDATE machines SET revision = revision + 1 WHERE id = $1", id);

    /// <summary>Stores the chain's state, and takes the lock as <see cref="TryLockAsync"/> does.</summary>
    public async Task<bool> TrySaveAsync(Transaction sql, DateTimeOffset now)
    {
        var saved = await sql.ExecuteAsync(
            """
            UPDATE machines SET keys = $2, synced_at = CASE WHEN size < $3 THEN $9 ELSE synced_at END, size = $3, head = $4, edge = $5,
              legacy_key = $6, witnessed = $7, covered = $8, seen_at = $9, problem = CASE WHEN size < $3 THEN NULL ELSE problem END,
              revision = revision + 1
            WHERE id = $1 AND revision = $10
            """,
            Id, StoredKeys, Size, Head, Edge, LegacyKey?.ToString(), Witnessed?.ToString(), Covered?.ToString(), now, Revision);
        return saved > 0;
    }

    private static Machine Read(IRow row) =>
        new(row.Number(0), row.Text(1), row.Text(2), row.Text(3), row.Number(4), row.Bytes(5), row.Number(6), row.Text(7))
        {
            Edge = row.Bytes(8),
            LegacyKey = VerifyingKey.FromHex(row.OptionalText(9)),
            Witnessed = Checkpoint.Parse(row.Text(10)),
            Covered = Checkpoint.Parse(row.Text(11)),
            ReportedName = row.Text(12),
            Person = row.OptionalText(13),
            KeyId = row.OptionalText(14),
            IsRetired = !row.IsNull(15),
            InventorySequence = row.Number(16),
            Erased = row.Number(17),
            ErasedHead = row.Text(18),
            PayloadsErased = row.Number(19),
            InventoryHash = row.OptionalText(20),
            InventoryAt = row.OptionalTime(21),
        };
}
