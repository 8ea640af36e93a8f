using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>
/// Stores a run of entries. The signatures are checked before the transaction, so that it stays short; the transaction stores
/// entries, calls and the machine's new head together, and only if that head is still the one that was checked against.
/// </summary>
internal sealed class Ingest(TeamHost host)
{
    /// <param name="entries">Consecutive.</param>
    /// <returns>The machine as it is now, and how many of the entries were new.</returns>
    public async Task<(Machine Machine, int Accepted)> StoreAsync(Machine machine, List<Entry> entries, Checkpoint? checkpoint)
    {
        while (true)
        {
            if (entries[0].Position > machine.Size + 1)
            {
                var gap = machine.Size + 1;
                throw new ApiException(409, $"Entries are missing before this batch. Send them from {gap} on.")
                {
                    Code = "gap",
                    Extra = new() { ["gap_from_sequence"] = gap },
                };
            }

            var fresh = entries.FindAll(entry => entry.Position > machine.Size);
            var (next, subtrees) = await CheckAsync(machine, entries, fresh, checkpoint);
            if (fresh.Count == 0 && next.Witnessed == machine.Witnessed)
            {
                return (machine, 0);
            }

            var retention = await RetentionSettings.ReadAsync(host.Database, machine.Org);
            var batch = BatchOf(machine, fresh, subtrees, retention);
            if (await host.Database.WriteAsync(sql => TrySaveAsync(sql, next, batch)))
            {
                host.Metrics.Count("estoppl_entries_stored_total", fresh.Count);
                if (retention.IsOn && fresh.Exists(entry => retention.IsDue(entry, host.Now)))
                {
                    await RetentionRun.RequestAsync(host, machine.Org);
                }

                return (next, fresh.Count);
            }

            // Another request has changed the machine meanwhile. Check the batch again, against its new state.
            machine = (await Machine.FindAsync(host.Database, machine.Org, machine.Id))!;
        }
    }

    /// <summary>Stores the next entries of a ledger that this server writes. The transaction holds the machine's lock.</summary>
    public async Task StoreOwnAsync(Transaction sql, Machine machine, LedgerCopy copy, List<Entry> entries, Checkpoint checkpoint)
    {
        var (next, subtrees) = Extend(machine, copy, entries, checkpoint);
        var batch = BatchOf(machine, entries, subtrees, await RetentionSettings.ReadAsync(sql, machine.Org));
        if (!await TrySaveAsync(sql, next, batch))
        {
            throw new InvalidOperationException($"Machine {machine.Id} was changed while its lock was held.");
        }

        host.Metrics.Count("estoppl_entries_stored_total", entries.Count);
    }

    /// <summary>Checks that events of 0.26 link up and, once their key is known, that it signed them. Returns the new head.</summary>
    public static string CheckLegacy(IEnumerable<Entry> entries, string head, VerifyingKey? key)
    {
        foreach (var entry in entries)
        {
            if (key is not null && !entry.IsSignedBy(key))
            {
                throw new CopyException(new Fault(entry.Position, entry.EventId, $"it is not signed by key {key.Id}"), isFork: false);
            }

            if (entry.Text(EntryField.PreviousHash) != head)
            {
                throw new CopyException(new Fault(entry.Position, entry.EventId, "it does not link to the entry before it"), isFork: true);
            }

            head = entry.Hash.ToString();
        }

        return head;
    }

    private Batch BatchOf(Machine machine, List<Entry> fresh, byte[]?[] subtrees, RetentionSettings retention)
    {
        var now = host.Now;
        var kept = retention.WithoutDuePayloads(fresh, now);
        return new Batch(kept, new NewEntries(machine.Id, kept, subtrees, retention, now), new NewCalls(machine, kept, retention, now));
    }

    private async Task<bool> TrySaveAsync(Transaction sql, Machine next, Batch batch)
    {
        if (!await next.TrySaveAsync(sql, host.Now))
        {
            return false;
        }

        await batch.Rows.SaveAsync(sql);
        await batch.Calls.SaveAsync(sql);
        await ReviewRow.CloseAnsweredAsync(sql, next, batch.Entries);
        return true;
    }

