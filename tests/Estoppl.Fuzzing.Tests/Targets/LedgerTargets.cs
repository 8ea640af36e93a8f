using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Fuzzing.Tests;

internal static class LedgerTargets
{
    private const string Hash = "47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=";
    private const string Note = $"log\n2\n{Hash}\nmore\n\n— log {Hash}\n— witness AAAAAAE=\n";

    private const string OldEvent = """
        {"event_id":"e","sequence_number":1,"timestamp":"2026-01-01T00:00:00+00:00","tool_name":"t","prev_hash":"","event_hash":"00",
        "signature":"AA==","proxy_key_id":"k","hash_input":"{\"event_id\":\"e\"}","input_data":{"a":1}}
        """;

    private static readonly DateTimeOffset Now = new(2026, 3, 1, 12, 0, 0, TimeSpan.Zero);

    public static Target[] All =>
    [
        new("canonical-json", WriteCanonical, "name\nA \"text\" \\ with\tescapes, é and 😀\nkey\n\u0001\u007f"),
        new("entry", ShowEntry,
            """
            {"format":1,"kind":"result","event_id":"e","call_id":"e","timestamp":"2026-01-01T00:00:00.0000000+00:00","latency_us":12,
            "policy_decision":"HUMAN_REQUIRED","outcome":"success","expires_at":"2026-01-01T00:15:00Z","payload_bytes":2,
            "payload_hash":"00","findings":[{"guard":"pii","rule":"pii.email","severity":"low","place":"$.a","action":"log"}]}
            """),
        new("note", ReadNote, Note, $"old 1\n{Hash}\n\n{Note}", $"c2sp.org/tlog-proof@v1\nextra AA==\nindex 1\n{Hash}\n\n{Note}"),
        new("key", ReadKey, new string('a', 64)),
        new("receipt", input => Verify("receipt", input, file => Receipts.Verify(file)), $$"""{"event":{{OldEvent}},"chain_proof":{} }"""),
        new("export", input => Verify("export", input, file => Exports.Verify(file)), $$"""{"events":[{{OldEvent}}]}"""),
        new("entry-wire", ReadWire, OldEvent,
            """{"position":1,"hash_input":"{}","signature":"AA==","seal":"{}","payload_base64":"/w=="}"""),
        new("time", ReadTime, "1w2.5d3h", "yesterday", "2026-03-01", "9999-12-31T23:59:59.5+01:00", "0001-01-01 09:30"),
    ];

    private static void WriteCanonical(byte[] input)
    {
        var (canonical, expected) = (new CanonicalJson(), new SortedDictionary<string, string>(StringComparer.Ordinal));
        foreach (var pair in input.AsText().Split('\n').Chunk(2))
        {
            canonical.Set(pair[0], expected[pair[0]] = pair[^1]);
            Assert.Equal(pair[^1], JsonEscapes.Decode(CanonicalJson.Quote(pair[^1]).AsSpan()[1..^1]));
        }

        var read = JsonElement.Parse(canonical.ToBytes()).EnumerateObject();
        Assert.Equal(expected.ToList(), read.Select(member => KeyValuePair.Create(member.Name, member.Value.GetString())));
        Assert.InRange(JsonEscapes.Decode(input.AsText()).Length, 0, input.Length);
    }

    // Whoever can write the database can put any text there, and listing it must still work.
    private static void ShowEntry(byte[] input)
    {
        var (entry, output) = (new Entry(1, input, "") { Payload = input }, new MemoryStream());
        using (var writer = new Utf8JsonWriter(output))
        {
            writer.WriteStartObject();
            CallJson.WriteProperties(writer, new CallRecord(entry, [entry]), Now);
            writer.WriteEndObject();
        }

        Assert.NotNull(output.ToArray().AsJson(maxDepth: 2000, allowDuplicates: true));
    }

