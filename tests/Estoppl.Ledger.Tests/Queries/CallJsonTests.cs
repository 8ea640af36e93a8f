using System.Text.Json;
using CsCheck;

namespace Estoppl.Ledger.Tests.Queries;

public sealed class CallJsonTests
{
    [Fact]
    public void Payloads_are_values_and_latency_is_a_number()
    {
        using var recording = new Recording();
        var id = recording.Call("pay", arguments: """{"amount":1.10}""");
        recording.Result(id, microseconds: 2500, output: """{"content":[]}""", findings: Recording.Finding("pii", "card"));

        var call = Shape(recording.Reader.FindCall(id));

        Assert.Equal("1.10", call.GetProperty("input_data").GetProperty("amount").GetRawText());
        Assert.Equal(JsonValueKind.Array, call.GetProperty("output_data").GetProperty("content").ValueKind);
        Assert.Equal(2.5, call.GetProperty("latency_ms").GetDouble());
        Assert.Equal("card", call.GetProperty("findings")[0].GetProperty("rule").GetString());
    }

    [Fact]
    public void Every_call_has_the_same_properties_and_an_unused_approval_keeps_its_reviewer()
    {
        using var recording = new Recording();
        var (blocked, held) = (recording.Call("write", PolicyDecision.Block), recording.Call("pay", PolicyDecision.HumanRequired));
        recording.Review(held, ReviewStatus.Approved, "zoë");
        recording.Review(held, ReviewStatus.Expired);

        var (first, second) = (Shape(recording.Reader.FindCall(blocked)), Shape(recording.Reader.FindCall(held)));

        Assert.Equal(first.EnumerateObject().Select(field => field.Name), second.EnumerateObject().Select(field => field.Name));
        Assert.Equal(["0", "null", "[]", "null"],
            new[] { "latency_ms", "latency_us", "findings", "review" }.Select(name => first.GetProperty(name).GetRawText()));
        Assert.Equal("zoë", second.GetProperty("review").GetProperty("reviewer").GetString());
        Assert.Equal("expired", second.GetProperty("outcome").GetString());
    }

    [Fact]
    public void A_call_keeps_the_order_of_its_properties()
    {
        const string Order = "event_id timestamp agent_id tool_server tool_name method kind policy_decision policy_rule outcome "
            + "enforcement outcome_reason latency_ms latency_us input_data input_state input_bytes output_data output_state output_bytes "
            + "findings rule_source causes question standing_answers review result_review history sandbox observed_decision reason "
            + "expires_at held_until awaits_repeat continues agent_version "
            + "authorized_by session_id entrance client conversation subagent project machine_id machine_name person "
            + "policy_hash prev_hash proxy_key_id input_hash "
            + "output_hash position sequence_number event_hash signature";
        using var recording = new Recording();
        var id = recording.Call("pay");
        var call = recording.Reader.FindCall(id);

        var serialized = JsonSerializer.Serialize(CallWithPayloadsView.Of(call, Recording.Start), ViewJson.Default.CallWithPayloadsView);

        Assert.Equal(Order.Split(' '), JsonElement.Parse(serialized).EnumerateObject().Select(field => field.Name));
        Assert.Equal(serialized, Shape(call).GetRawText());
    }

    [Fact]
    public void A_payload_passes_through_at_a_depth_that_the_serializer_would_refuse()
    {
        var arguments = new string('[', 2000) + "1.10" + new string(']', 2000);
        using var recording = new Recording();
        var id = recording.Call("pay", arguments: arguments);

        var view = CallWithPayloadsView.Of(recording.Reader.FindCall(id), Recording.Start);

        Assert.Contains($"\"input_data\":{arguments},", JsonSerializer.Serialize(view, ViewJson.Default.CallWithPayloadsView));
    }

    [Fact]
    public void Statistics_start_with_their_counts_and_a_group_with_its_name()
    {
        const string Counts = """
            "calls":1,"allowed":1,"blocked":0,"withheld":0,"stopped":0,"human_required":0,"would_block":0,"would_hold":0,"errors":0,
            "with_findings":0,"latency_ms":{"p50":1.5,"p95":1.5,"p99":1.5,"max":1.5}
            """;
        const string Expected = $$"""
            {{{Counts}},"notices":0,"first_call":"2026-03-01T12:00:00.0000000\u002B00:00",
            "last_call":"2026-03-01T12:00:00.0000000\u002B00:00",
            "outcomes":{"success":1},"tools":[{"tool_server":"files","tool_name":"pay",{{Counts}}}],
            "servers":[{"tool_server":"files",{{Counts}}}],"agents":[{"agent_id":"bot",{{Counts}}}],"rules":[],"findings":[]}
            """;
        using var recording = new Recording();
        var id = recording.Call("pay");
        recording.Result(id);
        var statistics = new CallStatistics(Recording.Start);
        statistics.Add(recording.Reader.FindCall(id));

        var serialized = JsonSerializer.Serialize(StatisticsView.Of(statistics), ViewJson.Default.StatisticsView);

        Assert.Equal(Expected.ReplaceLineEndings(""), serialized);
    }

    [Fact]
    public void An_edited_payload_is_withheld()
    {
        using var recording = new Recording();
        recording.Call("pay", arguments: """{"amount":900}""");
        recording.Ledger.Sql("""UPDATE entries SET payload = '{"amount":100}' WHERE kind = 'call'""");

        var call = Shape(recording.Listing.Newest(CallFilter.All, 1).Single());

        Assert.Equal(
            (JsonValueKind.Null, "altered"), (call.GetProperty("input_data").ValueKind, call.GetProperty("input_state").GetString()));
    }

    [Fact]
    public void Calls_of_estoppl_0_26_have_the_same_shape()
    {
        using var ledger = new TestLedger().FromLegacyFixture();
        using var reader = LedgerReader.Open(ledger.Paths);

        var call = Shape(new CallListing(reader, Recording.Start).OldestFirst(CallFilter.All, payloads: true).First());

        Assert.Equal("notes/todo.txt", call.GetProperty("input_data").GetProperty("path").GetString());
        Assert.Equal("bb3b9d63736ae7569b2d8f748f726b4591fd4665604ebf9a982784cc6eb6abef", call.GetProperty("event_hash").GetString());
    }

    [Fact]
    public void Escapes_decode_as_a_parser_decodes_them() =>
        Gen.String[Gen.Char["\\\"u0/\n\t\b\f\r\0é<\u202e"], 0, 20].ForAll(text =>
            Assert.Equal(text, JsonEscapes.Decode(JsonEncodedText.Encode(text).Value)));

    private static JsonElement Shape(CallRecord call)
    {
        using var bytes = new MemoryStream();
        using (var writer = new Utf8JsonWriter(bytes))
        {
            writer.WriteStartObject();
            CallJson.WriteProperties(writer, call, Recording.Start);
            writer.WriteEndObject();
        }

        return JsonElement.Parse(bytes.ToArray());
    }
}
