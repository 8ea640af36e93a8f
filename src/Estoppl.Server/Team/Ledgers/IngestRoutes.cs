using Estoppl.Ledger;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>Reads the batches of this version and of estoppl 0.26, which differ in their events and in naming an origin.</summary>
internal sealed class IngestRoutes(TeamHost host)
{
    private const int MaxEvents = 1000;

    private readonly Ingest ingest = new(host);

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapPost("/v1/events", ReceiveAsync)
            .WithSummary("Store the next entries of a ledger. Those that are stored already are skipped")
            .RequireScope(Scope.Sync)
            .Takes<BatchBody>("""
                {"events": [{"position": 121, "hash_input": "{…}", "signature": "…", "payload": "{…}"}], "checkpoint": "estoppl/…",
                 "chain_metadata": {"origin": "estoppl/…", "first_sequence": 121, "last_sequence": 121, "expected_prev_hash": "…",
                 "batch_hash": "…"}}
                """)
            .WithBodyLimit(16 << 20)
            .Refuses(404, "The origin is not enrolled")
            .Refuses(409, "Entries are missing from gap_from_sequence on, or the ledger has forked");

        routes.MapPut("/v1/events/{id}/output", AddOutputAsync)
            .WithSummary("Add the unsigned result to an event of estoppl 0.26, once")
            .RequireScope(Scope.Sync)
            .Takes<LegacyOutputBody>("""{"output_data": {"content": []}, "actual_latency_ms": 12}""")
            .WithBodyLimit(4 << 20)
            .Refuses(404, "No such event")
            .Refuses(409, "The event's result is a signed entry");
    }

    private async Task<BatchReply> ReceiveAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var chain = body.Object("chain_metadata");
        if (chain?.Text("origin", 200) is not { } origin)
        {
            return await ReceiveLegacyAsync(request, body, chain);
        }

        var entries = LedgerFields.EntriesOf(body, "events", MaxEvents);
        CheckBatch(body, chain, entries);
        if (await Machine.FindAsync(host.Database, request.Org, origin) is not { IsLegacy: false } machine)
        {
            throw new ApiException(404, "This ledger is not enrolled. Send its keys to /v1/machines first.") { Code = "not_enrolled" };
        }

        request.RequireOwn(machine);
        return await StoreAsync(machine, entries, LedgerFields.CheckpointOf(body));
    }

    private async Task<BatchReply> ReceiveLegacyAsync(TeamRequest request, JsonBody body, JsonBody? chain)
    {
        var entries = LedgerFields.LegacyEventsOf(body, MaxEvents);
        CheckBatch(body, chain, entries);
        return await StoreAsync(await LegacyMachineAsync(request, body, chain), entries, checkpoint: null);
    }

    private async Task<BatchReply> StoreAsync(Machine machine, List<Entry> entries, Checkpoint? checkpoint)
    {
        var (stored, accepted) = await ingest.StoreAsync(machine, entries, checkpoint);
        return new BatchReply(accepted, stored.Size, stored.Witnessed?.ToString());
    }

    private static void CheckBatch(JsonBody body, JsonBody? metadata, List<Entry> entries)
    {
        if (entries.Count == 0)
        {
            throw body.Bad("events", "is empty");
        }

        for (var index = 0; index < entries.Count; index++)
        {
            if (entries[index].Position != entries[0].Position + index)
            {
                throw body.Bad(
                    $"events[{index}]", $"has the sequence number {entries[index].Position}, and {entries[0].Position + index} is next");
            }

            if (entries[index].Kind == EntryKind.Call && entries[index].EventId.Length is 0 or > CallRow.MaxIdLength)
            {
                throw body.Bad($"events[{index}]", $"needs an event_id of at most {CallRow.MaxIdLength} characters");
            }
        }

        if (metadata is { } chain && FindMismatch(chain, entries) is { } field)
        {
            throw chain.Bad(field, "does not match the events");
        }
    }

    /// <summary>The first field of the metadata that the entries contradict, or null.</summary>
    private static string? FindMismatch(JsonBody chain, List<Entry> entries)
    {
        if (chain.Number("first_sequence") is { } first && first != entries[0].Position)
        {
            return "first_sequence";
        }

        if (chain.Number("last_sequence") is { } last && last != entries[^1].Position)
        {
            return "last_sequence";
        }

        if (chain.Text("expected_prev_hash") is { } link && link != entries[0].Text(EntryField.PreviousHash))
        {
            return "expected_prev_hash";
        }

        return chain.RequiredText("batch_hash") == EntryWire.BatchHash(entries) ? null : "batch_hash";
    }

    /// <summary>A proxy of 0.26 does not enrol, so its first batch adds its machine.</summary>
    private async Task<Machine> LegacyMachineAsync(TeamRequest request, JsonBody body, JsonBody? chain)
    {
        var sentKeyId = chain?.Text(EntryField.KeyId, 64) ?? body.Objects("events", MaxEvents)![0].RequiredText(EntryField.KeyId, 64);
        var keyId = Notice.Visible(sentKeyId);
        var origin = Machine.LegacyPrefix + keyId;
        var version = body.Text("proxy_version", 40);
        if (await Machine.FindAsync(host.Database, request.Org, origin) is { } known)
        {
            request.RequireOwn(known);
            await MachineAccess.NoteKeyAsync(host.Database, known, request.Principal.Key?.Id);
            return known;
        }

        request.RequireOwn(0);
        return await host.Database.WriteAsync(async sql =>
        {
            var machine = await Machine.AddAsync(sql, request.Org, origin, $"proxy {keyId}", keys: null, host.Now);
            await sql.ExecuteAsync("UPDATE machines SET proxy_version = $2 WHERE id = $1", machine.Id, version);
            await MachineAccess.NoteKeyAsync(sql, machine, request.Principal.Key?.Id);
            return machine;
        });
    }

    private async Task<LegacyOutputReply> AddOutputAsync(TeamRequest request, string id)
    {
        var body = await request.ReadJsonAsync();
        var output = body.JsonText("output_data");
        var latency = body.Number("actual_latency_ms", 0, int.MaxValue);
        var updated = await host.Database.WriteAsync(async sql =>
        {
            if (await CallRow.FindAsync(sql, request.Org, [id]) is not [var found])
            {
                throw DashboardException.NoSuchCall();
            }

            request.RequireOwn((await Machine.FindAsync(sql, request.Org, found.Machine))!);
            await sql.ExecuteAsync("UPDATE machines SET seen_at = $2 WHERE id = $1", found.Machine, host.Now);

            // Read again, now that the machine's row is locked.
            var row = (await CallRow.FindAsync(sql, request.Org, [id]))[0];
            var call = (await EntryRows.FindAsync(sql, [row.Entry], payloads: true))[row.Entry];
            if (!call.IsLegacy || call.Seal is not null)
            {
                throw new ApiException(409, "The result of this call is a signed entry, and arrives with its ledger.");
            }

            var machine = (await Machine.FindAsync(sql, request.Org, row.Machine))!;
            var isErased = call.Position <= machine.PayloadsErased;
            var isNew = output is not null && !isErased && new CallRecord(host.Witness.Seal(call), []).Output.Text is null;
            if (isNew)
            {
                await sql.ExecuteAsync(
                    "UPDATE entries SET payload = $2 WHERE id = $1", row.Entry, EntryWire.WithOutput(call, output!).Payload);
            }

            if (latency is { } milliseconds && row.Latency < 0)
            {
                await new CallChanges(request.Org, host.Now).Put(row, new CallRecord(call, []), milliseconds * 1000).SaveAsync(sql);
            }

            return isNew;
        });
        return new LegacyOutputReply(updated);
    }
}
