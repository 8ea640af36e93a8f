using System.Text;
using System.Text.Json;
using CsCheck;

namespace Estoppl.Proxy.Tests;

public class MessageParserTests
{
    private const string Call =
        """{"jsonrpc":"2.0","id":7,"method":"tools/call","params":{"name":"read","arguments":{"a":[1,{"name":"x"}],"b":"é"}}}""";

    [Theory]
    [InlineData("""{"id":1,"method":"ping","method":"tools/call"}""", "duplicate_key")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a","n\u0061me":"b"}}""", "duplicate_key")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a","arguments":{"x":[{"amount":1,"amount":9}]}}}""", "duplicate_key")]
    [InlineData("""{"id":1,"method":"ping","Method":"tools/call"}""", "look_alike_key")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a"},"paramſ":{"name":"b"}}""", "look_alike_key")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a","NAME":"b"}}""", "look_alike_key")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a","Arguments":{}}}""", "look_alike_key")]
    [InlineData("""{"id":1,"method\u0000":"tools/call","method":"ping"}""", "look_alike_key")]
    [InlineData("""{"id":1,"method":"Tools/Call","params":{"name":"a"}}""", "look_alike_method")]
    [InlineData("""{"id":1,"method":"tools/call ","params":{"name":"a"}}""", "look_alike_method")]
    [InlineData("""{"method":"tools/call","params":{"name":"a"}}""", "missing_id")]
    [InlineData("""{"id":null,"method":"tools/call","params":{"name":"a"}}""", "bad_id")]
    [InlineData("""{"id":{},"method":"ping"}""", "bad_id")]
    [InlineData("""{"id":1,"method":"tools/call"}""", "missing_name")]
    [InlineData("""{"id":1,"method":"tools/call","params":["a"]}""", "missing_name")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":["a"]}}""", "missing_name")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a\u0000b"}}""", "missing_name")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a\ud800"}}""", "missing_name")]
    [InlineData("""{"id":1,"method":"resources/read","params":{"uri":"a:\udc00\ud800"}}""", "missing_name")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a","arguments":{"__pr\u006fto__":{"amount":9}}}}""", "prototype_key")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a","__proto__":{"arguments":{}}}}""", "prototype_key")]
    [InlineData("""{"id":1,"method":"tools/call","other":{"name":"a"},"params":{}}""", "missing_name")]
    [InlineData("""{"id":1,"method":"resources/read","params":{"name":"a"}}""", "missing_name")]
    [InlineData("""{"id":1,"method":"ping","result":{}}""", "two_kinds")]
    [InlineData("""{"id":1,"result":{},"error":{"code":1}}""", "two_kinds")]
    [InlineData("""{"id":1,"method":["tools/call"]}""", "not_json_rpc")]
    [InlineData("""{"id":1}""", "not_json_rpc")]
    [InlineData("42", "not_json_rpc")]
    [InlineData("""{"id":1,"method":"ping"}{"id":2,"method":"tools/call"}""", "not_json")]
    [InlineData("""{"id":1,"method":"ping",}""", "not_json")]
    [InlineData("""{"id":1,"method":"ping"/**/}""", "not_json")]
    [InlineData("""{"id":1,"method":"ping","params":{"x":NaN}}""", "not_json")]
    public void What_parsers_could_read_differently_is_refused(string text, string code) => Assert.Equal(code, Parse(text).Flaw?.Code);

    [Theory]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"a","arguments":{"id":1,"ID":2,"Method":"\ud800"}}}""")]
    [InlineData("""{"id":1,"method":"tools/call","params":{"name":"\ufffd\ud83d\ude00","arguments":{"data":{"__proto__":1}}}}""")]
    [InlineData("""{"id":1,"result":{"structuredContent":{"__proto__":1}}}""")]
    [InlineData("""{"id":"x","method":"vendor/thing","params":{"Name":1},"extra":true}""")]
    [InlineData("""{"id":1,"result":{"content":[]},"error":null}""")]
    [InlineData("""{"id":null,"error":{"code":-32700}}""")]
    [InlineData("""{"error":{"code":-32700}}""")]
    [InlineData("""{"id":123456789012345678901234567890,"result":null}""")]
    public void Unusual_but_plain_messages_pass(string text) => Assert.Null(Parse(text).Flaw);

    [Fact]
    public void Escapes_are_decoded_and_parts_are_the_original_bytes()
    {
        var message = Parse(
            """{ "params" : {"arguments": { "a" : 1.0 } ,"name":"de\u006cete"}, "m\u0065thod":"tools\/call","id":"\u0041"}""").Message;

        Assert.Equal(("tools/call", "delete"), (message.Method, message["name"].Text));
        Assert.Equal(("""{ "a" : 1.0 }""", "\"\\u0041\""), (message["arguments"].ToString(), message.Id.ToString()));
    }

    [Fact]
    public void Bytes_that_are_not_utf8_are_refused() =>
        Assert.Equal("invalid_utf8", MessageParser.Parse((byte[])[.. "{\"id\":1,\"method\":\"a"u8, 0xC0, 0xAF, .. "\"}"u8], 128).Flaw.Code);

    [Theory]
    [InlineData(127, null)]
    [InlineData(128, "too_deep")]
    [InlineData(1_000_000, "too_deep")]
    public void Nesting_is_limited_exactly(int arrays, string? code) =>
        Assert.Equal(code, Parse($$"""{"id":1,"method":"a","params":{{new string('[', arrays)}}{{new string(']', arrays)}}}""").Flaw?.Code);

    [Fact]
    public void No_prefix_of_a_message_passes()
    {
        for (var length = 1; length < Call.Length; length++)
        {
            Assert.Equal("not_json", Parse(Call[..length]).Flaw.Code);
        }
    }

    [Fact]
    public void Whatever_passes_after_random_edits_is_the_same_call_to_a_strict_parser()
    {
        var passed = 0;
        Gen.Select(Gen.Int[0, Call.Length - 1], Gen.Int[0, 3], Gen.OneOf(
            "", "\"", "\\", ",", "}", "{", " ", "x", "\"name\":\"y\",", "\"id\":1,")).Array[1, 3].ForAll(
            edits =>
            {
                var text = edits.Aggregate(Call, (line, edit) =>
                    line[..Math.Min(edit.Item1, line.Length)] + edit.Item3 + line[Math.Min(edit.Item1 + edit.Item2, line.Length)..]);
                EnvelopeSniffer.Of(Encoding.UTF8.GetBytes(text));
                if (Parse(text) is ({ Method: "tools/call" } message, null))
                {
                    passed++;
                    var strict = JsonElement.Parse(text, new JsonDocumentOptions { AllowDuplicateProperties = false });
                    var parameters = strict.GetProperty("params");
                    Assert.Equal(strict.GetProperty("id").GetRawText(), message.Id.ToString());
                    Assert.Equal(parameters.GetProperty("name").GetString(), message["name"].Text);
                    Assert.Equal(parameters.TryGetProperty("arguments", out var arguments)
                        ? arguments.GetRawText()
                        : "", message["arguments"].ToString());
                }
            },
            cases: 10_000);
        Assert.InRange(passed, 100, 9000);
    }

    private static (Message Message, Flaw Flaw) Parse(string text) => MessageParser.Parse(Encoding.UTF8.GetBytes(text), 128);
}