    private async Task<(Machine Next, byte[]?[] Subtrees)> CheckAsync(
        Machine machine, List<Entry> entries, List<Entry> fresh, Checkpoint? checkpoint)
    {
        try
        {
            var copy = machine.IsLegacy ? null : machine.Copy();
            await CheckRepeatsAsync(machine, copy, entries[..^fresh.Count]);
            if (copy is not null)
            {
                return Extend(machine, copy, fresh, checkpoint);
            }

            // The events of 0.26 form a plain chain, with no tree.
            var head = CheckLegacy(fresh, machine.Head, machine.LegacyKey);
            return (machine with { Size = machine.Size + fresh.Count, Head = head }, new byte[fresh.Count][]);
        }
        catch (CopyException failure)
        {
            throw await new Refusals(host, machine).OfAsync(failure, entries, checkpoint);
        }
    }

    /// <summary>Entries that are sent again must be the ones that are stored.</summary>
    private async Task CheckRepeatsAsync(Machine machine, LedgerCopy? copy, List<Entry> repeats)
    {
        if (repeats.Count == 0)
        {
            return;
        }

        // The entries first: one that is erased between the two reads is then in its tile.
        var first = repeats[0].Position;
        var last = repeats[^1].Position;
        var stored = await EntryRows.BetweenAsync(host.Database, machine.Id, first, last, payloads: false);
        var leaves = stored.ToDictionary(entry => entry.Position, entry => (Digest?)LeafTile.LeafOf(entry.Body));
        var tiles = stored.Count < repeats.Count ? await ErasedTiles.BetweenAsync(host.Database, machine.Id, first, last) : [];
        foreach (var sent in repeats)
        {
            var known = leaves.GetValueOrDefault(sent.Position)
                ?? tiles.Find(tile => tile.Number == LeafTile.NumberOf(sent.Position))?.Subtree(sent.Position, level: 0);
            if (known is not null && known != LeafTile.LeafOf(sent.Body))
            {
                var isSigned = copy?.HasEverSigned(sent) ?? (machine.LegacyKey is null || sent.IsSignedBy(machine.LegacyKey));
                var problem = isSigned ? "another entry is stored in its place" : "it is not signed by the ledger's key";
                throw new CopyException(new Fault(sent.Position, sent.EventId, problem), isFork: isSigned);
            }
        }
    }

    private (Machine Next, byte[]?[] Subtrees) Extend(Machine machine, LedgerCopy copy, List<Entry> fresh, Checkpoint? checkpoint)
    {
        // A checkpoint counts only in the batch that ends where it ends.
        if (checkpoint?.Size != copy.Size + fresh.Count)
        {
            checkpoint = null;
        }

        // Check its signature before its root, so that only a signed root can count as a fork.
        if (checkpoint is not null && !WithNewKeys(copy, fresh).HasSigned(checkpoint))
        {
            throw new ApiException(400, "'checkpoint' is not signed by the ledger's key.");
        }

        var (longer, subtrees) = copy.Extend(fresh, checkpoint, machine.Witnessed);
        var witnessed = machine.Witnessed;
        if (checkpoint is not null && fresh.Count > 0 && (witnessed is null || witnessed.Size < checkpoint.Size))
        {
            witnessed = checkpoint.WithCosignatures(host.Witness.Cosign(checkpoint, host.Now));
        }

        var next = machine with
        {
            StoredKeys = longer.Keys.Count > copy.Keys.Count ? Machine.Store(longer.Keys) : machine.StoredKeys,
            Size = longer.Size,
            Head = longer.HeadHash,
            Edge = longer.Edge,
            Witnessed = witnessed,
            Covered = witnessed?.Size <= longer.Size ? witnessed : machine.Covered,
        };
        return (next, subtrees);
    }

    /// <summary>The batch's checkpoint may be signed by a key that the same batch hands over to.</summary>
    private static LedgerCopy WithNewKeys(LedgerCopy copy, List<Entry> fresh)
    {
        var handovers = fresh.FindAll(entry => entry.Kind == EntryKind.KeyHandover && entry.Position > copy.Keys[^1].Position);
        return handovers.Count > 0 ? new LedgerCopy([.. copy.Keys, .. handovers]) : copy;
    }

    private sealed record Batch(List<Entry> Entries, NewEntries Rows, NewCalls Calls);
}
