using System.Diagnostics;
using static Estoppl.EndToEnd.Tests.RunningProgram;

namespace Estoppl.EndToEnd.Tests;

/// <summary>One side stops reading, while far more is on its way than the proxy's heap could hold.</summary>
public sealed class StalledPeerTests : IDisposable
{
    private const int Messages = 400;
    private const int MessageBytes = 500_000;

    private readonly Workspace here = new("ledger.payloads = \"hashes\"\nguards = { injection = \"paused\", pii = \"paused\" }");

    public StalledPeerTests() => here.Variables["DOTNET_GCHeapHardLimit"] = $"{64 << 20:x}";

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task A_client_that_stops_reading_holds_up_no_other_proxy_and_gets_everything_later()
    {
        var start = here.StartInfo([Programs.Estoppl, "start", "--", .. Programs.ScriptedServer]);
        start.RedirectStandardInput = start.RedirectStandardOutput = true;
        using var proxy = Process.Start(start);
        try
        {
            await proxy.StandardInput.WriteLineAsync(
                string.Join('\n', Enumerable.Range(0, Messages).Select(id => CallLine(id, "large", $$"""{"bytes":{{MessageBytes}}}"""))));
            await here.StartProxy(name: "other").Call("echo");
            await here.Calls(calls => calls.Count == Messages + 1);
            await here.ExpectIntactLedger();

            for (var id = 0; id < Messages; id++)
            {
                Assert.EndsWith($"\"id\":{id}}}", await proxy.StandardOutput.ReadLineAsync().WaitAsync(Patience.Timeout));
            }

            await here.Calls(calls => calls.TrueForAll(call => (string)call["outcome"] == "success"));
        }
        finally
        {
            proxy.Kill(entireProcessTree: true);
            proxy.WaitForExit();
        }
    }

    [Fact]
    public async Task A_server_that_stops_reading_holds_up_no_other_proxy_and_gets_everything_later()
    {
        var proxy = here.StartProxy(["sh", "-c", "until [ -e go ]; do sleep 0.05; done; wc -l > count"]);
        var sending = Task.Run(async () =>
        {
            for (var id = 0; id < Messages; id++)
            {
                await proxy.Send(CallLine(id, "echo", $$"""{"text":"{{new string('x', MessageBytes)}}"}"""));
            }
        });
        await here.StartProxy(name: "other").Call("echo");
        await here.Calls(calls => calls.Count >= 2);
        Assert.False(sending.IsCompleted);

        here.Folder.Write("go", "");
        await sending;
        await proxy.Finish();
        Assert.Equal(Messages, int.Parse(File.ReadAllText(here.Folder["count"])));
        await here.ExpectIntactLedger();
    }

    [Fact]
    public async Task A_server_that_sends_bad_requests_and_reads_no_refusal_does_not_fill_the_memory()
    {
        var request = $$"""{"jsonrpc":"2.0","id":"{{new string('i', 1000)}}","method":"ping","method":"ping"}""";
        const string Last = """{"jsonrpc":"2.0","method":"notifications/tools/list_changed"}""";
        var proxy = here.StartProxy(["sh", "-c", $"yes '{request}' | head -n 100000; echo '{Last}'; sleep 600"]);

        Assert.Equal(Last, await proxy.ReadLine());
    }
}
