using System.Text;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public class IngestTests
{
    private const string Stats = "/v1/dashboard/stats";
    private const string Machines = "/v1/dashboard/machines";

    [Theory, OnBoth]
    public async Task A_batch_that_is_sent_to_two_replicas_at_once_is_stored_once(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        Enumerable.Range(0, 20).ToList().ForEach(_ => laptop.Call("read"));
        Api[] replicas = [server.Admin, server.Admin with { Address = await server.AddReplica() }];

        var batch = laptop.Batch(after: 0).ToJsonString();
        var replies = await Task.WhenAll(Enumerable.Range(0, 6).Select(index => replicas[index % 2].Post("/v1/events", batch)));

        Assert.Equal(42, replies.Sum(reply => (int)reply["accepted"]));
        Assert.All(replies, reply => Assert.Equal(42, (int)reply["size"]));
        Assert.Equal(20, (int)(await replicas[1].Get(Stats))["total_events"]);
        Assert.Equal((0, 0, 42), await laptop.Sync() is var report ? (report.Sent, report.Backlog, report.Witnessed) : default);
    }

    [Theory, OnBoth]
    public async Task A_gap_and_each_kind_of_edit_are_refused_and_store_nothing(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("pay", """{"amount":5}""");

        Assert.Equal(1, (int)(await server.Admin.Post("/v1/events", laptop.Batch(after: 2).ToJsonString(), 409))["gap_from_sequence"]);
        await Refused(batch => batch["chain_metadata"]["batch_hash"] = OldProxy.Hash(""), "'chain_metadata.batch_hash' does not match");
        await Refused(batch => batch["events"][2]["payload"] = """{"amount":6}""", "payload does not match the signed hash");
        await Refused(batch => batch["events"][2]["signature"] = (string)batch["events"][1]["signature"], "not signed by key");
        await Refused(batch => batch["events"].AsArray().RemoveAt(1), "'events[1]' has the sequence number 3");
        await Refused(
            batch => batch["checkpoint"] = ((string)batch["checkpoint"]).Remove(43, 4).Insert(43, "AAAA"), "'checkpoint' is not signed");
        Assert.Equal(0, await server.Host.Database.NumberAsync("SELECT count(*) FROM entries"));

        Assert.Equal(4, (await laptop.Sync()).Sent);
        Assert.Equal("in_sync", (string)(await server.Admin.Get(Machines))["machines"][0]["state"]);

        async Task Refused(Action<JsonNode> edit, string error)
        {
            var batch = laptop.Batch(after: 0);
            edit(batch);
            Assert.Contains(error, (await server.Admin.Send("POST", "/v1/events", batch.ToJsonString())).Expect(400).Error);
        }
    }

    [Theory, OnBoth]
    public async Task A_roll_back_and_a_fork_are_refused_kept_and_alerted_until_a_recovery(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");
        var putBack = laptop.Snapshot();
        laptop.Call("embarrassing");
        await laptop.Sync();

        putBack();
        Assert.Contains("was rolled back: it ends at entry 4, and went to entry 6", (await laptop.TrySync()).State.Problem);
        laptop.Call("harmless");
        laptop.Call("harmless");
        Assert.Contains("has forked", (await laptop.TrySync()).State.Problem);
        Assert.Equal("fork", (string)(await server.Admin.Post("/v1/events", laptop.Batch(after: 0).ToJsonString(), 409))["code"]);

        var alerts = (await server.Admin.Get("/v1/dashboard/alerts"))["alerts"].AsArray();
        Assert.Equal(["ledger.fork", "ledger.rollback"], alerts.Select(alert => (string)alert["kind"]));
        var evidence = await server.Admin.Get($"/v1/dashboard/alerts/{alerts[0]["id"]}/evidence");
        var (stored, offered) = (EntryOf(evidence["stored_entries"][0]), EntryOf(evidence["offered_entries"][0]));
        Assert.True(stored.IsSignedBy(LedgerKeys.List(laptop.Paths).Current) && offered.IsSignedBy(LedgerKeys.List(laptop.Paths).Current));
        Assert.Equal(stored.Position + 1, offered.Position);
        Assert.NotEqual(stored.Hash.ToString(), offered.Text(EntryField.PreviousHash));
        Assert.Equal("refused", (string)(await server.Admin.Get(Machines))["machines"][0]["state"]);

        laptop.Stop();
        LedgerRecovery.Recover(laptop.Paths, new RecoveryOptions { WasRestored = true });
        await laptop.Sync();
        Assert.Equal("ledger.recovered", (string)(await server.Admin.Get("/v1/dashboard/alerts"))["alerts"][0]["kind"]);
        Assert.Equal(
            ["harmless", "harmless", "embarrassing", "read"],
            (await server.Admin.Get("/v1/dashboard/events"))["events"].AsArray().Select(call => (string)call["tool_name"]));
        Assert.Equal(4, (int)(await server.Admin.Get(Stats))["total_events"]);

        static Entry EntryOf(JsonNode sent) =>
            new((long)sent["position"], Encoding.UTF8.GetBytes((string)sent["hash_input"]), (string)sent["signature"]);
    }

    [Theory, OnBoth]
    public async Task A_backlog_with_a_new_key_and_erased_payloads_arrives_in_several_batches(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        var first = laptop.Call("read");
        LedgerKeys.Rotate(laptop.Paths);
        Enumerable.Range(0, LedgerFeed.MostEntries / 2).ToList().ForEach(_ => laptop.Call("read"));
        Pruning.Prune(laptop.Paths, DateTimeOffset.UtcNow);

        var report = await laptop.Sync();
        LedgerKeys.Rotate(laptop.Paths);
        await server.Admin.Post("/v1/events", laptop.Batch(after: report.Entries).ToJsonString());

        Assert.Equal((report.Entries, report.Entries), (report.Sent, report.Witnessed));
        Assert.Equal(report.Entries + 2, (await laptop.Sync()).Witnessed);
        var receipt = await server.Admin.Send("GET", $"/v1/dashboard/receipt/{first.EventId}");
        Assert.Equal("erased", (string)receipt.Json["event"]["payload_state"]);
        Assert.Null(Receipts.Verify(new MemoryStream(Encoding.UTF8.GetBytes(receipt.Text))).Fault);
    }

    [Theory, OnBoth]
    public async Task A_server_that_lost_its_newest_entries_gets_them_again(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");
        await laptop.Sync();
        foreach (var table in (string[])["machines", "entries", "calls", "uncounted", "totals"])
        {
            await server.Host.Database.ExecuteAsync($"DELETE FROM {table}");
        }

        laptop.Call("read");

        Assert.Equal(6, (await laptop.Sync()).Sent);
        Assert.Equal(2, (await server.Admin.Get("/v1/dashboard/events"))["events"].AsArray().Count);
    }

    [Theory, OnBoth]
    public async Task The_witness_speaks_C2SP_and_holds_later_entries_to_what_it_cosigned(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        using var stranger = new Workstation();
        var witness = Witness.Parse((await server.Anonymous.Send("GET", "/v1/witness")).Text.Trim());
        Task<Reply> Add(object body) => server.Anonymous.Send("POST", $"/v1/witness/{server.Admin.OrgId}/add-checkpoint", $"{body}");
        laptop.Call("read");
        stranger.Call("read");
        await laptop.Sync();
        var putBack = laptop.Snapshot();
        laptop.Call("one");
        var proof = Checkpoints.Since(laptop.Paths, 4);

        var conflict = (await Add(Checkpoints.Since(laptop.Paths, 0))).Expect(409);
        Assert.Equal(("4\n", "text/x.tlog.size"), (conflict.Text, conflict.Message.Content.Headers.ContentType.MediaType));
        (await Add(proof with { Hashes = [default] })).Expect(422);
        (await Add(proof with { OldSize = 7 })).Expect(400);
        (await Add($"{proof}".Replace("\n6\n", "\n7\n"))).Expect(403);
        (await Add(Checkpoints.Since(stranger.Paths, 0))).Expect(404);
        Assert.NotNull(witness.CosignatureOn(proof.Checkpoint.WithCosignatures((await Add(proof)).Expect(200).Text)));

        putBack();
        laptop.Call("another");
        (await Add(Checkpoints.Since(laptop.Paths, 6))).Expect(422);
        Assert.Equal("fork", (string)(await server.Admin.Post("/v1/events", laptop.Batch(after: 4).ToJsonString(), 409))["code"]);
    }

    [Theory, OnBoth]
    public async Task A_proxy_of_0_26_syncs_and_is_unchecked_until_its_key_is_registered(Store store)
    {
        await using var server = await TestServer.Start(store);
        var (admin, sync) = (server.Admin, await server.Admin.WithScopes("sync"));
        using var old = new OldProxy();
        var id = old.Record("read_file");
        old.Record("rm", "BLOCK");

        Assert.Equal(1, (int)(await sync.Post("/v1/events", old.Batch(skip: 1), 409))["gap_from_sequence"]);
        await sync.Post("/v1/events", old.Batch().Replace("\"tool_name\":\"rm\"", "\"tool_name\":\"ls\""), 400);
        Assert.Equal(
            (2, 0),
            ((int)(await sync.Post("/v1/events", old.Batch()))["accepted"], (int)(await sync.Post("/v1/events", old.Batch()))["accepted"]));
        (await sync.Send("PUT", $"/v1/events/{id}/output", """{"output_data": {"text": "hi"}, "actual_latency_ms": 40}""")).Expect(200);
        (await sync.Send("PUT", $"/v1/events/{id}/output", """{"output_data": {"text": "replaced"}}""")).Expect(200);

        var (call, stats) = (await admin.Get($"/v1/dashboard/events/{id}"), await admin.Get(Stats));
        Assert.Equal(
            ("""{"path":"notes.txt"}""", """{"text": "hi"}""", false),
            ((string)call["input_text"], (string)call["output_text"], (bool)call["signatures_valid"]));
        Assert.Equal((2, 1, 40), ((int)stats["total_events"], (int)stats["blocked"], (int)Math.Round((double)stats["p50_ms"] / 5) * 5));
        Assert.Equal("unchecked", (string)(await admin.Get($"/v1/verify/{id}"))["signature"]);

        var machine = (await admin.Get(Machines))["machines"][0]["id"];
        await admin.Post($"{Machines}/{machine}/key", $$"""{"public_key": "{{old.PublicKey[..16]}}{{new string('1', 48)}}"}""", 409);
        Assert.Equal(2, (int)(await admin.Post($"{Machines}/{machine}/key", $$"""{"public_key": "{{old.PublicKey}}"}"""))["checked"]);
        Assert.Equal("checked", (string)(await admin.Get($"/v1/verify/{id}"))["signature"]);
        old.Record("forged");
        old.Events[2]["signature"] = (string)old.Events[0]["signature"];
        Assert.Contains("not signed by key", (string)(await sync.Post("/v1/events", old.Batch(skip: 2), 400))["error"]);

        old.Events.RemoveRange(1, 2);
        old.Record("rewritten");
        Assert.Equal("fork", (string)(await sync.Post("/v1/events", old.Batch(skip: 1), 409))["code"]);
    }

    [Theory, OnBoth]
    public async Task An_upgraded_proxy_sends_its_old_calls_again_and_each_counts_once(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var old = new OldProxy();
        using var laptop = new Workstation();
        old.Record("synced");
        await server.Admin.Post("/v1/events", old.Batch());
        var unsent = old.Record("unsent");
        old.Save(laptop.Paths.Database, laptop.Paths.KeysFolder);

        await TeamSync.ConnectAsync(laptop.Config, new TeamLink(server.Address, server.Admin.Key));
        laptop.Call("new");
        await laptop.Sync();

        Assert.Equal(3, (int)(await server.Admin.Get(Stats))["total_events"]);
        Assert.True((bool)(await server.Admin.Get($"/v1/dashboard/events/{unsent}"))["signatures_valid"]);
        var receipt = await server.Admin.Send("GET", $"/v1/dashboard/receipt/{unsent}");
        Assert.Null(Receipts.Verify(new MemoryStream(Encoding.UTF8.GetBytes(receipt.Text))).Fault);
    }

    [Theory, OnBoth]
    public async Task A_call_that_was_just_forwarded_is_waited_for(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin, rules: "[rules]\nblock_tools = [\"rm\"]");
        var verifier = await server.Admin.WithScopes("verify");
        var (blocked, allowed) = (laptop.Call("rm"), laptop.Admit("refund"));
        Checkpoints.Current(laptop.Paths);

        var asking = verifier.Send("GET", $"/v1/verify/{allowed.EventId}");
        using (new BackgroundSync(() => laptop.Config, _ => { }))
        {
            // On a loaded machine the sync can take longer than the server waits.
            var answer = await asking is { Status: 200 } reply
                ? reply.Json
                : await verifier.Await($"/v1/verify/{allowed.EventId}", _ => true);
            Assert.Equal(
                ("bot", "Acme", "refund", "ALLOW", "witnessed", true),
                ($"{answer["agent_id"]}", $"{answer["org_name"]}", $"{answer["tool_name"]}",
                    $"{answer["decision"]}", $"{answer["chain_integrity"]}", (bool)answer["forwarded"]));
        }

        var both = await verifier.Get($"/v1/verify/{allowed.EventId},{blocked.EventId}");
        Assert.Equal(["False", "True"], both["attestations"].AsArray().Select(each => $"{(bool)each["forwarded"]}").Order());
        (await verifier.Send("GET", $"/v1/verify/{allowed.EventId},{Guid.NewGuid()}")).Expect(404);
    }
}
