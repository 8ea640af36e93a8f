using System.Buffers;
using System.CommandLine;
using System.Text;
using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Benchmarks.Team;

/// <summary>A real ledger with an agent of its own, and the bodies that its sync would send.</summary>
internal sealed class SimulatedWorkstation(LedgerPaths paths, int number) : IDisposable
{
    private static readonly string[] Clients = ["claude-code", "claude-code", "codex", "cursor"];

    private readonly LedgerWriter writer = LedgerWriter.Open(paths);
    private readonly Random random = new(number);
    private long sent;

    private string Client => Clients[number % Clients.Length];

    public static Option<int> FleetOption() =>
        new("--workstations") { Description = "How many to simulate, from 10 to 200", DefaultValueFactory = _ => 200 };

    public static Option<bool> RetentionOption() => new("--retention") { Description = "Set periods, so that rows go to partitions" };

    public byte[] Greeting()
    {
        using var feed = new LedgerFeed(paths, writer.Checkpoint());
        return Body(json =>
        {
            json.WriteString("name", $"workstation-{number}");
            json.WriteString("checkpoint", feed.Checkpoint.ToString());
            EntryWire.WriteAll(json, "keys", feed.Keys);
        });
    }

    /// <summary>Ten servers out of thirty packages, each of which is in use in three versions.</summary>
    public byte[] Inventory(Witness server, string org)
    {
        var servers = Enumerable.Range(number, 10).Select(index => new InventoryServer(
            Name: $"server-{index % 30}",
            Client: Client,
            Project: null,
            Source: new InventorySource("package", "npm", $"server-{index % 30}", $"1.{number % 3}.0", null, null, []),
            Guard: ServerGuard.Proxy,
            IsDisabled: false,
            CanBeWrapped: true,
            Sandbox: "off",
            IsCodePinned: false,
            PinnedTools: 0,
            Tools: [],
            Findings: []));
        var client = new InventoryClient(Client, Client, Hooks: [], HasUnreadableFile: false);
        var report = new Inventory("1.0.0", "linux", null, "standard", "enforce", [client], [.. servers], 0).ToJson();
        var origin = writer.Checkpoint().Origin;
        return Body(json =>
        {
            json.WriteString(EntryField.Origin, origin);
            json.WriteNumber("sequence", 1);
            json.WriteString("report", report);
            json.WriteString("signature", LedgerStatement.OfInventory(server, org, origin, 1, LedgerStatement.HashOf(report)).Sign(paths));
        });
    }

    /// <summary>Records calls, and returns them as one batch.</summary>
    /// <param name="session">Null starts a new one.</param>
    public byte[] NextBatch(int calls, bool results, string? session = null)
    {
        session ??= Guid.CreateVersion7().ToString();
        writer.Write(transaction =>
        {
            for (var index = 0; index < calls; index++)
            {
                Record(transaction, session, results);
            }
        });
        using var feed = new LedgerFeed(paths, writer.Checkpoint());
        List<Entry> batch = [.. feed.Reader.EntriesAfter(sent, payloads: true)];
        sent = batch[^1].Position;
        return Body(json =>
        {
            EntryWire.WriteAll(json, "events", batch);
            json.WriteStartObject("chain_metadata");
            json.WriteString(EntryField.Origin, feed.Checkpoint.Origin);
            json.WriteString("batch_hash", EntryWire.BatchHash(batch));
            json.WriteEndObject();
            json.WriteString("checkpoint", feed.Checkpoint.ToString());
        });
    }

    public void Dispose() => writer.Dispose();

    private static byte[] Body(Action<Utf8JsonWriter> writeProperties)
    {
        var body = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(body, EntryWire.Options);
        json.WriteStartObject();
        writeProperties(json);
        json.WriteEndObject();
        json.Flush();
        return body.WrittenSpan.ToArray();
    }

    // Twelve tools, of which the first are the busiest; one call in fifty is blocked.
    private void Record(LedgerTransaction transaction, string session, bool withResult)
    {
        var (tool, isBlocked) = ((int)(12 * Math.Pow(random.NextDouble(), 2)), random.Next(50) == 0);
        var arguments = $$"""{"path":"src/module_{{random.Next(500)}}/file_{{random.Next()}}.cs","limit":200}""";
        var call = new EntryDraft(EntryKind.Call).WithPayload(Encoding.UTF8.GetBytes(arguments), EntryField.InputHash);
        call.Fields.Set(EntryField.AgentId, $"agent-{number}").Set(EntryField.AgentVersion, "1.0").Set(EntryField.SessionId, session)
            .Set(EntryField.Entrance, "stdio").Set(EntryField.Method, "tools/call").Set(EntryField.PolicyHash, new string('a', 64))
            .Set(EntryField.ToolServer, $"server-{tool % 3}").Set(EntryField.ToolName, $"tool_{tool}").Set(EntryField.Client, Client)
            .Set(EntryField.PolicyDecision, isBlocked ? PolicyDecision.Block : PolicyDecision.Allow)
            .Set(EntryField.PolicyRule, isBlocked ? "custom:paths" : "");
        transaction.Append(call);
        if (withResult && !isBlocked)
        {
            var text = $$"""{"content":[{"type":"text","text":"{{random.GetHexString(250)}}"}]}""";
            var result = new EntryDraft(EntryKind.Result).WithPayload(Encoding.UTF8.GetBytes(text), EntryField.OutputHash);
            result.Fields.Set(EntryField.CallId, call.EventId).Set(EntryField.Outcome, Outcome.Success)
                .Set(EntryField.LatencyUs, random.Next(500, 90_000));
            transaction.Append(result);
        }
    }
}