    // Each of these has one spelling, or two texts could carry one signature.
    private static void ReadNote(byte[] input)
    {
        var text = input.AsText();
        if (Checkpoint.Parse(text) is { } checkpoint)
        {
            Assert.Equal(text, checkpoint.ToString());
            Assert.StartsWith($"{checkpoint.Origin}\n{checkpoint.Size}\n{checkpoint.Root.ToBase64()}\n", text, StringComparison.Ordinal);
            Assert.False(checkpoint.IsSignedBy(VerifyingKey.FromHex(new string('a', 64))));
        }

        if (ExtensionProof.Parse(text) is { } extension)
        {
            Assert.Equal(text, extension.ToString());
            var older = Checkpoint.Parse($"log\n{extension.OldSize}\n{Digest.Of(input).ToBase64()}\n\n— log {Hash}\n");
            Assert.False(extension.Extends(older) && extension.OldSize > 0);
        }

        if (InclusionProof.Parse(text) is { } inclusion)
        {
            Assert.EndsWith(inclusion.ToString().Split('\n', 2)[1], text, StringComparison.Ordinal);
            Assert.False(inclusion.Includes(new Entry(inclusion.Index + 1, input, "")));
        }
    }

    private static void ReadKey(byte[] input)
    {
        var text = input.AsText();
        if (VerifyingKey.Parse(text) is { } key)
        {
            Assert.Equal(key, VerifyingKey.Parse(key.ToVerifierKey("log")));
            Assert.Equal(key, VerifyingKey.Parse(key.ToString()));
        }

        if (Witness.Parse(text) is { } witness)
        {
            Assert.Equal(witness, Witness.Parse(witness.ToString()));
        }

        // A key file is any 32 bytes, on the curve or not.
        if (input.Length >= VerifyingKey.Size)
        {
            Assert.False(new VerifyingKey(input.AsSpan(0, VerifyingKey.Size)).HasSigned(Digest.Of(input), text[(text.Length / 2)..]));
        }
    }

    /// <summary>A file that still verifies must say what the signed one says.</summary>
    private static void Verify(string target, byte[] input, Func<Stream, EvidenceReport> verify)
    {
        var report = Input.Unless<LedgerException, EvidenceReport>(() => verify(new MemoryStream(input)));
        if (report is { IsValid: true, IsLegacy: false })
        {
            using var signed = File.OpenRead(Repository.PathOf($"tests/Estoppl.Fuzzing.Tests/Inputs/{target}/signed.json"));
            Assert.Equal(Claims(verify(signed)), Claims(report));
        }

        static string Claims(EvidenceReport report) =>
            $"{report.Key} {report.Checkpoint?.Root} {report.Entries} {report.Calls} {report.Call?.Call.Hash} {report.Call?.Result?.Hash}";
    }

    private static void ReadWire(byte[] input)
    {
        if (Input.Unless<JsonException, JsonElement?>(() => JsonElement.Parse(input)) is not { } sent)
        {
            return;
        }

        foreach (var entry in new[] { EntryWire.Read(sent), EntryWire.ReadLegacy(sent, out _) }.OfType<Entry>())
        {
            var output = new MemoryStream();
            using (var writer = new Utf8JsonWriter(output, EntryWire.Options))
            {
                writer.WriteStartObject();
                EntryWire.WriteAll(writer, "entries", [entry]);
                writer.WriteEndObject();
            }

            var again = EntryWire.Read(JsonElement.Parse(output.ToArray()).GetProperty("entries")[0]);
            Assert.Equal((entry.Position, entry.Hash, entry.Signature), (again.Position, again.Hash, again.Signature));
            Assert.Equal(entry.Payload, again.Payload);
        }
    }

    private static void ReadTime(byte[] input)
    {
        var zone = TimeZoneInfo.CreateCustomTimeZone("east", TimeSpan.FromHours(9), "", "");
        if (TimeBound.Start(input.AsText(), Now, zone) is { } start && TimeBound.End(input.AsText(), Now, zone) is { } end)
        {
            Assert.Contains(end - start, new[] { TimeSpan.Zero, TimeSpan.FromDays(1) });
            Assert.Equal(start, TimeBound.Start(Entry.FormatTime(start), Now, zone));
        }
    }
}
