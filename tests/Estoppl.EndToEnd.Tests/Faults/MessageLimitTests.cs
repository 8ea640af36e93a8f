using System.Text;
using static Estoppl.EndToEnd.Tests.RunningProgram;

namespace Estoppl.EndToEnd.Tests;

/// <summary>The default limits of docs/developer/proxy.md, exactly at each and far over it, with the proxy's heap capped.</summary>
public sealed class MessageLimitTests : IDisposable
{
    private const int MaxBytes = 64 << 20;

    private readonly Workspace here = new();

    public MessageLimitTests() => here.Variables["DOTNET_GCHeapHardLimit"] = $"{6 * MaxBytes:x}";

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task A_message_may_have_64_MiB()
    {
        var proxy = here.StartProxy(["sh", "-c", "head -n 1 | wc -c > count; exec \"$@\"", "sh", .. Programs.ScriptedServer]);
        await SendOfSize(proxy, id: 1, MaxBytes);
        await Patience.Until(() => new FileInfo(here.Folder["count"]) is { Exists: true, Length: > 0 }, "the server has the message");
        Assert.Equal(MaxBytes + 1, int.Parse(File.ReadAllText(here.Folder["count"])));

        foreach (var size in (int[])[MaxBytes + 1, 8 * MaxBytes])
        {
            await SendOfSize(proxy, id: 2, size);
            Assert.Contains("max_message_bytes", (await proxy.ReadJson()).Text());
        }

        await ExpectOnlyTheNextCall(proxy);
    }

    [Theory]
    [InlineData("0,")]
    [InlineData("[],")]
    [InlineData("{\"a\":\"b\"},")]
    public async Task A_message_of_millions_of_values_fits_the_heap(string value)
    {
        var bytes = Campaign.Size(quick: MaxBytes / 8, full: MaxBytes) - 200;
        here.Variables["DOTNET_GCHeapHardLimit"] = $"{(6 * bytes) + (16 << 20):x}";
        var proxy = here.StartProxy(["sh", "-c", """head -n 1 > /dev/null; echo '{"jsonrpc":"2.0","id":1001,"result":{}}'; cat"""]);

        var values = new StringBuilder().Insert(0, value, bytes / value.Length);
        Assert.Equal("{}", (await proxy.Call("echo", $$"""{"values":[{{values}}0]}"""))["result"].ToJsonString());
    }

    [Fact]
    public async Task A_call_whose_findings_do_not_fit_the_heap_is_refused_and_the_proxy_goes_on()
    {
        here.Variables["DOTNET_GCHeapHardLimit"] = $"{64 << 20:x}";
        var proxy = here.StartProxy();

        var reply = await proxy.Call("echo", $$"""{"to":[{{new StringBuilder().Insert(0, "\"a@b.example\",", 600_000)}}0]}""");

        Assert.Contains("not_decided", reply.Text());
        await ExpectOnlyTheNextCall(proxy);
        Assert.Contains("ran out of memory", (await proxy.Finish()).Error);
    }

    [Fact]
    public async Task A_message_may_be_nested_128_deep()
    {
        // The message, its params and its arguments are three levels.
        static string Nested(int depth) => $$"""{"a":{{new string('[', depth - 3)}}{{new string(']', depth - 3)}}}""";
        var proxy = here.StartProxy();

        Assert.Contains("max_depth", (await proxy.Call("echo", Nested(129))).Text());
        Assert.Contains("max_depth", (await proxy.Call("echo", Nested(10_000_000))).Text());
        await ExpectOnlyTheNextCall(proxy);
        Assert.Equal(Nested(128), (await proxy.Call("echo", Nested(128))).Text());
    }

    [Fact]
    public async Task A_batch_may_have_1000_messages()
    {
        static string Batch(int count) => $"[{string.Join(',', Enumerable.Range(0, count).Select(id => CallLine(id, "echo")))}]";
        var proxy = here.StartProxy();
        foreach (var count in (int[])[1001, 500_000])
        {
            await proxy.Send(Batch(count));
            Assert.Contains("batch", (await proxy.ReadJson()).Text());
        }

        await ExpectOnlyTheNextCall(proxy);
        await proxy.Send(Batch(1000));
        Assert.Equal(1000, (await proxy.ReadJson()).AsArray().Count(reply => reply.Text() == "{}"));
    }

    [Fact]
    public async Task An_id_may_have_1_KiB()
    {
        static string Id(int bytes) => $"\"{new string('i', bytes - 2)}\"";
        var proxy = here.StartProxy();
        foreach (var bytes in (int[])[1025, 30_000_000])
        {
            await proxy.Send(CallLine(Id(bytes), "echo"));
            Assert.Contains("id", (await proxy.ReadJson()).Text());
        }

        await ExpectOnlyTheNextCall(proxy);
        await proxy.Send(CallLine(Id(1024), "echo"));
        Assert.Equal("{}", (await proxy.ReadJson()).Text());
    }

    [Fact]
    public async Task Up_to_10000_requests_may_be_open()
    {
        var (proxy, sent) = (here.StartProxy(["sh", "-c", "cat > received.log"]), Campaign.Size(quick: 12_000, full: 100_000));
        foreach (var ids in Enumerable.Range(0, sent).Chunk(1000))
        {
            await proxy.Send(string.Join('\n', ids.Select(id => CallLine(id, "never"))));
        }

        for (var id = 10_000; id < sent; id++)
        {
            var refusal = await proxy.ReadJson();
            Assert.Equal(id, (int)refusal["id"]);
            Assert.Contains("open", refusal.Text());
        }

        await Patience.Until(() => here.Received.Count(character => character == '\n') == 10_000, "the server has the open calls");
    }

    private static async Task SendOfSize(RunningProgram proxy, int id, int bytes)
    {
        var halves = CallLine(id, "echo", """{"text":"|"}""").Split('|');
        var words = Encoding.ASCII.GetBytes(new StringBuilder().Insert(0, "some words. ", 1 << 16).ToString());
        await proxy.Send(Encoding.ASCII.GetBytes(halves[0]));
        for (var left = bytes - halves.Sum(half => half.Length); left > 0; left -= words.Length)
        {
            await proxy.Send(left < words.Length ? words[..left] : words);
        }

        await proxy.Send(halves[1]);
    }

    private async Task ExpectOnlyTheNextCall(RunningProgram proxy)
    {
        Assert.Equal("{}", (await proxy.Call("next")).Text());
        Assert.Contains("next", Assert.Single(here.Received.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }
}
