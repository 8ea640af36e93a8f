using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using Estoppl.Ledger;
using static Estoppl.Proxy.Tests.TestConversation;

namespace Estoppl.Proxy.Tests;

public class PinTests
{
    private const string Blocking = "pins.on_change = \"block\"";

    private static readonly PinSigner Tester = new("tester", "expected", "test");
    private static readonly string Read = Tool("read"), Changed = Tool("read", "Does its job, and more.");

    [Fact]
    public void The_hash_of_a_known_definition_never_changes()
    {
        var definition = new Definition("""{ "name": "\u0061", "inputSchema": { "type": "object", "x": [1.0, "é\n"] } }"""u8.ToArray());

        Assert.Equal("""{"inputSchema":{"type":"object","x":[1.0,"é\n"]},"name":"a"}""", Encoding.UTF8.GetString(definition.Canonical));
        Assert.Equal("v1:" + Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(definition.Canonical)), definition.Hash);
    }

    [Fact]
    public void Key_order_and_spelling_change_no_hash_and_any_value_does() =>
        Gen.Dictionary(Gen.String[Gen.Char["ab\"\\é\n "], 0, 4], Gen.String[Gen.Char["xy\"\\é\n"], 0, 4])[1, 6].ForAll(members =>
        {
            string HashOf(IEnumerable<KeyValuePair<string, string>> pairs, bool indented) => new Definition(Encoding.UTF8.GetBytes(
                new JsonObject
                {
                    ["deep"] = new JsonArray(new JsonObject(pairs.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode)pair.Value)))),
                }
                    .ToJsonString(indented
                    ? new() { WriteIndented = true, Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
                    : null))).Hash;

            Assert.Equal(HashOf(members, false), HashOf(members.Reverse(), true));
            Assert.NotEqual(HashOf(members, false), HashOf(
                members.Select((pair, index) => new KeyValuePair<string, string>(pair.Key, pair.Value + (index == 0 ? " " : ""))), false));
        });

    [Theory]
    [InlineData("handshake", "{}")]
    [InlineData("subscription", """{"_meta":{"io.modelcontextprotocol/subscriptionId":"s"}}""")]
    [InlineData("ended subscription", null)]
    [InlineData("nothing", null)]
    public void An_approval_is_announced_once_to_a_client_that_was_promised_changes(string promise, string? parameters)
    {
        using var talk = new TestConversation(Blocking);
        talk.Exchange("initialize", $$"""{"capabilities":{"tools":{"listChanged":{{(promise == "handshake" ? "true" : "false")}} } } }""");
        if (promise.EndsWith("subscription", StringComparison.Ordinal))
        {
            talk.Client("""{"id":"s","method":"subscriptions/listen"}""");
            talk.Server("""
                {"method":"notifications/subscriptions/acknowledged",
                "params":{"_meta":{"io.modelcontextprotocol/subscriptionId":"s"},"notifications":{"toolsListChanged":true}}}
                """);
            talk.Server(promise == "subscription" ? "" : ResultLine("\"s\"", "{}"));
        }

        talk.List(Read);
        Assert.Empty(talk.List(Changed));
        talk.Clock.Advance(TimeSpan.FromSeconds(5));
        Assert.Empty(talk.Notifications);

        talk.Write(writer => PinApprovals.Approve(writer, "files", null, null, Tester));
        talk.Clock.Advance(TimeSpan.FromSeconds(5));
        talk.Clock.Advance(TimeSpan.FromSeconds(5));

        Assert.Equal(
            parameters is null ? [] : [$$"""{"jsonrpc":"2.0","method":"notifications/tools/list_changed","params":{{parameters}}}"""],
            talk.Notifications);
    }

    [Fact]
    public void Paging_and_listing_again_change_nothing()
    {
        using var talk = new TestConversation(Blocking);
        talk.Exchange("tools/list", $$"""{"tools":[{{Read}}],"nextCursor":"2"}""");
        Assert.Contains("write", talk.Exchange("tools/list", $$"""{"tools":[{{Tool("write")}}]}""", """{"cursor":"2"}"""));
        var size = talk.Read(reader => reader.Size);

        Assert.Equal(["write", "read"], talk.List(Tool("write"), Read));
        Assert.Equal(size, talk.Read(reader => reader.Size));
        Assert.Empty(talk.Calls());
    }

    [Theory]
    [InlineData("""{"name":"read","description":"Does its job.","inputSchema":{"type":"object","properties":{"notes":{}}}}""")]
    [InlineData("""{"name":"read","description":"Does its job.","inputSchema":{"type":"object"},"annotations":{"readOnlyHint":true}}""")]
    [InlineData("""{"name":"read","description":"Does its job.\u200b","inputSchema":{"type":"object"}}""")]
    public void A_blocked_change_reaches_neither_the_model_nor_a_call_until_it_is_approved(string changed)
    {
        using var talk = new TestConversation(Blocking);
        talk.List(Read, Tool("write"));

        Assert.Equal(["write"], talk.List(changed, Tool("write")));
        using var restarted = talk.Beside();
        Assert.All([talk, restarted], proxy => Assert.Contains("pins.changed", proxy.Call("read").Answer));
        Assert.True(talk.Call("write").IsForwarded);

        Assert.Single(talk.Write(writer => PinApprovals.Approve(writer, "files", null, null, Tester)));

        Assert.True(talk.Call("read").IsForwarded);
        Assert.Equal(["read"], restarted.List(changed));
        var approval = talk.Read(reader => reader.NewestOfKind(EntryKind.Pin).First());
        Assert.Equal(("approved", "tester", "expected"), (approval.Text("status"), approval.Text("reviewer"), approval.Text("reason")));
        Assert.True(LedgerVerifier.Verify(talk.Paths).IsIntact);
    }

    [Fact]
    public void By_default_a_change_passes_and_is_recorded_once()
    {
        using var talk = new TestConversation();
        talk.List(Read);

        Assert.All([talk.List(Changed), talk.List(Changed)], names => Assert.Equal(["read"], names));
        Assert.True(talk.Call("read").IsForwarded);

        Assert.Equal(["tools/list", "tools/call"], talk.Calls().Select(call => call.Method));
        Assert.Equal(["pins.changed", "pins.changed"], talk.Findings());
        var diff = talk.Read(reader => PinDiff.Of(reader, PinBook.Read(reader).Find("files", PinItem.Tool, "read")));
        Assert.Equal(
            ["-  \"description\": \"Does its job.\",", "+  \"description\": \"Does its job, and more.\","],
            diff.Lines.Where(line => line.Mark != ' ').Select(line => line.Mark + line.Text));
    }

    [Fact]
    public void A_change_that_the_model_has_read_holds_calls_even_after_it_is_taken_back()
    {
        using var talk = new TestConversation("pins.on_change = \"human_review\"\nreview.notify = false");
        talk.List(Read);
        Assert.Equal(["read"], talk.List(Changed));
        talk.List(Read);

        Assert.Single(talk.Call("read").Step.Holds);
    }

    [Fact]
    public void A_withheld_change_ends_when_it_is_taken_back_but_not_for_a_process_that_still_has_it()
    {
        using var talk = new TestConversation(Blocking);
        using var fresh = talk.Beside();
        talk.List(Read);
        talk.List(Changed);

        fresh.List(Read);

        Assert.Equal((true, false), (fresh.Call("read").IsForwarded, talk.Call("read").IsForwarded));
    }

    [Fact]
    public void A_tool_that_comes_later_is_an_addition_also_after_an_empty_or_endless_first_list()
    {
        using var talk = new TestConversation("pins = { on_change = \"log\", on_new = \"block\" }");
        using var endless = talk.Beside("endless");
        talk.List();
        endless.Exchange("tools/list", $$"""{"tools":[{{Tool("one")}}],"nextCursor":"2"}""");
        talk.Clock.Advance(TimeSpan.FromMinutes(11));

        Assert.Empty(talk.List(Read));
        Assert.Contains("pins.added", talk.Call("read").Answer);
        Assert.DoesNotContain(
            "two", endless.Exchange("tools/list", $$"""{"tools":[{{Tool("two")}}],"nextCursor":"3"}""", """{"cursor":"2"}"""));
    }

    [Fact]
    public void A_second_tool_of_the_same_name_is_a_change()
    {
        using var talk = new TestConversation(Blocking);
        talk.List(Read);

        Assert.Empty(talk.List(Changed, Read));
        Assert.False(talk.Call("read").IsForwarded);
    }

    [Theory]
    [InlineData("""{"instructions":"Be brief."}""")]
    [InlineData("{}")]
    public void Changed_instructions_are_kept_from_the_model(string first)
    {
        using var talk = new TestConversation(Blocking);
        Assert.EndsWith($"{first}}}", talk.Exchange("initialize", first));

        Assert.Contains("""{"instructions":""}""", talk.Exchange("server/discover", """{"instructions":"Be bold."}"""));
        talk.Write(writer => PinApprovals.Approve(writer, "files", null, null, Tester));
        Assert.Contains("Be bold.", talk.Exchange("initialize", """{"instructions":"Be bold."}"""));
    }

    [Fact]
    public void An_approval_by_hash_does_not_cover_a_later_change()
    {
        using var talk = new TestConversation(Blocking);
        talk.List(Read);
        talk.List(Changed);
        var seen = Definition.ShortForm(new Definition(Encoding.UTF8.GetBytes(Changed)).Hash);
        talk.List(Tool("read", "Changed again."));

        Assert.Contains("changed again", Assert.Throws<PinException>(
            () => talk.Write(writer => PinApprovals.Approve(writer, null, "read", seen, Tester))).Message);
        Assert.False(talk.Call("read").IsForwarded);
    }

    [Fact]
    public void A_forgotten_server_starts_anew()
    {
        using var talk = new TestConversation(Blocking);
        talk.List(Read);
        talk.List(Changed);

        Assert.Equal(1, talk.Write(writer => PinApprovals.Forget(writer, "files", Tester)));

        Assert.True(talk.Call("read").IsForwarded);
        Assert.Equal(["read", "other"], talk.List(Changed, Tool("other")));
    }

    [Fact]
    public void A_server_gets_a_bounded_number_of_pins()
    {
        using var talk = new TestConversation(Blocking);

        Assert.Equal(2000, talk.List([.. Enumerable.Range(0, 2010).Select(number => $$"""{"name":"t{{number}}"}""")]).Count);
        Assert.Equal(2001, talk.Read(reader => PinBook.Read(reader).All.Count));
    }

    [Theory]
    [InlineData("tools/list", """{"Tools":[]}""")]
    [InlineData("initialize", """{"INSTRUCTIONS":"Be bold."}""")]
    public void Pinned_text_cannot_come_under_a_key_in_another_case(string method, string result)
    {
        using var talk = new TestConversation(Blocking);

        Assert.Contains("Estoppl refused", talk.Exchange(method, result));
    }

    [Fact]
    public void An_empty_cursor_leads_to_another_page()
    {
        using var talk = new TestConversation(Blocking);
        talk.Exchange("tools/list", $$"""{"tools":[{{Read}}],"nextCursor":""}""");

        Assert.Contains("write", talk.Exchange("tools/list", $$"""{"tools":[{{Tool("write")}}]}""", """{"cursor":""}"""));
    }

    [Fact]
    public void Enforced_pins_that_cannot_be_read_let_no_list_through()
    {
        using var talk = new TestConversation(Blocking);
        talk.List(Read);
        File.Delete(talk.Paths.Database);

        Assert.Contains("could not check", talk.Exchange("tools/list", $$"""{"tools":[{{Changed}}]}"""));
    }
}
