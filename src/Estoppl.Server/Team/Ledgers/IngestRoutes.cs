using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>Reads the batches of this version and of estoppl 0.26, which differ in their events and in naming an origin.</summary>
internal sealed class IngestRoutes(TeamHost host)
{
    private const int MostEvents = 1000;

    private readonly Ingest ingest = new(host);

    public void Map(RouteGroup routes)
    {
        routes.Post("/v1/events", Scope.Sync, "Store the next entries of a ledger. Those that are stored already are skipped", ReceiveAsync)
            .Takes("""
                {"events": [{"position": 121, "hash_input": "{…}", "signature": "…", "payload": "{…}"}], "checkpoint": "estoppl/…",
                 "chain_metadata": {"origin": "estoppl/…", "first_sequence": 121, "last_sequence": 121, "expected_prev_hash": "…",
                 "batch_hash": "…"}}
                """)
            .Gives("""{"accepted": 1, "size": 121, "checkpoint": "estoppl/… with the cosignature"}""")
            .Refuses(404, "The origin is not enrolled")
            .Refuses(409, "Entries are missing from gap_from_sequence on, or the ledger has forked")
            .Limit(16 << 20);

        routes.Put("/v1/events/{id}/output", Scope.Sync, "Add the unsigned result to an event of estoppl 0.26, once", AddOutputAsync)
            .Takes("""{"output_data": {"content": []}, "actual_latency_ms": 12}""")
            .Gives("""{"updated": true}""")
            .Refuses(404, "No such event")
            .Refuses(409, "The event's result is a signed entry")
            .Limit(4 << 20);
    }

    private async Task ReceiveAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var chain = body.Object("chain_metadata");
        var origin = chain?.Text("origin", 200);
        var entries = origin is null ? LegacyEvents(body) : Enrolment.EntriesOf(body, "events", MostEvents);
        CheckBatch(body, chain, entries);
        var machine = origin is null ? await LegacyMachineAsync(request, body, chain)
            : await Machine.FindAsync(host.Database, request.Org, origin) is { IsLegacy: false } found ? found
            : throw new ApiException(404, "This ledger is not enrolled. Send its keys to /v1/machines first.") { Code = "not_enrolled" };
        var (stored, accepted) = await ingest.StoreAsync(machine, entries, origin is null ? null : Enrolment.CheckpointOf(body));
        await request.ReplyAsync(json =>
        {
            json.WriteNumber("accepted", accepted);
            json.WriteNumber("size", stored.Size);
            json.WriteString("checkpoint", stored.Witnessed?.ToString());
        });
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

            if (entries[index].Kind == EntryKind.Call && entries[index].EventId.Length is 0 or > CallRow.LongestId)
            {
                throw body.Bad($"events[{index}]", $"needs an event_id of at most {CallRow.LongestId} characters");
            }
        }

        if (metadata is { } chain)
        {
            var wrong = chain.Number("first_sequence") is { } first && first != entries[0].Position ? "first_sequence"
                : chain.Number("last_sequence") is { } last && last != entries[^1].Position ? "last_sequence"
                : chain.Text("expected_prev_hash") is { } link && link != entries[0].Text(EntryField.PreviousHash) ? "expected_prev_hash"
                : chain.RequiredText("batch_hash") != EntryWire.BatchHash(entries) ? "batch_hash"
                : null;
            _ = wrong is null ? 0 : throw chain.Bad(wrong, "does not match the events");
        }
    }

    private static List<Entry> LegacyEvents(JsonBody body) =>
    [
        .. (body.Objects("events", MostEvents) ?? throw body.Bad("events", "is missing")).Select((sent, index) =>
            EntryWire.ReadLegacy(sent.Element, out var problem)
                is { Position: > 0 and <= EntryRows.LastPosition, Signature.Length: <= 100 } entry
                ? entry
                : throw body.Bad($"events[{index}]", $"is refused: {problem}")),
    ];

    private async Task<Machine> LegacyMachineAsync(TeamRequest request, JsonBody body, JsonBody? chain)
    {
        var keyId = Notice.Visible(
            chain?.Text(EntryField.KeyId, 64) ?? body.Objects("events", MostEvents)![0].RequiredText(EntryField.KeyId, 64));
        var (origin, version) = (Machine.LegacyPrefix + keyId, body.Text("proxy_version", 40));
        return await Machine.FindAsync(host.Database, request.Org, origin) ?? await host.Database.WriteAsync(async sql =>
        {
            var machine = await Machine.AddAsync(sql, request.Org, origin, $"proxy {keyId}", keys: null, host.Now);
            await sql.ExecuteAsync("UPDATE machines SET proxy_version = $2 WHERE id = $1", machine.Id, version);
            return machine;
        });
    }

    private async Task AddOutputAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var (output, latency) = (body.JsonText("output_data"), body.Number("actual_latency_ms", 0, int.MaxValue));
        var updated = await host.Database.WriteAsync(async sql =>
        {
            var found = await CallRow.FindAsync(sql, request.Org, [request["id"]]) is [var first]
                ? first
                : throw DashboardException.NoSuchCall();
            await sql.ExecuteAsync("UPDATE machines SET seen_at = $2 WHERE id = $1", found.Machine, host.Now);

            // Read again, now that the machine's row is locked.
            var row = (await CallRow.FindAsync(sql, request.Org, [request["id"]]))[0];
            var call = (await EntryRows.FindAsync(sql, [row.Entry], payloads: true))[row.Entry];
            if (!call.IsLegacy || call.Seal is not null)
            {
                throw new ApiException(409, "The result of this call is a signed entry, and arrives with its ledger.");
            }

            var isNew = output is not null && new CallRecord(host.Witness.Seal(call), []).Output.Text is null;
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
        await request.ReplyAsync(json => json.WriteBoolean("updated", updated));
    }
}
